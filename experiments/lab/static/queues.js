// Booking in a game with a ration rule, where a full carrier bumps what does not fit, with a price cap or without.

import { h } from "./dom.js";
import { number } from "./format.js";

const percent = (share) => `${Math.round(100 * share)}%`;

// Last round's queue at a carrier with limited room.
export function queueNote({ ration, result, capacities }, j) {
  if (!ration || (capacities[j] ?? null) === null) return null;
  const room = `Room for ${number(capacities[j])} in all.`;
  if (!result?.loads[j]) return h("p.terms.risk", room);
  const share = result.carried[j] / result.loads[j];
  const bar = h("div.queue", { "aria-hidden": "true" }, h("span.carried"), h("span.bumped"));
  bar.firstChild.style.width = percent(share);
  bar.lastChild.style.width = percent(1 - share);
  return [bar, h("p.terms.risk", `${room} Last round, ${number(result.loads[j])} were booked and ${percent(share)} were carried.`)];
}

// The share of a booking that is carried if the others book as last round. `total` is all that the student books
// with this carrier, since their own freight lengthens the queue too.
export function expectedShare({ result, capacities, carriers, ration, limits }, j, lane, total) {
  if (j === carriers.length) return 1;
  const ownLast = result.booked[j] > 0 ? result.arrived[j] / result.booked[j] : lane.share;
  const room = capacities[j] ?? Infinity;
  if (ration === "priority") return Math.min(ownLast, room / (total || 1));
  const share = Math.min(1, room / (result.others[j] + total || 1));
  // The phone does not know which lanes a shared limit covers, so there it goes by what happened.
  return limits.length ? Math.min(share, ownLast) : share;
}

export function firstRiskNote({ destinations }) {
  const highest = Math.max(...destinations.map(({ penalty }) => penalty));
  const penalty = destinations.every(({ penalty }) => penalty === highest) ? "" : "up to ";
  return `What does not fit is bumped (left behind), and costs you ${penalty}${number(highest)} per unit. Nobody knows yet how much the others will book.`;
}

export function riskNote({ ration }, { bumped, cost }) {
  const units = number(Number(bumped.toPrecision(2)));
  const outcome =
    bumped > 0
      ? [`about ${units} of your units are bumped. With penalties, you then pay about `, h("b", number(Number(cost.toPrecision(4)))), "."]
      : "none of your units is bumped.";
  const doubt = ration === "first-come" ? " The order is random, so you can lose far more." : " If they book more, you can lose more.";
  return ["If the others book as before, ", outcome, doubt];
}

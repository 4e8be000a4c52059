// The round that has just ended: what the student did, what the others did, what arrived and what it cost.

import { h, table } from "./dom.js";
import { carrierName, limit, number, points } from "./format.js";
import { playsForProfit } from "./panels.js";

// Less than this share of a load is rounding, and not a shortage.
const DUST = 1e-5;

const bold = (value) => h("b", number(value));

export function roundResult(screen) {
  const own = screen.history[screen.history.length - 1];
  if (!own) return null;
  const isOwn = own.source === "student";
  const earned = isOwn ? `${points(own.points)} ${playsForProfit(screen) ? "profit" : "points"}` : "a bot moved for you";
  const body = screen.role === "carrier" ? carrierResult : organizationResult;
  return h(
    "section.card.result",
    h("h2", `Round ${own.round}: ${earned}`),
    body(screen, screen.result, own),
    isOwn && h("p.quiet", advice(screen, own)),
  );
}

const wasBumped = (screen, own) => own.bumped > DUST * screen.result.demand;

function organizationResult(screen, result, own) {
  const rows = screen.carriers.map((name, j) => [
    carrierName(name, j),
    bold(result.booked[j]),
    number(result.others[j]),
    limit(result.capacities[j]),
    ...(screen.ration ? [bold(result.arrived[j])] : []),
  ]);
  const headers = ["Carrier", "You booked", "Others booked", "Room", ...(screen.ration ? ["Yours arrived"] : [])];
  const isBumped = wasBumped(screen, own);
  const isShort = isBumped || result.left_behind > 0;
  const isOverbooked = result.carried.some((load, j) => load > (result.capacities[j] ?? Infinity) * (1 + DUST));
  const arrival = [
    isShort ? [bold(result.delivered), ` of your ${number(result.demand)} units arrived.`] : ["All your ", bold(result.demand), " units arrived."],
    isBumped && [" ", h("b.bad", `${number(own.bumped)} were bumped`), ": they were left behind because there was no room."],
    result.left_behind > 0 && ` You left ${number(result.left_behind)} undelivered.`,
    isOverbooked && !isShort && " Overbooked carriers found extra room.",
  ];
  const cost =
    screen.ration && isShort
      ? ["It cost you ", bold(own.bill + own.penalty), `: a bill of ${number(own.bill)}, and a penalty of ${number(own.penalty)} for what did not arrive.`]
      : ["Your bill was ", bold(own.bill), screen.ration ? "." : `, and the lowest possible was ${number(own.least_bill)}.`];
  return [table(headers, rows), h("p", arrival), h("p", cost)];
}

function fullness({ load, capacity }) {
  const excess = load - capacity;
  if (Math.abs(excess) <= DUST * capacity) return "exactly full";
  return excess > 0 ? `overbooked by ${number(excess)}` : `room left for ${number(-excess)}`;
}

function carrierResult(screen, result, own) {
  const rows = screen.carriers.map((name, j) => [
    carrierName(name, j),
    (j === screen.agent ? bold : number)(result.surcharges[j]),
    (j === screen.agent ? bold : number)(result.loads[j]),
    limit(result.capacities[j]),
  ]);
  const carried = result.carried[screen.agent];
  const bumped = own.load - carried;
  const charter = own.surcharge * own.load - own.profit;
  return [
    table(["Carrier", "Asked", "Booked", "Room"], rows),
    h("p", `At your surcharge of ${number(own.surcharge)}, ${number(own.load)} units were booked: `, h("b", fullness(own)), "."),
    h(
      "p",
      bumped > DUST * own.load ? `You carried ${number(carried)}, and ${number(bumped)} were bumped (left behind).` : "All of it arrived.",
      ` Your surcharge earned ${number(own.surcharge * carried)}.`,
      playsForProfit(screen) && own.load > own.capacity * (1 + DUST) && ` Hiring extra room cost ${number(charter)}.`,
    ),
  ];
}

// It says which way to go, and never how far.
function advice(screen, own) {
  if (playsForProfit(screen)) return own.profit < own.points && `That is a loss of ${points(-own.profit)}, which counts as 0.`;
  if (screen.status === "finished") return null;
  if (screen.role === "organization" && screen.ration) return "The less your aid costs, with penalties, the more points you earn.";
  if (own.points >= 80) return null;
  if (screen.role === "organization") return "To pay less, move cargo to the carrier whose “next unit” is cheapest.";
  return own.load > own.capacity ? "Try asking more." : "Try asking less.";
}

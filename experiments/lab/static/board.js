// The market as the last finished round left it. The round under way never shows here.

import { h } from "./dom.js";
import { carrierName, colour, number } from "./format.js";
import { surchargeChart } from "./paths.js";
import { terms } from "./terms.js";

const MOST_ROWS = 6;

function carrierRows(game, round) {
  return game.scenario.carriers.map((name, j) => ({
    name: carrierName(name, j),
    hue: colour(j),
    load: round.loads[j],
    bound: round.capacities[j],
    price: round.surcharges[j],
    priceName: "surcharge",
  }));
}

function limitRows(game, round) {
  const { limits } = game.stages.filter((stage) => stage.round <= round.round).pop();
  return limits.map(({ name, bound, is_floor }, at) => ({
    name,
    hue: "#55626f",
    load: round.limit_loads[at],
    bound,
    isFloor: is_floor,
    price: round.limit_prices[at],
    priceName: is_floor ? "subsidy" : "toll",
  }));
}

const rowsOf = (game, round) => [...carrierRows(game, round), ...limitRows(game, round)];
const excess = ({ load, bound, isFloor }) => (bound === null || isFloor ? 0 : Math.max(0, load - bound));

function state(game, row) {
  if (row.bound === null) return "no limit";
  if (row.isFloor) return `at least ${number(row.bound)} required`;
  const room = `room for ${number(row.bound)}`;
  const queue = excess(row) > 0.005 * row.bound && `${number(excess(row))} ${game.ration ? "do not fit" : "too many"}`;
  return [room, queue && [", ", h("b.over", queue)]];
}

// Each bar grows from where it stood a round earlier.
function gauge(game, row, earlier, most) {
  const percent = (amount) => `${(100 * amount) / most}%`;
  const part = (selector, read) => {
    const element = h(selector);
    element.style.width = percent(read(row));
    if (!matchMedia("(prefers-reduced-motion)").matches)
      element.animate({ width: [percent(read(earlier)), percent(read(row))] }, { duration: 900, easing: "ease" });
    return element;
  };
  const fits = part("span", (each) => each.load - excess(each));
  fits.style.background = row.hue;
  const bound = row.bound !== null && h("span.bound");
  if (bound) bound.style.left = percent(row.bound);
  const arrow = number(row.price) === number(earlier.price) ? "" : row.price > earlier.price ? "▲ " : "▼ ";
  return h(
    "div.gauge",
    h("p", h("b", row.name), ` ${number(row.load)} booked, `, state(game, row)),
    h("div.track", fits, part("span.excess", excess), bound),
    row.bound !== null && h("p.price", h("b", arrow, number(row.price)), row.priceName),
  );
}

export function board(game, path) {
  const latest = path[path.length - 1];
  if (!latest) return h("section.card.board", h("h2", "The market appears here after round 1"), terms("Surcharge", "Capacity"));
  const rows = rowsOf(game, latest);
  const earlier = rowsOf(game, path[path.length - 2] ?? latest);
  const most = 1.03 * Math.max(...[...rows, ...earlier].flatMap((row) => [row.load, row.bound ?? 0])) || 1;
  const isMedian = latest.markets > 1;
  const aid = game.ration && `Aid that arrived: ${number(latest.delivered)}. Bumped: ${number(latest.bumped)}.`;
  return h(
    "section.card.board",
    h("h2", `After round ${latest.round}`, isMedian && h("span.quiet", ` · median of ${latest.markets} markets`)),
    rows.slice(0, MOST_ROWS).map((row, at) => gauge(game, row, earlier[at], most)),
    rows.length > MOST_ROWS && h("p.quiet", `${rows.length - MOST_ROWS} more are on the instructor's page.`),
    aid && h("p.aid", aid),
    terms("Surcharge", game.ration && "Bumped", game.limits.length > 0 && ["Toll", "Subsidy"], isMedian && "Median"),
  );
}

export const boardChart = (game, path) =>
  path.length > 1 &&
  game.scenario.carriers.length <= MOST_ROWS &&
  surchargeChart(game, { path });

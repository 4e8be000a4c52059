// Limits in a class game. Bots price them: a toll on a capacity, or a subsidy toward a floor.

import { chart, legend, steps } from "./chart.js";
import { h, table } from "./dom.js";
import { carrierName, colour, limit, number } from "./format.js";

const MOST_LINES = 8;

export const tollTerm = (toll) =>
  Boolean(toll) && (toll > 0 ? ` + toll ${number(toll)}` : ` − subsidy ${number(-toll)}`);

export function postedLimits({ limits }) {
  if (!limits.length) return null;
  const rows = limits.map(({ name, is_floor, bound, price, load }) => [
    [name, h("p.terms", is_floor ? `subsidy; at least ${number(bound)}` : `toll; at most ${limit(bound)}`)],
    number(price),
    number(load),
  ]);
  return h(
    "section.card",
    h("h2", "Limits"),
    table(["Limit", "Price", "Last load"], rows),
    h("p.terms", "Bots raise a toll while more is booked than its limit allows. They raise a subsidy while less is booked than its minimum."),
  );
}

export function limitCharts(game, path, debrief) {
  if (!game.limits.length || !path.length) return null;
  const latest = path[path.length - 1];
  // The bounds beside a round's loads are that round's, whatever a shock has made of them since.
  const begun = game.stages.filter((stage) => stage.round <= latest.round);
  const { limits } = begun[begun.length - 1];
  const frame = {
    first: 1,
    last: Math.max(2, debrief ? path.length : game.rounds),
    marks: begun.slice(1).map((stage) => stage.round - 0.5),
  };
  const solved = (stage, at) => stage.equilibrium?.limit_prices[at];
  const peak = (at) => Math.max(...path.map((each) => each.limit_prices[at]));
  const drawn = [...limits.keys()].sort((one, other) => peak(other) - peak(one)).slice(0, MOST_LINES);
  // Their colours follow the carriers'.
  const hue = (at) => game.scenario.carriers.length + drawn.indexOf(at);
  const series = drawn.flatMap((at) => [
    debrief && steps(debrief.stages, (stage) => solved(stage, at), frame, colour(hue(at))),
    { points: path.map((each) => [each.round, each.limit_prices[at]]), colour: colour(hue(at)), dots: true },
  ]);
  const rows = limits.map(({ name, is_floor, bound }, at) => [
    drawn.includes(at) ? carrierName(name, hue(at)) : name,
    is_floor ? `at least ${number(bound)}` : `at most ${limit(bound)}`,
    number(latest.limit_loads[at]),
    number(latest.limit_prices[at]),
    ...(debrief ? [h("b", number(solved(debrief.stages[debrief.stages.length - 1], at)))] : []),
  ]);
  const headers = ["Limit", "Bound", "Load", "Price", ...(debrief ? ["Equilibrium"] : [])];
  return h(
    "div.thirds.tolls",
    chart("Tolls and subsidies", series, frame, legend(["solid", "set by bots"], debrief && ["dashed", "equilibrium"])),
    h("section.card", h("h2", `Limits in round ${latest.round}`), table(headers, rows, 2)),
  );
}

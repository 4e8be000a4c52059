// A market's limits in the explorer: their prices and loads by round, and a table.

import { chart, legend, steps } from "./chart.js";
import { h, table } from "./dom.js";
import { beside, carrierName, colour, headings, number, withUnit } from "./format.js";

const MOST_LINES = 8;
const LOOSE =
  "More than one set of prices fits this equilibrium. The solver shows the lowest, and the agents may reach another.";

function standing({ bound, is_floor }, load) {
  if (bound === null) return ["no limit", null];
  const [over, under] = [load > 1.001 * bound, load < 0.999 * bound];
  if (is_floor) return [`at least ${number(bound)}`, under ? h("span.tag.bad", "short") : h("span.tag", "met")];
  return [`at most ${number(bound)}`, over ? h("span.tag.bad", "over") : !under && h("span.tag", "full")];
}

// `line` makes a chart's series from a function that reads one round.
export function limitViews(scenario, stages, now, frame, line) {
  const { limits } = scenario;
  if (!limits.length) return null;
  const { equilibrium } = stages[stages.length - 1];
  const highest = limits.map((_, at) =>
    Math.max(...stages.map((stage) => stage.equilibrium?.limit_prices[at] ?? 0)),
  );
  const shown = [...limits.keys()]
    .sort((one, other) => highest[other] - highest[one])
    .slice(0, MOST_LINES)
    .sort((one, other) => one - other);
  // Colours go on from the carriers'.
  const hue = (at) => scenario.carriers.length + shown.indexOf(at);
  const series = (name, level) =>
    shown.flatMap((at) => [
      steps(stages, (stage) => level(stage)?.[at], frame, colour(hue(at))),
      line((each) => each[name][at], { colour: colour(hue(at)) }),
    ]);
  const which = shown.length < limits.length ? `The ${shown.length} limits with the highest prices` : "Limits";
  const hasFloor = limits.some((each) => each.is_floor);
  const price = hasFloor ? "Price or subsidy" : "Price";
  const bound = withUnit("Bound", scenario.quantity_unit);

  const rows = limits.map((each, at) => {
    const name = each.is_floor ? `${each.name} (floor)` : each.name;
    const [asked, solved] = beside((state) => state.limit_prices[at], now, equilibrium);
    return [
      shown.includes(at) ? carrierName(name, hue(at)) : name,
      each.is_floor ? `subsidy ${asked}` : asked,
      solved,
      ...beside((state) => state.limit_loads[at], now, equilibrium),
      ...standing(each, now.limit_loads[at]),
    ];
  });
  const isLoose = equilibrium?.limit_prices.some(
    (least, at) => least !== equilibrium.greatest_limit_prices[at],
  );
  return [
    chart(
      withUnit(`${which}: ${hasFloor ? "prices and subsidies" : "prices"}`, scenario.price_unit),
      series("limit_prices", (stage) => stage.equilibrium?.limit_prices),
      frame,
      legend(["solid", "agents"], ["dashed", "equilibrium"]),
    ),
    chart(
      withUnit(`${which}: loads`, scenario.quantity_unit),
      series("limit_loads", (stage) => stage.bounds),
      frame,
      legend(["solid", "agents"], ["dashed", hasFloor ? "capacity or floor" : "capacity"]),
    ),
    h(
      "section.card.wide",
      h("h2", "Limits"),
      table([...headings(scenario, "Limit", price, "Load"), bound, "State"], rows),
      isLoose && h("p.quiet", LOOSE),
    ),
  ];
}

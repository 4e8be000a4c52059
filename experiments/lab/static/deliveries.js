// A run under price caps or a ration rule: what is booked and carried, and who pays what.

import { rowCapacities, rowNames } from "./caps.js";
import { chart, legend, steps } from "./chart.js";
import { h, table } from "./dom.js";
import { beside, carrierName, colour, limit, number, withUnit } from "./format.js";

const MOST_LINES = 8;
const RATIONED =
  "The queue is the freight that is booked but does not fit. It is bumped: it is not delivered, not paid for, " +
  "and not booked elsewhere in that round. In the next round, the same amount is needed again.";
const COORDINATED =
  "With the ideal coordinator, nothing moves until the bookings fit, so nobody is bumped. " +
  "Shadow prices decide who gets the room, but nobody pays a surcharge above the cap.";
const ACCOUNTS =
  "The bill is what an organization pays to carriers and in tolls. The total cost also includes handling, and " +
  "the penalty for what is not delivered. “No cap” shows the competitive equilibrium.";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const percent = (share) => `${number(100 * share)}%`;

// `line` makes a chart's series from a function that reads one round.
export function deliveryViews(stages, now, frame, line, isRationed, assumedPenalty) {
  const { scenario, deliveries: competitive } = stages[stages.length - 1];
  return [
    queueCard(scenario, now.deliveries, competitive, isRationed),
    isRationed && charts(stages, frame, line),
    accountsCard(scenario, now.deliveries, competitive, isRationed, assumedPenalty),
  ];
}

function queueCard(scenario, now, competitive, isRationed) {
  const capacities = rowCapacities(scenario);
  const isListed = (row) => row < scenario.carriers.length || capacities[row] !== null;
  const rows = rowNames(scenario).map((name, row) => {
    const queue = now.queue[row] ? h("span.tag.bad", number(now.queue[row])) : "0";
    const isAtCap = now.paid[row] >= (scenario.price_caps?.[row] ?? Infinity) * (1 - 1e-5);
    return [
      carrierName(name, row),
      number(now.booked[row]),
      ...(isRationed ? [number(now.carried[row]), queue] : [limit(capacities[row])]),
      `${number(now.paid[row])}${isAtCap ? " (cap)" : ""}`,
    ];
  });
  const amounts = isRationed ? ["Booked", "Carried", "Queue"] : ["Booked", "Capacity"];
  const columns = [
    scenario.limits.length ? "Carrier or limit" : "Carrier",
    ...amounts.map((label) => withUnit(label, scenario.quantity_unit)),
    withUnit("Surcharge paid", scenario.price_unit),
  ];
  const figure = (value, label) => h("p", h("b", value), label);
  return h(
    "section.card.wide.stack",
    h("h2", isRationed ? "Booked and carried" : "Booked and paid"),
    isRationed &&
      h(
        "div.figures",
        figure(number(sum(now.bumped)), `${scenario.quantity_unit ?? "units"} bumped in this round`),
        figure(percent(now.need_met), "of the need is met"),
        competitive && figure(percent(competitive.need_met), "is met with no cap"),
      ),
    table(
      columns,
      rows.filter((_, row) => isListed(row)),
    ),
    h("p.hint", isRationed ? RATIONED : COORDINATED),
  );
}

function charts(stages, frame, line) {
  const { scenario } = stages[stages.length - 1];
  const hasCap = (row) => stages.some((stage) => Number.isFinite(stage.scenario.price_caps?.[row]));
  const canFill = (row) => stages.some((stage) => rowCapacities(stage.scenario)[row] !== null);
  const rows = [...rowNames(scenario).keys()].filter(canFill);
  const shown = (rows.some(hasCap) ? rows.filter(hasCap) : rows).slice(0, MOST_LINES);
  // Rounds from before a cap came as a shock may have been played with no ration rule.
  const loads = shown.flatMap((row) => [
    line((each) => each.deliveries?.booked[row], { colour: colour(row), kind: "dotted" }),
    line((each) => each.deliveries?.carried[row], { colour: colour(row) }),
  ]);
  const key = legend(["dotted", "booked"], ["solid", "carried"]);
  key.append(...shown.map((row) => carrierName(rowNames(scenario)[row], row)));
  const needMet = (state) => state.deliveries && 100 * state.deliveries.need_met;
  return [
    chart(withUnit("Bookings and deliveries", scenario.quantity_unit), loads, frame, key),
    chart(
      "Share of the need that is met (%)",
      [steps(stages, needMet, frame), line(needMet)],
      frame,
      legend(["solid", "agents"], ["dashed", "equilibrium with no cap"]),
    ),
  ];
}

function accountsCard(scenario, now, competitive, isRationed, assumedPenalty) {
  const both = (name, at) => beside((state) => state[name][at], now, competitive);
  const amount = (label) => withUnit(label, scenario.quantity_unit);
  const organizations = scenario.organizations.map((name, i) => [
    name,
    ...both("bills", i),
    ...both("total_costs", i),
  ]);
  const losses = scenario.organizations.map((name, i) => [
    name,
    number(now.bumped[i]),
    number(now.undelivered[i]),
  ]);
  const carriers = scenario.carriers.map((name, j) => [carrierName(name, j), ...both("profits", j)]);
  return h(
    "section.card.wide.stack",
    h("h2", "Who pays what"),
    table(["Organization", "Bill", "No cap", "Total cost", "No cap"], organizations),
    isRationed && table(["Organization", amount("Bumped"), amount("Not delivered")], losses),
    table(["Carrier", "Profit", "No cap"], carriers),
    h(
      "p.hint",
      ACCOUNTS,
      assumedPenalty && ` Where the scenario gives no penalty, the lab uses ${number(assumedPenalty)}.`,
    ),
  );
}

// One round of an explorer's run, beside the solver's equilibrium.

import { chart, legend, steps } from "./chart.js";
import { deliveryViews } from "./deliveries.js";
import { h, table } from "./dom.js";
import { beside, carrierName, colour, headings, number, withUnit } from "./format.js";
import { limitViews } from "./limits.js";
import { network } from "./network.js";

const ENDINGS = {
  converged: "The agents have reached an equilibrium.",
  rationed: "The market has come to rest, but a queue remains. This is a rationed rest point.",
  limit: "This is the last round, and the market has not come to rest. Try other steps or rules.",
};

const TOLLS =
  "A toll is paid in addition to the price. A negative toll is a subsidy. " +
  "A capacity limit that covers only one carrier has no toll: it raises that carrier's price instead.";

export function verdict({ frames, at, ended }) {
  return `Residual ${number(frames[at].residual)}. ${(at === frames.length - 1 && ENDINGS[ended]) || ""}`;
}

export function runView({ scenario, frames, stages, at, body, assumed_penalty }) {
  const [past, now] = [frames.slice(0, at + 1), frames[at]];
  const begun = stages.filter((stage) => stage.round <= at);
  const { capacity, equilibrium } = begun[begun.length - 1];
  const volume = [now.loads, now.unmet].flat(2).reduce((sum, amount) => sum + amount) || 1;
  const frame = {
    first: 0,
    last: Math.max(20, 10 * Math.ceil(at / 10)),
    marks: begun.map((stage) => stage.round - 0.5),
  };
  const line = (read, style) => ({ points: past.map((each) => [each.round, read(each)]), ...style });
  const surcharges = scenario.carriers.flatMap((_, j) =>
    begun.some((stage) => stage.capacity[j] !== null)
      ? [
          steps(begun, (stage) => stage.equilibrium?.surcharges[j], frame, colour(j)),
          line((each) => each.surcharges[j], { colour: colour(j) }),
        ]
      : [],
  );
  const isRationed = Boolean(body.ration && now.deliveries);
  const capLines = scenario.carriers.map((_, j) => ({
    ...steps(begun, (stage) => stage.scenario.price_caps?.[j], frame, colour(j)),
    kind: "dotted",
  }));
  const hasCaps = begun.some((stage) => stage.scenario.price_caps);
  const solverTitle = hasCaps ? "The solver's equilibrium, with no cap" : "The solver's equilibrium";
  return h(
    "div.columns",
    now.deliveries && deliveryViews(begun, now, frame, line, isRationed, assumed_penalty),
    network(isRationed ? "The agents: what is carried" : "The agents", scenario, capacity, now, volume),
    equilibrium
      ? network(solverTitle, scenario, capacity, equilibrium, volume)
      : h("section.card", h("p", "The solver could not confirm an equilibrium for this market.")),
    chart(
      `Surcharges (shadow prices${scenario.price_unit ? `, ${scenario.price_unit}` : ""})`,
      [...surcharges, ...capLines],
      frame,
      legend(["solid", "agents"], ["dashed", "equilibrium"], hasCaps && ["dotted", "cap"]),
    ),
    chart(
      `Residual: distance from ${isRationed && hasCaps ? "a rest point" : "equilibrium"}`,
      [line((each) => each.residual)],
      { ...frame, floor: 1e-7 },
    ),
    carrierTable(scenario, now, equilibrium),
    limitViews(scenario, begun, now, frame, line),
    unmetTable(scenario, now, equilibrium),
    laneTable(scenario, now, equilibrium),
  );
}

function carrierTable(scenario, now, equilibrium) {
  const rows = scenario.carriers.map((name, j) => [
    carrierName(name, j),
    ...beside((state) => state.surcharges[j], now, equilibrium),
    ...beside((state) => state.loads[j], now, equilibrium),
  ]);
  const isLoose = equilibrium?.surcharges.some((least, j) => least !== equilibrium.greatest_surcharges[j]);
  return h(
    "section.card.wide",
    h("h2", "Carriers"),
    table(headings(scenario, "Carrier", "Surcharge", "Load"), rows),
    isLoose &&
      h(
        "p.quiet",
        "More than one set of surcharges fits this equilibrium. The solver shows the lowest, and the agents may reach higher ones.",
      ),
  );
}

function unmetTable(scenario, now, equilibrium) {
  const rows = scenario.organizations
    .flatMap((organization, i) =>
      scenario.destinations.map(
        (destination, k) =>
          scenario.penalty[i][k] !== null &&
          scenario.demand[i][k] > 0 && [
            `${organization} to ${destination}`,
            number(scenario.penalty[i][k]),
            ...beside((state) => state.unmet[i][k], now, equilibrium),
          ],
      ),
    )
    .filter(Boolean);
  const columns = [
    "Demand",
    withUnit("Penalty on the first unit", scenario.price_unit),
    withUnit("Unmet", scenario.quantity_unit),
    "Solver",
  ];
  return rows.length > 0 && h("section.card.wide", h("h2", "Unmet demand"), table(columns, rows));
}

function laneTable(scenario, now, equilibrium) {
  const rows = scenario.organizations.flatMap((organization, i) =>
    scenario.destinations.flatMap((destination, k) =>
      scenario.carriers.map(
        (carrier, j) =>
          now.prices[i][j][k] !== null && [
            carrierName(`${organization} by ${carrier} to ${destination}`, j),
            ...beside((state) => state.prices[i][j][k], now, equilibrium),
            ...(now.deliveries ? [number(now.deliveries.booked_flows[i][j][k])] : []),
            ...beside((state) => state.flows[i][j][k], now, equilibrium),
            ...(now.tolls ? beside((state) => state.tolls[i][j][k], now, equilibrium) : []),
          ],
      ),
    ),
  );
  const tolls = now.tolls ? [withUnit("Toll", scenario.price_unit), "Solver"] : [];
  const columns = headings(scenario, "Lane", "Price", "Flow");
  if (now.deliveries) columns.splice(3, 0, withUnit("Booked", scenario.quantity_unit));
  return h(
    "section.card.wide",
    h("h2", "Lanes"),
    table([...columns, ...tolls], rows.filter(Boolean)),
    now.tolls && h("p.quiet", TOLLS),
  );
}

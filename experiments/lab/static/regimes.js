// The debrief of a game with a ration rule: what arrived and what it cost, market by market and stage by stage.

import { h, table } from "./dom.js";
import { number } from "./format.js";
import { rounds } from "./point.js";

const COLUMNS = ["Arrived", "Bills", "Penalties"];
const figures = (each) => [each?.delivered, each?.bills, each?.penalties].map(number);
const isOff = (view) => !["shown", "helped"].includes(view.outcome);

// `views` are single markets. The first stage and the last are compared, or the last two if a cap divides them.
export function regimesTable(views, allStages) {
  const lastTwo = allStages.slice(-2);
  const stages = allStages.length < 3 || lastTwo[0].has_price_caps !== lastTwo[1].has_price_caps ? lastTwo : [allStages[0], lastTwo[1]];
  const played = (view, stage) => view.deliveries.find((each) => each.stage === stage.round);
  const rows = views.map((view) => [
    [`Market ${view.market}`, isOff(view) && " *"],
    ...stages.flatMap((stage) => figures(played(view, stage))),
  ]);
  const model = stages.flatMap(({ rest_point: rest }) =>
    figures(rest && { delivered: rest.delivered, bills: rest.bill, penalties: rest.penalty }),
  );
  const headers = ["Each round", ...stages.flatMap(() => COLUMNS)];
  const element = table(headers, [["Model", ...model].map((cell) => h("b", cell)), ...rows]);
  const title = (stage) => {
    const latest = views.map((view) => played(view, stage)).filter(Boolean).sort((a, b) => b.last - a.last)[0];
    const when = latest && `, round${latest.first < latest.last ? "s" : ""} ${rounds(latest)}`;
    const rest = stage.rest_point;
    const kind = !rest ? "no rest point confirmed" : rest.verdict === "rationed" ? "rationed rest point" : "equilibrium";
    return h("th.regime", { colspan: COLUMNS.length }, h("b", stage.has_price_caps ? "With a cap" : "No cap"), when, h("br"), `Model: ${kind}`);
  };
  element.querySelector("thead").prepend(h("tr", h("th"), stages.map(title)));
  const isMarked = views.some(isOff);
  return h(
    "section.card.regimes",
    element,
    h("p.quiet", "Figures are medians over those rounds.", isMarked && " * In this market, the students' own moves did not give the expected result."),
  );
}

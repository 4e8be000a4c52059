// The class's path in charts. Once the game is over, its point leads, and the scores follow.

import { fill, h, table } from "./dom.js";
import { carrierName, limit, number, points, quantile } from "./format.js";
import { gameCode, get } from "./key.js";
import { distanceChart, loadChart, overbookingChart, rivalryChart, surchargeChart } from "./paths.js";
import { lastRoundsPicture, marketPicker, pointWords, rounds } from "./point.js";
import { regimesTable } from "./regimes.js";
import { terms, theoryTerms } from "./terms.js";
import { limitCharts } from "./tolls.js";

export function classView() {
  const element = h("div.stack.overview");
  let shown;
  async function update(game) {
    if (shown === (shown = `${game.status} ${game.round} ${game.rounds_scored}`) || game.status === "lobby") return;
    const wanted = shown;
    const { path } = await get(`/api/games/${gameCode}/path`);
    if (shown !== wanted) return;
    fill(element, charts(game, path), limitCharts(game, path));
    if (game.status !== "finished") return;
    element.prepend(h("p.status", "Preparing the debrief…"));
    const debrief = await get(`/api/games/${gameCode}/debrief`);
    fill(element, debriefView(game, debrief));
  }
  return { element, update };
}

const carrierKey = (game) => h("p.row.carriers", game.scenario.carriers.map(carrierName));

function charts(game, path) {
  const drawn = [surchargeChart, loadChart, overbookingChart].map((draw) => draw(game, { path }));
  return [carrierKey(game), h("div.thirds", drawn), terms("Surcharge", "Load", "Capacity", "Median")];
}

function debriefView(game, debrief) {
  const [words, body] = [h("div.point", { "aria-live": "polite" }), h("div.stack")];
  function show(view = debrief.class) {
    const others = view.market || debrief.markets.length < 2 ? [] : debrief.markets;
    const hasPower = game.price_cap && view.readings.length > 0;
    const paths = (hasPower ? rivalryChart : surchargeChart)(game, view, debrief);
    const distance = (game.price_cap || game.ration ? overbookingChart : distanceChart)(game, view);
    fill(words, pointWords(game, view));
    fill(
      body,
      terms(theoryTerms(game.price_cap, game.ration), "Median", "Bot"),
      view.deliveries.length > 0 && regimesTable(view.market ? [view] : debrief.markets, debrief.stages),
      h("div.columns.lead", lastRoundsPicture(game, view, others), paths),
      carrierKey(game),
      terms("Load", "Capacity", game.limits.length > 0 && ["Toll", "Subsidy"]),
      h("div.thirds.detail", loadChart(game, view), distance, comparison(game, view, debrief)),
      limitCharts(game, view.path, debrief),
    );
  }
  show();
  return [
    h("div.verdict", words, marketPicker(game, debrief.markets, show)),
    body,
    h("div.columns.scores", scores(game, debrief.scores)),
  ];
}

function comparison(game, view, { stages, bots }) {
  const notes = new Set();
  const rows = view.readings.map((reading) => {
    const j = reading.carrier;
    const { equilibrium, nash, rest_point } = stages.filter((stage) => stage.round <= reading.last).pop();
    const [least, greatest] = [equilibrium?.surcharges[j], equilibrium?.greatest_surcharges[j]];
    const range = least === greatest ? "" : greatest === null ? " or more" : ` to ${limit(greatest)}`;
    if (rest_point?.verdict === "rationed") notes.add("While a price cap makes a queue, there is no equilibrium to show.");
    else if (!equilibrium) notes.add("The solver could not confirm an equilibrium for some rounds.");
    if (range)
      notes.add("A range means that more than one surcharge fits the equilibrium. The chart shows the lowest.");
    if (game.price_cap && least > game.price_cap)
      notes.add("The price cap is below the equilibrium surcharge, so prices could not rise enough to stop the overbooking.");
    else if (game.price_cap && !nash) notes.add("The chart has no Nash or cartel line for rounds in which the lab did not compute one.");
    const byBots = bots.slice(reading.first - 1, reading.last).map((each) => each.surcharges[j]);
    const played = [reading.surcharge, quantile(byBots.sort((a, b) => a - b), 0.5)].map(number);
    const name = carrierName(game.scenario.carriers[j], j);
    return [name, rounds(reading), ...played, h("b", number(least) + range)];
  });
  return h(
    "section.card",
    h("h2", "Where surcharges ended"),
    table(["Carrier", "Rounds", view.market ? "Market" : "Median", "Bots", "Equilibrium"], rows),
    [...notes].map((note) => h("p.quiet", note)),
  );
}

function scores(game, all) {
  return ["organization", "carrier"].map((role) => {
    const rows = all
      .filter((row) => row.role === role)
      .map((row) => [
        String(row.rank),
        h("bdi", row.player),
        row.seat,
        String(row.rounds_played),
        points(row.points),
      ]);
    const unit = role === "carrier" && game.price_cap ? "Profit" : "Points";
    const heading = h("h2", role === "carrier" ? "Carriers' scores, by seat" : "Organizations' scores");
    return (
      rows.length > 0 &&
      h("section.card", heading, h("div.roll", table(["", "Name", "Seat", "Rounds", unit], rows, 3)))
    );
  });
}

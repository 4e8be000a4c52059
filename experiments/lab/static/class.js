// The class's path in charts. Once the game is over, the equilibrium, the bots and the scores join it.

import { chart, legend, steps } from "./chart.js";
import { fill, h, table } from "./dom.js";
import { carrierName, colour, limit, number, points } from "./format.js";
import { gameCode, get } from "./key.js";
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
    const debrief = await get(`/api/games/${gameCode}/debrief`);
    fill(
      element,
      charts(game, path, debrief),
      limitCharts(game, path, debrief),
      h("div.thirds", comparison(game, path, debrief), scores(game, debrief.scores)),
    );
  }
  return { element, update };
}

function charts(game, path, debrief) {
  const { carriers, capacity } = game.scenario;
  const last = Math.max(2, debrief ? path.length : game.rounds);
  const shocks = game.shocks.map((shock) => shock.round).filter((round) => round <= path.length);
  const frame = { first: 1, last, marks: shocks.map((round) => round - 0.5) };
  const line = (rounds, read, style) => ({
    points: rounds.map((each) => [each.round, read(each)]),
    ...style,
  });
  const priced = [...carriers.keys()].filter((j) => capacity[j] !== null);

  const surcharges = priced.flatMap((j) => [
    {
      colour: colour(j),
      band: path.map((each) => [each.round, each.lower_quartile[j], each.upper_quartile[j]]),
    },
    debrief && line(debrief.bots, (each) => each.surcharges[j], { colour: colour(j), kind: "dotted" }),
    debrief && steps(debrief.stages, (stage) => stage.equilibrium?.surcharges[j], frame, colour(j)),
    line(path, (each) => each.surcharges[j], { colour: colour(j), dots: true }),
  ]);
  const loads = carriers.flatMap((_, j) => [
    steps(path, (each) => each.capacities[j], { ...frame, last: path.length }, colour(j)),
    line(path, (each) => each.loads[j], { colour: colour(j), dots: true }),
  ]);
  const residuals = [
    debrief && line(debrief.bots, (each) => each.residual, { kind: "dotted" }),
    line(path, (each) => each.residual, { dots: true }),
  ];
  const ours = ["solid", game.markets > 1 ? "class median" : "class"];
  const bots = debrief && ["dotted", "bots"];
  return [
    h("p.row.carriers", carriers.map(carrierName)),
    h(
      "div.thirds",
      chart("Surcharges", surcharges, frame, legend(ours, debrief && ["dashed", "equilibrium"], bots)),
      chart("Loads", loads, frame, legend(ours, ["dashed", "capacity"])),
      chart("Distance from equilibrium", residuals, { ...frame, floor: 1e-4 }, legend(ours, bots)),
    ),
  ];
}

function comparison(game, path, { stages, bots }) {
  const rows = [];
  const notes = new Set();
  stages.forEach(({ round, capacity, equilibrium }, at) => {
    const end = (stages[at + 1]?.round ?? path.length + 1) - 1;
    if (end < Math.max(round, 1)) return;
    if (!equilibrium) notes.add("The solver could not confirm an equilibrium for some rounds.");
    game.scenario.carriers.forEach((name, j) => {
      if (capacity[j] === null) return;
      const [least, greatest] = [equilibrium?.surcharges[j], equilibrium?.greatest_surcharges[j]];
      const range = least === greatest ? "" : greatest === null ? " or more" : ` to ${limit(greatest)}`;
      if (range)
        notes.add(
          "Where a range is given, the equilibrium does not fix the surcharge. The chart shows the least.",
        );
      if (game.price_cap && least > game.price_cap)
        notes.add("The price cap is below the equilibrium, so the market could not clear.");
      const played = [path, bots].map((rounds) => number(rounds[end - 1].surcharges[j]));
      rows.push([carrierName(name, j), String(end), ...played, h("b", number(least) + range)]);
    });
  });
  return h(
    "section.card",
    h("h2", "Where surcharges ended"),
    table(["Carrier", "Round", "Class", "Bots", "Equilibrium"], rows),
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

// The network: organizations, carriers and destinations, joined by bands as wide as their flows.

import { h, svg } from "./dom.js";
import { colour, number } from "./format.js";

const WIDTH = 520;
const COLUMNS = [
  [2, 126],
  [192, 328],
  [394, 518],
];
const sum = (values) => values.reduce((total, value) => total + value, 0);

export function network(title, scenario, capacity, state, volume) {
  const groups = [scenario.organizations, scenario.carriers, scenario.destinations];
  const height = 62 * Math.max(3, ...groups.map((names) => names.length));
  const y = (column, at) => ((at + 0.5) * height) / groups[column].length;

  function band(column, from, to, flow, carrier) {
    const [x1, x2, y1, y2] = [COLUMNS[column][1], COLUMNS[column + 1][0], y(column, from), y(column + 1, to)];
    const d = `M${x1},${y1}C${(x1 + x2) / 2},${y1} ${(x1 + x2) / 2},${y2} ${x2},${y2}`;
    const width = Math.min(40, (60 * flow) / volume);
    const tip = svg("title", {}, `${groups[column][from]} to ${groups[column + 1][to]}: ${number(flow)}`);
    return svg("path", { class: "band", d, stroke: colour(carrier), "stroke-width": width }, tip);
  }

  function node(column, at, detail, stroke, isOver) {
    const [left, right] = COLUMNS[column];
    const [letters, room] = [[...groups[column][at]], column === 1 ? 16 : 14];
    const label =
      letters.length > room
        ? `${letters.slice(0, room - 5).join("")}…${letters.slice(-4).join("")}`
        : letters.join("");
    const text = (dy, content, kind) =>
      svg("text", { x: (left + right) / 2, y: y(column, at) + dy, class: kind }, content);
    return svg(
      "g",
      { class: "node" },
      svg("title", {}, groups[column][at]),
      svg("rect", { x: left, y: y(column, at) - 23, width: right - left, height: 46, rx: 8, stroke }),
      text(-3, label, "label"),
      text(15, detail, isOver ? "over" : null),
    );
  }

  const { flows, loads } = state;
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": `${title}: flows through the network` },
    scenario.carriers.map((_, j) => [
      flows.map((own, i) => band(0, i, j, sum(own[j]), j)),
      scenario.destinations.map((_, k) => band(1, j, k, sum(flows.map((own) => own[j][k])), j)),
    ]),
    flows.map((own, i) => node(0, i, number(sum(own.flat())), "#9aa7b4")),
    loads.map((load, j) => {
      const detail = capacity[j] === null ? number(load) : `${number(load)} of ${number(capacity[j])}`;
      return node(1, j, detail, colour(j), capacity[j] !== null && load > capacity[j] * 1.001);
    }),
    scenario.destinations.map((_, k) =>
      node(2, k, number(sum(flows.flat().map((lane) => lane[k]))), "#9aa7b4"),
    ),
  );
  const unmet = sum(state.unmet.flat());
  return h(
    "figure.card",
    h("h2", title),
    picture,
    unmet > 1e-6 * volume &&
      h("figcaption", `${number(unmet)} ${scenario.quantity_unit ?? "units"} are not delivered.`),
  );
}

// The head of the debrief: the game's point in words, and a picture of its last rounds.

import { legend } from "./chart.js";
import { h, select, svg } from "./dom.js";
import { colour, number } from "./format.js";

const [WIDTH, LEFT, RIGHT, ROW, BAR] = [420, 6, 14, 62, 18];

export const rounds = ({ first, last }) => (first === last ? String(last) : `${first} to ${last}`);

// What theory says, under the names that the game gives it. Names that fall together share a mark.
export function levels(game, { equilibrium, nash, cartel }) {
  const named = game.price_cap ? { competitive: equilibrium, Nash: nash, cartel } : { equilibrium };
  const marks = [];
  for (const [name, value] of Object.entries(named)) {
    if (!Number.isFinite(value)) continue;
    const same = marks.find((mark) => Math.abs(mark.value - value) <= 0.01 * value);
    if (same) same.name += `, ${name}`;
    else marks.push({ name, value });
  }
  return marks;
}

function marketName(game, market) {
  const names = game.players.filter((player) => player.market === market).map((player) => player.name);
  return `Market ${market}${names.length > 0 && names.length <= 2 ? `: ${names.join(" and ")}` : ""}`;
}

export function marketPicker(game, markets, onChange) {
  const options = [["", "All markets"], ...markets.map((each, at) => [String(at), marketName(game, each.market)])];
  const picker = select(options, "", { "aria-label": "Market shown" });
  picker.onchange = () => onChange(markets[picker.value]);
  picker.hidden = markets.length < 2;
  return picker;
}

export function pointWords(game, { point, market }) {
  const where = market && [h("b", h("bdi", marketName(game, market))), ". "];
  return point && [h("h2", point.headline), h("p", where, point.sentence)];
}

// A bar for each carrier and stage. `others` are single markets, each drawn as a dot.
export function lastRoundsPicture(game, view, others) {
  const rows = [...view.readings].sort((one, other) => one.carrier - other.carrier || one.last - other.last);
  if (!rows.length) return null;
  const dots = (row) =>
    others.flatMap(({ readings }) =>
      readings.filter((each) => each.carrier === row.carrier && each.last === row.last),
    );
  const most =
    rows
      .flatMap((row) => [row, ...dots(row)].map((each) => each.surcharge))
      .concat(rows.flatMap((row) => levels(game, row).map((mark) => mark.value)))
      .reduce((one, other) => Math.max(one, other)) || 1;
  const x = (value) => LEFT + (value / most) * (WIDTH - LEFT - RIGHT);
  const pitch = Math.max(ROW, Math.min(100, 250 / rows.length));
  const anchor = (value) => (value > 0.8 * most ? "end" : value < 0.15 * most ? "start" : "middle");

  function draw(row, at) {
    const top = at * pitch + (pitch - ROW) / 2 + 22;
    const name = `${game.scenario.carriers[row.carrier]}, round${row.first < row.last ? "s" : ""} ${rounds(row)}`;
    const full = game.price_cap && `, load ${number(row.load)} of ${number(row.capacity)}`;
    const bar = { x: LEFT, y: top, width: x(row.surcharge) - LEFT, height: BAR };
    return [
      svg(
        "text",
        { class: "label", x: LEFT, y: top - 6 },
        `${name}: `,
        svg("tspan", { "font-weight": 700 }, number(row.surcharge)),
        full,
      ),
      svg("rect", { ...bar, fill: colour(row.carrier), opacity: 0.75 }),
      dots(row).map((each, n) =>
        svg("circle", { class: "market", cx: x(each.surcharge), cy: top + 5 + 4 * (n % 3), r: 3.2 }),
      ),
      levels(game, row).map(({ name, value }) => [
        svg("path", { class: "level", d: `M${x(value)},${top - 3}v${BAR + 6}` }),
        svg(
          "text",
          { class: "small", x: x(value), y: top + BAR + 15, "text-anchor": anchor(value) },
          `${name} ${number(value)}`,
        ),
      ]),
    ];
  }

  const title = "Surcharges in the last rounds";
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${rows.length * pitch}`, role: "img", "aria-label": title },
    rows.map(draw),
  );
  const key = legend();
  key.append(others.length ? "Each dot is one market. Bars show the class median." : "A bar is the median of those rounds.");
  return h("figure.card", h("h2", title), picture, key);
}

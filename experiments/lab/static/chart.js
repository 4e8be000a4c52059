// Line charts by round, as SVG.

import { h, svg } from "./dom.js";
import { number } from "./format.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [420, 280, 54, 14, 18, 42];
const INK = "#1c2733";
const compact = new Intl.NumberFormat("en", { notation: "compact" });

function tickStep(span, wanted) {
  const power = 10 ** Math.floor(Math.log10(span / wanted));
  return power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= wanted);
}

function range(from, to, step) {
  return Array.from({ length: Math.floor((to - from) / step + 1e-9) + 1 }, (_, at) => from + at * step);
}

function linearAxis(values) {
  const most = Math.max(...values, 0) || 1;
  const step = tickStep(most, 6);
  const top = Math.ceil((most * 1.02) / step) * step;
  const label = (value) => (value >= 1e4 && value < 1e15 ? compact.format(value) : number(value));
  return { share: (value) => value / top, ticks: range(0, top, step), label };
}

// Values below the floor are drawn on it.
function logAxis(values, floor) {
  const power = (value) => Math.log10(Math.max(value, floor));
  const high = Math.ceil(power(Math.max(...values, 1)));
  const low = Math.floor(power(Math.min(...values, 0.01)));
  const ticks = range(low, high, Math.ceil((high - low) / 6)).map((each) => 10 ** each);
  const label = (value) => (value < 9e-4 || value > 1e4 ? value.toExponential(0) : number(value));
  return { share: (value) => (power(value) - low) / (high - low), ticks, label };
}

// A dashed level for each stage, which lasts from its round until the next one's.
export function steps(stages, read, { first, last }, colour) {
  const edge = (round) => Math.min(last, Math.max(first, round - 0.5));
  const points = stages.flatMap((stage, at) =>
    [stage.round, stages[at + 1]?.round ?? Infinity].map((round) => [edge(round), read(stage)]),
  );
  return { points, colour, kind: "dashed" };
}

// A series is {points, colour, kind, dots}, {band, colour} or {label, at}.
// A `floor` makes the scale logarithmic.
export function chart(title, series, { first, last, marks = [], floor }, key) {
  const drawn = series.filter(Boolean);
  const values = drawn
    .flatMap((each) => each.points ?? each.band ?? [])
    .flatMap(([, ...heights]) => heights)
    .filter(Number.isFinite);
  const axis = floor ? logAxis(values, floor) : linearAxis(values);
  const x = (round) => LEFT + ((round - first) / (last - first)) * (WIDTH - LEFT - RIGHT);
  const y = (value) => HEIGHT - BOTTOM - Math.min(1, axis.share(value)) * (HEIGHT - TOP - BOTTOM);
  const trace = (points) =>
    points
      .map(([round, value], at) =>
        Number.isFinite(value)
          ? `${Number.isFinite(points[at - 1]?.[1]) ? "L" : "M"}${x(round)},${y(value)}`
          : "",
      )
      .join("");

  function draw({ points, band, colour = INK, kind = "solid", dots, label, at }) {
    if (label) {
      const anchor = at[0] === last ? "end" : "start";
      return svg("text", { class: "label small", x: x(at[0]), y: y(at[1]) - 5, "text-anchor": anchor }, label);
    }
    if (band) {
      const outline = [...band, ...band.map(([round, , high]) => [round, high]).reverse()];
      return svg("path", { d: trace(outline), fill: colour, opacity: 0.15 });
    }
    const marked = dots ? points : kind === "solid" ? points.slice(-1) : [];
    return [
      svg("path", { class: `line ${kind}`, d: trace(points), stroke: colour }),
      marked.map(
        ([round, value]) =>
          Number.isFinite(value) && svg("circle", { cx: x(round), cy: y(value), r: 3.5, fill: colour }),
      ),
    ];
  }

  const across = Math.max(1, tickStep(last - first, last < 100 ? 10 : 6));
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title}, by round` },
    axis.ticks.map((tick) => [
      svg("line", { class: "grid", x1: LEFT, x2: WIDTH - RIGHT, y1: y(tick), y2: y(tick) }),
      svg("text", { x: LEFT - 8, y: y(tick) + 5, "text-anchor": "end" }, axis.label(tick)),
    ]),
    range(Math.ceil(first / across) * across, last, across).map((round) =>
      svg("text", { x: x(round), y: HEIGHT - BOTTOM + 19, "text-anchor": "middle" }, String(round)),
    ),
    svg("text", { x: (LEFT + WIDTH - RIGHT) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, "Round"),
    [...new Set(marks)]
      .filter((round) => round > first)
      .map((round) => [
        svg("line", { class: "mark", x1: x(round), x2: x(round), y1: TOP, y2: HEIGHT - BOTTOM }),
        svg("text", { x: x(round), y: TOP - 6, "text-anchor": "middle" }, "shock"),
      ]),
    drawn.map(draw),
  );
  return h("figure.card", h("h2", title), picture, key);
}

export function legend(...entries) {
  const sample = (kind) =>
    svg("svg", { viewBox: "0 0 30 10" }, svg("path", { class: `line ${kind}`, d: "M2,5H28", stroke: INK }));
  return h(
    "figcaption.row",
    entries.filter(Boolean).map(([kind, text]) => h("span.name", sample(kind), text)),
  );
}

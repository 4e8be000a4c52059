// The class's answers, without names. Once the game is over, what happened stands beside them.

import { button, fill, h, redrawn, svg } from "./dom.js";
import { number, quantile } from "./format.js";
import { gameCode, get } from "./key.js";
import { whatHappened } from "./review.js";

// The projector shows them only in the debrief, so that nobody follows the crowd, and on a screen of their own.
export function answersView({ live }) {
  const element = h("div.answers");
  const opener = button("Predictions", () => dialog.showModal());
  const dialog = h("dialog.scoreboard", { "aria-label": "Predictions" });
  if (!live) {
    const close = button("Close", () => dialog.close());
    document.body.append(fill(dialog, h("header.between", h("h1", "What you predicted"), close), element));
  }
  opener.hidden = true;
  const draw = redrawn(element, (questions) => {
    opener.hidden = !questions.length;
    return questions.map(card);
  });
  let next = 0;
  let status;
  async function update(game) {
    const isOver = game.status === "finished";
    const isNews = status !== (status = game.status);
    if (isOver ? !isNews : !live || Date.now() < next) return;
    next = Date.now() + 2000;
    const { questions } = await get(`/api/games/${gameCode}/answers`);
    const shown = questions.filter((each) => live || (each.kind === "prediction" && each.answered));
    if (status === game.status) draw(shown);
  }
  return { element: live ? element : opener, update };
}

function card(question) {
  const { kind, text, answered, asked, happened, explanation } = question;
  return h(
    "section.card.stack",
    h("h2", h("span.tag", kind === "check" ? "Check" : "Prediction"), text),
    question.counts ? bars(question) : answered > 0 && strip(question.numbers, happened),
    h("p.quiet", `${answered} of ${asked} answered. `, question.numbers?.length > 0 && spread(question.numbers)),
    happened && whatHappened(happened, "The median market"),
    explanation && h("p", explanation),
  );
}

function bars({ kind, choices, counts, answered, answer }) {
  const rows = choices.map((choice, at) => [
    h("span", choice === answer ? h("b", kind === "check" ? `${choice} (right)` : `${choice} (theory)`) : choice),
    h("meter", { value: counts[at], max: answered || 1, "aria-label": choice }),
    h("span.number", String(counts[at])),
  ]);
  return fill(h("div.bars"), rows);
}

const spread = (sorted) =>
  `The median guess is ${number(quantile(sorted, 0.5))}. The lowest is ${number(sorted[0])}, and the highest is ${number(sorted[sorted.length - 1])}.`;

// A dot for each guess. One far beyond the rest stands at the edge, so that it does not squash them.
function strip(sorted, happened) {
  const marks = [
    ["happened", happened?.value, "solid", 14],
    [happened?.theory.replace("the ", ""), happened?.equilibrium, "dashed", 98],
  ].filter(([, value]) => Number.isFinite(value));
  const usual = Math.max(sorted[Math.floor(0.75 * (sorted.length - 1))], ...marks.map(([, value]) => value));
  const end = Number((1.5 * usual || 1).toPrecision(2));
  const x = (value) => 45 + 330 * Math.min(1, value / end);
  const text = (at, y, words) => svg("text", { x: at, y, "text-anchor": "middle" }, words);
  return svg(
    "svg",
    { viewBox: "0 0 420 104", role: "img", "aria-label": "The guesses, on a line", class: "strip" },
    svg("line", { class: "grid", x1: x(0), x2: x(end), y1: 66, y2: 66 }),
    text(x(0), 81, "0"),
    text(x(end), 81, sorted[sorted.length - 1] > end ? `${number(end)} or more` : number(end)),
    sorted.map((value, at) => svg("circle", { cx: x(value), cy: 58 - 8 * (at % 5), r: 4.5 })),
    marks.map(([name, value, kind, y]) => [
      svg("path", { class: `line ${kind}`, d: `M${x(value)},${y < 50 ? 19 : 26}V${y < 50 ? 66 : 85}` }),
      text(x(value), y, name),
    ]),
  );
}

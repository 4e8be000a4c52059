// What a new game takes from its lesson file, and whether it is played in class or at home.

import { reporting } from "./api.js";
import { button, field, h, notice, select } from "./dom.js";
import { count } from "./format.js";
import { download } from "./key.js";

const PACES = [
  ["class", "Together, in class"],
  ["self", "Self-paced, against bots"],
];

export function lessonFileButton(scenario) {
  const error = notice();
  const save = () => download(`/api/scenarios/${scenario.id}/lesson.toml`, `${scenario.id}.toml`);
  return [
    h(
      "div.row",
      button("Download lesson file", () => reporting(error, save)),
      h("span.quiet", "Edit it, and upload it as your own."),
    ),
    error,
  ];
}

// A date box wants the local time, without its zone.
function local(moment) {
  const date = new Date(moment);
  return new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function homeworkFields({ settings, questions }) {
  const pace = select(PACES, settings.pace);
  const due = h("input", { type: "datetime-local", max: "9999-01-01T00:00", value: settings.due && local(settings.due) });
  const ask = h("input", { type: "checkbox", checked: true });
  const note = h("p.quiet", "Each student gets a market of their own, with no timer. It opens at once.");
  pace.onchange = () => (note.hidden = due.disabled = pace.value !== "self");
  pace.onchange();
  return {
    element: [
      h("div.pair", field("Pace", pace), field("Closes (optional)", due)),
      note,
      questions > 0 && h("label.check", ask, `Ask the lesson's ${count(questions, "question")}`),
    ],
    request: (rules) => ({
      questions: ask.checked,
      settings: {
        ...rules,
        pace: pace.value,
        due: due.disabled || !due.value ? null : new Date(due.value).toISOString(),
      },
    }),
  };
}

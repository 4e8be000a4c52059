// What a new game takes from its lesson file, and whether it is played in class or at home.

import { reporting } from "./api.js";
import { button, field, h, notice, select } from "./dom.js";
import { count } from "./format.js";
import { gradingFields } from "./grading.js";
import { download, get } from "./key.js";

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
  const note = h("p.quiet", "Each student gets a market of their own, with no timer. They can start as soon as you create the game.");
  const list = select([["", "None: anyone with the code can join"]], "");
  const grading = gradingFields();
  const attempts = h("div.pair", grading.attempts, grading.counts);
  get("/api/class-lists").then(({ class_lists }) =>
    list.append(...class_lists.map(({ id, title }) => h("option", { value: id }, title))),
  );
  pace.onchange = list.onchange = () => {
    note.hidden = due.disabled = pace.value !== "self";
    attempts.hidden = note.hidden || !list.value;
  };
  pace.onchange();
  return {
    element: [
      h("div.pair", field("Pace", pace), field("Closes (optional)", due)),
      note,
      h("div.pair", field("Class list", list), h("a.button", { href: "/lists" }, "Upload a class list")),
      attempts,
      questions > 0 && h("label.check", ask, `Ask the lesson's ${count(questions, "question")}`),
    ],
    request: (rules) => ({
      questions: ask.checked,
      grading: list.value ? { class_list: Number(list.value), ...(!attempts.hidden && grading.read()) } : {},
      settings: {
        ...rules,
        pace: pace.value,
        due: due.disabled || !due.value ? null : new Date(due.value).toISOString(),
      },
    }),
  };
}

// The lesson's own words and questions on a phone. A question never stands in the way of a move.

import { insist, reporting } from "./api.js";
import { button, field, fill, h, notice, numberInput, onSubmit, redrawn } from "./dom.js";
import { count, moment, number } from "./format.js";

const isWaiting = (question) => question.open && question.given === null;
const isOpenPrediction = (question) => question.open && question.kind === "prediction";

export const hasPredictionWaiting = (screen) => screen.questions.filter(isOpenPrediction).some(isWaiting);

export function lessonPanel(path, secret) {
  const [story, summary, list] = [h("div"), h("summary"), h("div.stack")];
  const box = h("details.card.questions", { hidden: true }, summary, list);
  const drawStory = redrawn(story, (texts, due) => [
    texts.map((text) => h("p.story", text)),
    due && h("p.quiet", `Play closes on ${moment(due)}.`),
  ]);
  const storyBox = h("details.card.about", h("summary", "About this lesson"), story);
  const cards = new Map();
  let phase;
  let isEarly = true;

  async function send(body) {
    show((await insist(`${path}/answer`, { secret, body, seconds: 5 })).questions);
  }

  // Each card is redrawn alone, so that news does not wipe out a number that is being typed.
  function show(questions) {
    const waiting = questions.filter(isWaiting).length;
    summary.textContent = waiting ? count(waiting, "optional question") : "Your answers";
    box.classList.toggle("waiting", waiting > 0);
    const first = list.firstChild;
    const urgent = [];
    for (const question of questions) {
      if (!cards.has(question.question)) {
        const card = h("div.stack.question");
        // A question that comes up in play goes first, where it is seen, also after a reload.
        if (first || (!isEarly && isOpenPrediction(question))) urgent.push(card);
        else list.append(card);
        cards.set(question.question, redrawn(card, (each) => questionCard(each, send)));
      }
      cards.get(question.question)(question);
    }
    list.prepend(...urgent);
  }

  function update(screen) {
    const isOver = screen.status === "finished";
    drawStory(screen.instructions, screen.due);
    isEarly = screen.status === "lobby" || (screen.pace === "self" && !screen.history.length);
    show(screen.questions);
    box.hidden = isOver || !screen.questions.length;
    storyBox.hidden = isOver || !(screen.instructions.length || screen.due);
    if (phase === (phase = `${screen.round} ${screen.status}`)) return;
    const isNew = !screen.history.some((past) => past.source === "student");
    storyBox.open = isNew;
    const isDue = screen.questions.some((each) => isOpenPrediction(each) || (isNew && isWaiting(each)));
    box.open = isDue || box.contains(document.activeElement);
  }
  return { story: storyBox, questions: box, update };
}

function questionCard(question, send) {
  const { kind, text, choices, given } = question;
  const error = notice();
  const canAnswer = question.open && (kind === "prediction" || given === null);
  const answer = (body) => reporting(error, () => send({ question: question.question, ...body }));
  const id = `question-${question.question}`;
  const input = numberInput({ value: given, id });
  const choiceButton = (choice, at) =>
    h(
      "button.choice",
      {
        type: "button",
        id: `${id}-${at}`,
        disabled: !canAnswer,
        "aria-pressed": String(choice === given),
        onclick: () => answer({ choice }),
      },
      choice,
    );
  const controls = choices.length
    ? h("div.choices", { role: "group", "aria-label": text }, choices.map(choiceButton))
    : canAnswer &&
      h(
        "form.pair",
        { onsubmit: onSubmit(() => answer({ number: input.valueAsNumber })) },
        field("Your guess", input),
        h("button", "Save"),
      );
  return [
    h("p.story", h("span.tag", kind === "check" ? "Check" : "Predict"), text),
    controls,
    kind === "check" ? verdict(question) : h("p.quiet", { role: "status" }, predictionState(question)),
    error,
  ];
}

function verdict({ given, answer, explanation }) {
  if (given === null) return null;
  const isRight = given === answer;
  const words = isRight ? "Right. " : `That is not right. The answer is: ${answer}. `;
  return h(isRight ? "p.status.right" : "p.news", { role: "status" }, h("b", words), explanation);
}

function predictionState({ given, open, until }) {
  if (given === null) return open ? `Answer before round ${until} ends.` : "This question is closed.";
  const saved = `Saved: ${typeof given === "number" ? number(given) : given}.`;
  return `${saved} ${open ? `You can change it until round ${until} ends.` : "You will see the result at the end of the game."}`;
}

// The number is never sent back, so the form shows only whether there is one.
export function numberPanel(path, secret) {
  const input = h("input", { maxlength: 30, required: true, autocomplete: "off", spellcheck: "false" });
  const [summary, error] = [h("summary"), notice()];
  const label = (has) => fill(summary, has ? "Your student number is saved" : "Add your student number");
  const save = (student_number) =>
    reporting(error, async () => {
      label((await insist(`${path}/student-number`, { secret, body: { student_number } })).has_student_number);
      input.value = "";
      element.open = false;
    });
  const element = h(
    "details.card.student-number",
    summary,
    h(
      "form.stack",
      { onsubmit: onSubmit(() => save(input.value)) },
      field("New student number (only your instructor sees it)", input),
      error,
      h("div.row", h("button", "Save number"), button("Erase it", () => save(null))),
    ),
  );
  function update(screen) {
    label(screen.has_student_number);
    element.hidden = screen.status === "finished";
  }
  return { element, update };
}

// A seated student's screen.

import { insist, reporting } from "./api.js";
import { fill, h, main, notice, onSubmit, redrawn } from "./dom.js";
import { countdown, number, points, stage } from "./format.js";
import { leadOnWithEnter, splitControls, surchargeControls } from "./controls.js";
import { keepDraft } from "./draft.js";
import { interludeFor } from "./interlude.js";
import { board, ending, instructions, pastRounds, playsForProfit, rivals } from "./panels.js";
import { hasPredictionWaiting, lessonPanel, numberPanel } from "./questions.js";
import { roundResult } from "./result.js";
import { review } from "./review.js";
import { postedLimits } from "./tolls.js";
import { wordList, wordsOf } from "./words.js";

export function seatPage(path, secret, refresh) {
  const clock = countdown();
  const title = h("strong");
  const score = h("span.score");
  const who = h("div.who");
  const status = h("p.status", { role: "status" });
  const headline = h("p.news.headline", { "aria-hidden": "true" });
  const turn = h("div.stack.turn");
  const error = notice();
  const news = h("div.stack.shocks");
  const last = h("div.stack.outcome", { "aria-live": "polite" });
  const carriers = h("div.stack.rest");
  const words = h("details.card.words");
  const help = h("details.card.rules");
  const past = h("div.rest");
  const lesson = lessonPanel(path, secret);
  const studentNumber = numberPanel(path, secret);
  const interlude = interludeFor(path, secret, arrange);
  const draw = {
    news: redrawn(news, (stories) =>
      stories.map(({ story, change }) => h("p.news", { role: "alert" }, story && `${story} `, h("b", change))),
    ),
    last: redrawn(last, () => [roundResult(latest), latest.status !== "finished" && rivals(latest)]),
    words: redrawn(words, wordList),
    help: redrawn(help, (lines) => [h("summary", "How to play"), h("ol", lines.map((line) => h("li", line)))]),
  };
  let latest = null;
  let form = null;
  let shown = null;
  let wasNew = null;
  fill(
    main,
    h("header.bar", title, score, clock.element),
    interlude.next,
    who,
    status,
    headline,
    turn,
    error,
    news,
    lesson.questions,
    last,
    lesson.story,
    words,
    help,
    carriers,
    past,
    studentNumber.element,
  );

  // The view says what comes first on the page. phone.css has the order of each.
  function arrange() {
    const view = viewOf(latest, interlude.isOpen());
    const isBetween = view === "result" || view === "rules";
    main.dataset.view = view;
    interlude.next.hidden = !isBetween;
    turn.hidden = isBetween;
    status.textContent = statusOf(latest, view);
    status.classList.toggle("mine", view === "move");
    const changes = view === "move" ? latest.stories.map(({ change }) => change) : [];
    fill(headline, changes.length > 0 && h("span", h("b", "News ↓ "), changes.join(" ")));
    if (shown === (shown = `${latest.round} ${view}`)) return;
    if (view === "move") form.element.focus({ preventScroll: true });
    if (isBetween) document.activeElement?.blur();
    scrollTo(0, 0);
  }

  function moveForm(screen) {
    const controls = (screen.role === "carrier" ? surchargeControls : splitControls)(screen);
    const submit = h("button.primary", controls.label);
    // The button follows the last box and never floats, so it cannot cover one.
    const bar = h("div.send", controls.summary, submit);
    const fields = h("fieldset.stack", controls.element, bar, controls.footnote);

    async function send() {
      const body = { round: screen.round, ...controls.move() };
      fields.disabled = true;
      submit.textContent = "Sending…";
      const onTrouble = (trouble) => (error.textContent = trouble.status ? trouble.message : "");
      await reporting(error, async () => {
        await insist(`${path}/move`, { secret, body, seconds: 5 }, onTrouble);
        error.textContent = "";
        // The news normally follows at once. If it does not, that connection has died.
        setTimeout(() => element.isConnected && refresh(), 1000);
      });
      if (error.textContent) {
        fields.disabled = false;
        submit.textContent = controls.label;
        error.scrollIntoView({ block: "center" });
      }
    }

    const element = h("form", { onsubmit: onSubmit(send), tabindex: -1, "aria-label": "Your move" }, fields);
    const draft = keepDraft(element, controls, screen, { path, secret });
    leadOnWithEnter(element);
    bar.append(draft.note);
    return { round: screen.round, element, submit, draft };
  }

  return (screen) => {
    const isMine = isToMove(screen);
    latest = screen;
    interlude.heard(screen);
    clock.set(screen);
    title.textContent = stage(screen);
    document.title = `${isMine ? "Your move" : stage(screen)} · Relief market lab`;
    const market = screen.pace === "self" ? "your own market" : `market ${screen.market}`;
    fill(who, h("h1", screen.seat), h("p.quiet", h("bdi", screen.name), ` · ${screen.role} in ${market}`));
    fill(score, h("b", points(screen.points)), playsForProfit(screen) ? " profit" : " points");
    draw.news(screen.stories);
    draw.last(screen.result, screen.rivals, screen.status === "lobby", screen.status === "finished");
    draw.words(wordsOf(screen));
    draw.help(instructions(screen));
    // The rules stay open until the student has made a move, since a latecomer has not read them in the lobby.
    const isNew = screen.status !== "finished" && !screen.history.some((each) => each.source === "student");
    if (wasNew !== isNew) help.open = words.open = wasNew = isNew;
    fill(carriers, screen.status !== "lobby" && [board(screen), postedLimits(screen)]);
    lesson.update(screen);
    studentNumber.update(screen);
    fill(past, pastRounds(screen));

    // The form outlives a pause or other news, so that a half-made move is not lost.
    if (isMine && form?.round !== screen.round) {
      form = moveForm(screen);
      error.textContent = "";
      fill(turn, form.element);
    } else if (!isMine) {
      form = null;
      fill(turn);
    }
    form?.draft.heard(screen);
    if (form) form.submit.disabled = screen.status === "paused";
    if (screen.status === "finished") {
      fill(turn, h("p.quiet", "Preparing your debrief…"));
      const part = (name) => insist(`${path}/${name}`, { secret, seconds: 60 });
      reporting(error, async () =>
        fill(turn, ending(screen, await part("debrief")), review(screen, await part("review"))),
      );
    }
    arrange();
  };
}

const isToMove = (screen) => screen.to_move === screen.role && !screen.move;

function viewOf(screen, isInterlude) {
  if (screen.status !== "playing") return screen.status;
  if (!isToMove(screen)) return "waiting";
  if (!isInterlude) return "move";
  return screen.history.some((each) => each.source !== "bot") ? "result" : "rules";
}

function statusOf(screen, view) {
  const hasQuestion = hasPredictionWaiting(screen);
  if (view === "lobby")
    return `You have joined. Read how to play while the others join.${hasQuestion ? " Then make your prediction below ↓" : ""}`;
  if (view === "finished") return "Thank you for playing.";
  if (view === "paused") return "The instructor has paused the game.";
  if (view === "rules" || view === "result") return hasQuestion ? "A question is waiting below ↓" : "";
  if (view === "move" && hasQuestion) return "Your move: question below ↓";
  if (view === "move")
    return screen.role === "carrier" ? "Your move: set your surcharge." : "Your move: split your cargo.";
  const others =
    screen.to_move === "carrier" ? "Carriers are setting surcharges." : "Organizations are booking.";
  if (!screen.move) return `${others} You are next.`;
  const what = screen.role === "carrier" ? `surcharge of ${number(screen.move.value)}` : "booking";
  if (screen.move.source !== "student") return `A bot set your ${what} this round. ${others}`;
  return `Your ${what} is saved. ${screen.to_move === screen.role ? "Waiting for the others." : others}`;
}

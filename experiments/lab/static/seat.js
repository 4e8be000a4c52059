// A seated student's screen.

import { insist, reporting } from "./api.js";
import { fill, h, main, notice, onSubmit, redrawn } from "./dom.js";
import { countdown, number, points, stage } from "./format.js";
import { splitControls, surchargeControls } from "./controls.js";
import { keepDraft } from "./draft.js";
import { board, ending, instructions, lastRound, pastRounds, rivals } from "./panels.js";
import { lessonPanel, numberPanel } from "./questions.js";
import { review } from "./review.js";
import { postedLimits } from "./tolls.js";

export function seatPage(path, secret, refresh) {
  const clock = countdown();
  const [title, who, news, turn, last, carriers, past] = [
    "strong",
    "div.who",
    "div",
    "div.stack",
    "div",
    "div.stack",
    "div",
  ].map((selector) => h(selector));
  const status = h("p.status", { role: "status" });
  const help = h("details.card", { open: true });
  const error = notice();
  const [lesson, studentNumber] = [lessonPanel(path, secret), numberPanel(path, secret)];
  const draw = {
    news: redrawn(news, (lines) =>
      lines.map((line) => h("p.news", { role: "alert" }, h("b", "Shock! "), line)),
    ),
    help: redrawn(help, instructions),
  };
  let form = null;
  let started = false;
  fill(
    main,
    h("header.bar", title, clock.element),
    who,
    news,
    status,
    error,
    last,
    lesson.story,
    lesson.questions,
    turn,
    carriers,
    help,
    past,
    studentNumber.element,
  );

  function moveForm(screen) {
    const controls = (screen.role === "carrier" ? surchargeControls : splitControls)(screen);
    const submit = h("button.primary", controls.label);
    // The bar stays on screen. With several destinations the button is not in it, but after the last of them.
    const bar = h("div.send", controls.summary, !controls.isLong && submit);
    const fields = h("fieldset.stack", controls.element, bar, controls.isLong && submit);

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
    bar.append(draft.note);
    return { round: screen.round, element, submit, draft };
  }

  return (screen) => {
    const isMine = screen.to_move === screen.role && !screen.move;
    clock.set(screen);
    title.textContent = stage(screen);
    document.title = `${isMine ? "Your move" : stage(screen)} · Relief market lab`;
    const seat = screen.role === "carrier" ? "carrier" : "organization";
    fill(
      who,
      h(
        "div",
        h("h1", screen.seat),
        h("p.quiet", h("bdi", screen.name), ` · ${seat} in ${screen.pace === "self" ? "your own market" : `market ${screen.market}`}`),
      ),
      h(
        "p.score",
        h("b", points(screen.points)),
        screen.role === "carrier" && screen.price_cap ? "profit" : "points",
      ),
    );
    status.textContent = statusOf(screen, isMine);
    status.classList.toggle("mine", isMine && screen.status === "playing");
    draw.news(screen.news);
    draw.help(screen.role, screen.price_cap, screen.pace, screen.halving_overspend, screen.count_losses);
    // A latecomer has not read the rules in the lobby, so they stay open.
    if (!started && screen.status !== "lobby") help.open = screen.points === 0 && (screen.round > 1 || screen.pace === "self");
    fill(last, screen.status !== "finished" && h("div.stack", lastRound(screen), rivals(screen)));
    fill(carriers, screen.status !== "lobby" && [board(screen), postedLimits(screen)]);
    // At home there is no wait before the start in which to read the rules, so they come first.
    if (screen.pace === "self" && !screen.history.length && !started) lesson.story.after(help);
    else if (screen.history.length && help.previousSibling !== carriers) {
      carriers.after(help);
      help.open = false;
    }
    lesson.update(screen);
    studentNumber.update(screen);
    fill(past, pastRounds(screen));

    // The form outlives a pause or other news, so that a half-made move is not lost.
    if (isMine && form?.round !== screen.round) {
      form = moveForm(screen);
      error.textContent = "";
      fill(turn, form.element);
      form.element.focus({ preventScroll: true });
      scrollTo(0, 0);
    } else if (!isMine) {
      form = null;
      fill(turn);
    }
    form?.draft.heard(screen);
    if (form) form.submit.disabled = screen.status === "paused";
    if (screen.status === "finished") {
      const part = (name) => insist(`${path}/${name}`, { secret, seconds: 60 });
      reporting(error, async () =>
        fill(turn, ending(screen, await part("debrief")), review(screen, await part("review"))),
      );
    }
    started = screen.status !== "lobby";
  };
}

function statusOf(screen, isMine) {
  if (screen.status === "lobby") return "You are in. Read how to play while the others join.";
  if (screen.status === "finished") return "Thank you for playing.";
  if (screen.status === "paused") return "The instructor has paused the game.";
  if (isMine)
    return screen.role === "carrier" ? "Your move: set your surcharge." : "Your move: split your cargo.";
  const others =
    screen.to_move === "carrier" ? "Carriers are setting surcharges." : "Organizations are booking.";
  if (!screen.move) return `${others} You are next.`;
  const what = screen.role === "carrier" ? `surcharge of ${number(screen.move.value)}` : "booking";
  if (screen.move.source !== "student") return `A bot set your ${what} this round. ${others}`;
  return `Your ${what} is saved. ${screen.to_move === screen.role ? "Waiting for the others." : others}`;
}

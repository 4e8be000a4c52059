// A move that is edited but not sent. The browser keeps it for a reload, and the lab keeps it for the end of
// the turn, when this phone may be asleep or offline.

import { ask, isPassing, remember } from "./api.js";
import { h } from "./dom.js";

const [GAP_MS, RETRY_MS] = [200, 1000];
const NOTES = {
  untouched: "",
  held: "If time runs out, this is your move.",
  untimed: "This draft is not sent yet.",
  unsent: "Your last change has not reached the lab. Trying again…",
  refused: "Correct the number in red, or this will not count.",
};

function stored(name) {
  try {
    return JSON.parse(remember(name));
  } catch {
    return null;
  }
}

// `controls` has `move()` and `restore(move)`. Call `heard` with each new screen.
export function keepDraft(form, controls, screen, { path, secret }) {
  const [name, turn] = [`relief-draft-${path}`, `${path} ${secret} ${screen.round}`];
  const note = h("p.draft", { role: "status" });
  const boxes = [...form.querySelectorAll("[role=spinbutton]")];
  const local = () => [stored(name)].find((each) => each?.turn === turn);
  let [draft, timer, sentAt] = [local(), null, 0];

  function say(state, text = NOTES[state === "held" && screen.seconds_left === null ? "untimed" : state]) {
    if (note.textContent !== text) note.textContent = text;
    note.classList.toggle("bad", state !== "held");
  }

  function sendIn(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(send, milliseconds);
  }

  // A request that hangs must not hold up the next, so each goes alone and the lab keeps the latest edit.
  async function send() {
    if (!form.isConnected || !draft?.move) return;
    const sent = draft;
    const isWhole = sent.refused.length === 0;
    const body = { round: screen.round, edit: sent.edit, ...(isWhole && sent.move) };
    sentAt = performance.now();
    clearTimeout(timer);
    try {
      await ask(`${path}/draft`, { secret, body, seconds: 3, keepalive: true });
      if (sent === draft) say(isWhole ? "held" : "refused");
    } catch (error) {
      if (sent !== draft) return;
      if (!isPassing(error) && error.status < 500) return say("refused", error.message);
      say("unsent");
      sendIn(RETRY_MS * Math.random());
    }
  }

  form.addEventListener("input", () => {
    const edit = Math.max(draft?.edit ?? 0, local()?.edit ?? 0) + 1;
    const refused = boxes.flatMap((box, at) => (box.validity.valid ? [] : [[at, box.value]]));
    draft = { turn, edit, move: controls.move(), refused };
    remember(name, JSON.stringify(draft));
    sendIn(sentAt + GAP_MS - performance.now());
  });

  // A dark screen stops timers, so what is waiting goes now.
  document.addEventListener("visibilitychange", function hurry() {
    if (form.isConnected) send();
    else document.removeEventListener("visibilitychange", hurry);
  });

  // The lab may know a later edit from another device, or have lost this one in a restart.
  function heard({ draft: held }) {
    if (held && held.edit > (draft?.edit ?? 0)) {
      const move = { [screen.role === "carrier" ? "surcharge" : "shipments"]: held.value };
      const isWhole = held.value !== null;
      draft = { turn, edit: held.edit, move: isWhole ? move : null, refused: [] };
      if (isWhole) controls.restore(move);
      say(isWhole ? "held" : "untouched");
    } else sendIn(0);
  }

  if (draft) {
    controls.restore(draft.move);
    for (const [at, text] of draft.refused) {
      boxes[at].value = text;
      boxes[at].checkValidity();
    }
  }
  return { note, heard };
}

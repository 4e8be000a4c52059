// A student's page: join, then follow the game.

import { ask, insist, isPassing, remember, reporting, sleep } from "./api.js";
import { button, field, fill, h, main, notice, onSubmit } from "./dom.js";
import { seatPage } from "./seat.js";

const tokenName = (code) => `relief-seat-${code}`;

function newToken(code) {
  const bytes = crypto.getRandomValues(new Uint8Array(20));
  return remember(tokenName(code), [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join(""));
}

function showJoin(known, message = "") {
  const text = { required: true, autocomplete: "off", spellcheck: "false" };
  const codeInput = h("input.code", { ...text, value: known, maxlength: 8, autocapitalize: "characters" });
  const nameInput = h("input", { ...text, maxlength: 30 });
  const numberBox = h("input", { ...text, required: false, maxlength: 30 });
  const submit = h("button.primary", "Join");
  const error = fill(notice(), message);

  async function join() {
    const code = codeInput.value.replace(/[^a-z0-9]/gi, "").toUpperCase() || "-";
    const secret = remember(tokenName(code)) || newToken(code);
    submit.disabled = true;
    await reporting(error, async () => {
      await insist(`/api/play/${code}/join`, { secret, body: { name: nameInput.value, student_number: numberBox.value } });
      history.replaceState(null, "", `/${code}`);
      follow(code);
    });
    submit.disabled = false;
  }

  const fields = [field("Game code", codeInput), field("Your name", nameInput), field("Student number (optional; only your instructor sees it)", numberBox)];
  const last = remember("relief-last-game");
  fill(
    main,
    h("h1", "Join the relief market"),
    h("form.card.stack", { onsubmit: onSubmit(join) }, fields, error, submit),
    !known && last && h("p", h("a", { href: `/${last}` }, `Back to your seat in game ${last}`)),
    h("p", h("a", { href: "/explore" }, "Explore the market alone")),
  );
  (known ? nameInput : codeInput).focus();
}

async function follow(code) {
  const secret = remember(tokenName(code));
  let version = "";
  let abort;
  let show;

  // A phone that wakes may hold a dead connection, and its clock has to be set again.
  function refresh() {
    version = "";
    abort.abort("refresh");
  }
  document.onvisibilitychange = () => document.hidden || refresh();
  window.ononline = refresh;

  for (;;) {
    try {
      abort = new AbortController();
      const screen = await ask(`/api/play/${code}?after=${version}`, {
        secret,
        abort,
        seconds: version ? 25 : 8,
      });
      if (!screen) continue;
      version = screen.version;
      remember("relief-last-game", code);
      show ??= seatPage(`/api/play/${code}`, secret, refresh);
      show(screen);
      if (screen.status === "finished") return;
    } catch (error) {
      if (error.status === undefined) throw error;
      if (!isPassing(error) && error.status < 500) return leave(code, error);
      version = "";
      if (abort.signal.reason !== "refresh") await sleep(0.5 + 1.5 * Math.random());
    }
  }
}

function leave(code, error) {
  if (error.status !== 403) return showJoin(code, error.status === 401 ? "" : error.message);
  const again = button("Join again", () => {
    newToken(code);
    showJoin(code);
  });
  fill(main, h("section.card.stack", h("p", { role: "alert" }, error.message), again));
}

const code = location.pathname.replace(/[^a-z0-9]/gi, "").toUpperCase();
if (code && remember(tokenName(code))) follow(code);
else showJoin(code);

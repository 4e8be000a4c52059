// A student's page: say who you are, then follow the game.

import { hideAccount, listedAccount, walkInAccount } from "./account.js";
import { ask, insist, isPassing, remember, reporting, sleep } from "./api.js";
import { isConfirmed, newToken, otherTokens, personalCode, signOut, token, useToken } from "./device.js";
import { button, field, fill, h, main, notice, onSubmit } from "./dom.js";
import { moment } from "./format.js";
import { seatPage } from "./seat.js";

const TEXT = { required: true, autocomplete: "off", spellcheck: "false" };
const tidyCode = (typed) => typed.replace(/[^a-z0-9]/gi, "").toUpperCase();
const heading = () => h("h1", "Join the relief market");

// The answer, or null if the lab refuses.
const unlessRefused = (path, secret) =>
  insist(path, { secret }).catch((error) => {
    if (error.status === undefined) throw error;
    return null;
  });

function showJoin(known, message = "") {
  const codeInput = h("input.code", { ...TEXT, value: known, maxlength: 8, autocapitalize: "characters" });
  const nameInput = h("input", { ...TEXT, maxlength: 30 });
  const numberBox = h("input", { ...TEXT, required: false, maxlength: 30 });
  const submit = h("button.primary", "Join");
  const error = fill(notice(), message);

  async function join() {
    const code = tidyCode(codeInput.value) || "-";
    const { needs_personal_code } = await insist(`/api/play/${code}/door`);
    history.replaceState(null, "", `/${code}`);
    if (needs_personal_code) return openListed(code);
    // A seat that this browser already holds may be someone else's.
    const held = token(code) && (await unlessRefused(`/api/play/${code}`, token(code)));
    const isOthers = held && held.name.toLowerCase() !== nameInput.value.trim().toLowerCase();
    if (isOthers && !(known === code && isConfirmed(`not ${code}`))) return askWho(code, await seatsHere(code));
    const secret = isOthers || !token(code) ? newToken(code) : token(code);
    await insist(`/api/play/${code}/join`, { secret, body: { name: nameInput.value, student_number: numberBox.value } });
    playWalkIn(code, secret);
  }

  async function send() {
    submit.disabled = true;
    await reporting(error, join);
    submit.disabled = false;
  }

  const fields = [field("Game code", codeInput), field("Your name", nameInput), field("Student number (optional; only your instructor sees it)", numberBox)];
  const last = remember("relief-last-game");
  fill(
    main,
    heading(),
    h("form.card.stack", { onsubmit: onSubmit(send) }, fields, error, submit),
    !known && button("I have a personal code", () => askCode("")),
    !known && last && h("p", h("a", { href: `/${last}` }, `Back to your seat in game ${last}`)),
    h("p", h("a", { href: "/explore" }, "Explore the market alone")),
  );
  (known ? nameInput : codeInput).focus();
}

function whoCard(choices, someoneElse) {
  const buttons = choices.map(([name, go]) => button(["Continue as ", h("bdi", name)], go, ".primary"));
  fill(main, heading(), h("section.card.stack", h("h2", "Who is playing?"), buttons, button("I am someone else", someoneElse)));
}

async function seatsHere(code) {
  const secrets = [token(code), ...otherTokens(code)].filter(Boolean);
  const screens = await Promise.all(secrets.map((secret) => unlessRefused(`/api/play/${code}`, secret)));
  return secrets.map((secret, at) => ({ secret, screen: screens[at] })).filter((seat) => seat.screen);
}

function askWho(code, seats) {
  whoCard(
    seats.map(({ secret, screen }) => [screen.name, () => playWalkIn(code, secret)]),
    () => {
      isConfirmed(`not ${code}`, true);
      showJoin(code);
    },
  );
}

async function openWalkIn(code) {
  const secret = token(code);
  if (secret && isConfirmed(secret)) return playWalkIn(code, secret);
  const seats = await seatsHere(code);
  // In class the clock is running, and a phone has one owner.
  const isOwnPhone = seats.length === 1 && seats[0].secret === secret && seats[0].screen.pace === "class";
  if (isOwnPhone || (secret && !seats.length)) playWalkIn(code, secret);
  else if (seats.length) askWho(code, seats);
  else showJoin(code);
}

function playWalkIn(code, secret) {
  isConfirmed(useToken(code, secret), true);
  const leave = (error) => {
    if (error.status !== 403) return showJoin(code, error.status === 401 ? "" : error.message);
    showRemoved(error, () => {
      newToken(code);
      showJoin(code);
    });
  };
  follow(code, secret, walkInAccount(code, secret), leave);
}

function askCode(code, message = "") {
  const input = h("input.code", { ...TEXT, maxlength: 20, autocapitalize: "characters" });
  const error = fill(notice(), message);
  async function go() {
    const secret = tidyCode(input.value);
    await insist("/api/me", { secret });
    isConfirmed(personalCode(secret), true);
    await openListed(code);
  }
  const help = h("p.quiet", "Open the personal link from your instructor, or type the 12 letters of your code.");
  const onsubmit = onSubmit(() => reporting(error, go));
  fill(main, heading(), h("form.card.stack", { onsubmit }, help, field("Personal code", input), error, h("button.primary", "Continue")));
  input.focus();
}

// Without a game's code, it lists the games of the student's class.
async function openListed(code) {
  const secret = personalCode();
  const me = secret && (await unlessRefused("/api/me", secret));
  if (!me) return askCode(code, secret ? "That personal code does not work. Ask your instructor for a new one." : "");
  const go = () => {
    isConfirmed(secret, true);
    return code ? playListed(code, secret) : showGames(me);
  };
  if (isConfirmed(secret)) await go();
  else whoCard([[me.name, go]], () => signOut(code));
}

function showGames({ name, games }) {
  const about = ({ status, due }) => (status === "finished" ? "Over" : due ? `Closes ${moment(due)}` : "Open");
  const items = games.map((game) => [h("a.button", { href: `/${game.code}` }, game.title), h("p.quiet", `${game.code} · ${about(game)}`)]);
  fill(
    main,
    h("header.between", h("h1", h("bdi", name)), button("Sign out", () => signOut(""))),
    h("section.card.stack", h("h2", "Your games"), items.length ? items : h("p", "There are no games yet. Open the same link again later.")),
    button("Join another game by its code", () => showJoin("")),
  );
}

async function playListed(code, secret) {
  const enter = (body) => insist(`/api/play/${code}/enter`, { secret, body });
  const again = async (attempt) => {
    await enter({ attempt });
    location.reload();
  };
  const leave = (error) => (error.status === 403 ? showRemoved(error, () => location.reload()) : showStop(code, error));
  try {
    const entry = await enter({});
    document.body.classList.add("listed");
    follow(code, entry.token, listedAccount(code, entry, again), leave);
  } catch (error) {
    if (error.status === undefined) throw error;
    showStop(code, error);
  }
}

function showStop(code, error) {
  const ways = [h("a", { href: "/" }, "All your games"), button("Sign out", () => signOut(code))];
  fill(main, h("section.card.stack", h("p", { role: "alert" }, error.message), ways));
}

function showRemoved(error, again) {
  fill(main, h("section.card.stack", h("p", { role: "alert" }, error.message), button("Join again", again)));
}

async function follow(code, secret, showAccount, leave) {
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
  fill(main, h("p.quiet", "Loading…"));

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
      showAccount(screen);
      if (screen.status === "finished") return;
    } catch (error) {
      if (error.status === undefined) throw error;
      if (!isPassing(error) && error.status < 500) {
        hideAccount();
        return leave(error);
      }
      version = "";
      if (abort.signal.reason !== "refresh") await sleep(0.5 + 1.5 * Math.random());
    }
  }
}

// A link's secret leaves the address bar at once.
function takeLink(code) {
  const link = new URLSearchParams(location.hash.slice(1));
  if (link.has("me")) isConfirmed(personalCode(tidyCode(link.get("me"))), true);
  if (link.has("seat")) isConfirmed(useToken(code, link.get("seat").replace(/[^\w-]/g, "")), true);
  history.replaceState(null, "", location.pathname);
}

async function open(code) {
  if (!code) return personalCode() ? openListed("") : showJoin("");
  const door = await unlessRefused(`/api/play/${code}/door`);
  return door?.needs_personal_code ? openListed(code) : openWalkIn(code);
}

const code = tidyCode(location.pathname);
takeLink(code);
window.onhashchange = () => location.reload();
// Going back after signing out must not show the seat again.
window.onpageshow = (event) => event.persisted && location.reload();
open(code);

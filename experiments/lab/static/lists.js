// Class lists and personal codes. Codes show only when asked for, since the class may be watching the screen.

import { Refused, remember, reporting } from "./api.js";
import { button, field, fill, h, main, notice, table } from "./dom.js";
import { count } from "./format.js";
import { download, encoded, get, post, withKey } from "./key.js";
import { watchDisk } from "./upkeep.js";

const error = notice();
const news = h("p.news", { role: "status" });
const cards = h("div.stack");
const slips = h("div.slips");
const act = (label, action, kind) => button(label, () => reporting(error, action), kind);
// The address that the instructor chose for the room, if any.
const query = () => `?address=${encodeURIComponent(remember("relief-address") ?? "")}`;

function filePicker(label, path) {
  const input = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xls,.xlsx,.ods" });
  async function upload() {
    const [file] = input.files;
    input.value = news.textContent = "";
    if (!file) return;
    if (file.size > 1e6) throw new Refused(413, "The upload is larger than the limit of 1,000,000 bytes.");
    const answer = await post(path, { files: [await encoded(file)] });
    news.textContent = [`${answer.title} has ${count(answer.students, "student")}.`, ...answer.warnings].join("\n");
    await load();
  }
  input.onchange = () => reporting(error, upload);
  return field(label, input);
}

function card(list) {
  const path = `/api/class-lists/${list.id}`;
  const codes = h("div.stack");

  async function fetchStudents() {
    const { students, open_to_room, address } = await get(path + query());
    news.textContent = open_to_room
      ? `The links begin with ${address}. If the lab's address changes, the codes still work.`
      : "These links work only on this computer. Start the lab with --host 0.0.0.0 or --public-url before you give them to students. The codes stay the same.";
    return students;
  }

  async function renew({ name, student_number }) {
    if (!confirm(`Give ${name} a new code? The old code and link stop working. Their attempts are kept.`)) return;
    await post(`${path}/new-code`, { student_number });
    await showCodes();
  }

  async function showCodes() {
    const rows = (await fetchStudents()).map((each) => [
      h("bdi", each.name),
      h("bdi", each.student_number),
      h("code", each.code),
      h("code", each.link),
      act("New code", () => renew(each), ".small"),
    ]);
    fill(codes, h("div", button("Hide codes", () => fill(codes))), table(["Name", "Student number", "Personal code", "Personal link", ""], rows, 4));
  }

  async function print() {
    const slip = (each) =>
      h("div", h("b", h("bdi", each.name)), h("p", each.student_number), h("p", `Go to ${each.link.split("/#")[0]}. Your personal code is`), h("p.code", each.code));
    fill(slips, (await fetchStudents()).map(slip));
    window.print();
  }

  async function saveLinks() {
    await fetchStudents();
    await download(`${path}/links.csv${query()}`, "relief-personal-links.csv");
  }

  async function remove() {
    const games = list.games.length ? ` Its games (${list.games.join(", ")}) and their grades are deleted too.` : "";
    if (!confirm(`Delete ${list.title}, with its names and codes?${games} This cannot be undone.`)) return;
    await post(`${path}/delete`, { games: list.games });
    news.textContent = `${list.title} is deleted.`;
    await load();
  }

  const layout = list.system === "plain" ? "your own layout" : `${list.system}'s layout`;
  return h(
    "section.card.stack",
    h("h2", h("bdi", list.title)),
    h("p.quiet", `${count(list.students, "student")} · ${layout} · ${count(list.games.length, "game")}`),
    h("div.row", act("Download links", saveLinks), act("Print codes", print), act("Show codes", showCodes), act("Delete list", remove)),
    filePicker("If students join or leave, upload the list again. The others keep their codes.", path),
    codes,
  );
}

async function load() {
  fill(cards, (await get("/api/class-lists")).class_lists.map(card));
}

watchDisk();
window.onafterprint = () => fill(slips);
withKey(async () => {
  await load();
  main.after(slips);
  fill(
    main,
    h("header.between", h("h1", "Class lists"), h("div.row", h("a.button", { href: "/gradebook" }, "Gradebook"), h("a", { href: "/teach" }, "All games"))),
    h(
      "section.card.stack",
      h("p", "Each student gets one personal link for all the games of their class. Choose the list when you create a game. Do not show this page on the projector."),
      filePicker('Upload the gradebook that Canvas, Moodle or Blackboard exports, or a table with the columns "Name" and "Student number"', "/api/class-lists"),
    ),
    error,
    news,
    cards,
  );
});

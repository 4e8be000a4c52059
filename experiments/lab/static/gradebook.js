// Every student's attempts across games. It shows student numbers, so it is not for the projector.

import { reporting } from "./api.js";
import { button, field, fill, h, main, notice, onSubmit, select, table } from "./dom.js";
import { count, moment, number, points } from "./format.js";
import { gradingFields } from "./grading.js";
import { download, gameCode, get, post, withKey } from "./key.js";
import { deleteGame, watchDisk } from "./upkeep.js";

watchDisk();
withKey(async () => {
  const [whole, { class_lists: lists }] = await Promise.all([get("/api/gradebook"), get("/api/class-lists")]);
  const error = notice();
  const sheet = h("section.card.stack");
  const gameList = h("div.stack");
  const dialog = h("dialog.card");
  const showNumbers = h("input", { type: "checkbox", onchange: () => draw() });
  const first = whole.games.find((game) => game.game === gameCode) ?? whole.games.at(-1);
  const classes = [...lists.map((list) => [String(list.id), list.title]), ["null", "Games without a class list"]];
  const picker = select(classes, String(first?.class_list ?? null), { onchange: () => reporting(error, () => chooseClass()) });
  let ticked = new Set();
  let book;
  const query = () => `?games=${[...ticked]}`;

  async function load() {
    const wanted = query();
    const loaded = await get(`/api/gradebook${wanted}`);
    if (wanted !== query()) return;
    book = loaded;
    draw();
  }

  const change = (route, body) =>
    reporting(error, async () => {
      await post(route, body);
      await load();
    });

  function chooseClass(only) {
    const games = whole.games.filter((game) => String(game.class_list) === picker.value);
    ticked = new Set(games.filter((game) => (only ? game.game === only : game.students)).map((game) => game.game));
    fill(gameList, games.length ? games.map(gameRow) : h("p", "There are no games yet."));
    return load();
  }

  function gameRow(game) {
    const code = game.game;
    const tick = h("input", { type: "checkbox", checked: ticked.has(code) });
    tick.onchange = () => {
      ticked[tick.checked ? "add" : "delete"](code);
      reporting(error, load);
    };
    const rules = gradingFields(game);
    const onchange = () => {
      Object.assign(game, rules.read());
      change(`/api/games/${code}/grading`, rules.read());
    };
    const remove = () => reporting(error, async () => (await deleteGame(code)) && location.assign("/gradebook"));
    return h(
      "div.between.graded",
      h("label.check", tick, `${code} · ${game.title} · ${moment(game.created_at)}`),
      h("div.row", { onchange }, game.class_list !== null && game.pace === "self" && rules.attempts, rules.counts, rules.basis, button("Delete game", remove)),
    );
  }

  // Gives one attempt to the student whose it is.
  function mend(student, entry) {
    const fault = notice();
    const name = h("input", { value: entry.player, required: true, maxlength: 30 });
    const classmates = book.students.map((each) => [each.student_number, `${each.name} (${each.student_number})`]);
    const owner = student.class_list ? select(classmates, student.student_number) : h("input", { value: entry.student_number, maxlength: 30 });
    async function save() {
      const body = { player: entry.id, student_number: owner.value, name: name.value };
      await post(`/api/games/${entry.game}/student-number`, body);
      dialog.close();
      await load();
    }
    const fields = student.class_list
      ? field("It belongs to", owner)
      : [field("Name", name), field("Student number", owner), h("p.quiet", "To join two rows, give them the same name and number.")];
    fill(
      dialog,
      h(
        "form.stack",
        { onsubmit: onSubmit(() => reporting(fault, save)) },
        h("h2", "The attempt of ", h("bdi", entry.player), ` in ${entry.game}`),
        fields,
        fault,
        h("div.row", h("button.primary", "Save"), button("Cancel", () => dialog.close())),
      ),
    ).showModal();
  }

  function attempt(student, entry, game, hasSeveral) {
    const pick = (label, chosen) => button(label, () => change(`/api/games/${game.game}/count`, { player: entry.id, chosen }), ".small");
    const facts = [
      `${points(entry.points)} ${game.mode === "profit" && entry.role === "carrier" ? "profit" : "points"}`,
      `${entry.rounds_played} of ${game.rounds} rounds`,
      hasSeveral && entry.last_move_at && moment(entry.last_move_at),
    ];
    return h(
      entry.counted ? "div.attempt" : "div.attempt.quiet",
      h(
        "p",
        hasSeveral && entry.counted && h("span.tag.good", entry.chosen ? "your choice" : "counts"),
        h("b", entry.percent === null ? "–" : `${number(entry.percent)}%`),
        !entry.counted && pick("Count this", true),
        entry.counted && entry.chosen && pick("Undo", false),
        button("Change", () => mend(student, entry), ".small"),
      ),
      h("p.terms", !student.class_list && entry.player !== student.name && ["as ", h("bdi", entry.player), " · "], facts.filter(Boolean).join(" · ")),
    );
  }

  function draw() {
    const attempts = (student, game) => {
      const own = student.entries.filter((each) => each.game === game.game);
      return own.length ? own.map((entry) => attempt(student, entry, game, own.length > 1)) : "–";
    };
    const rows = book.students.map((student) => [
      // A note can hold a student number.
      [h("bdi", student.name), student.doubles.length > 0 && [" ", h("span.tag.warn", "check")], showNumbers.checked && student.note && h("p.terms", student.note)],
      student.student_number ? (showNumbers.checked ? h("bdi", student.student_number) : "hidden") : "none",
      ...book.games.map((game) => attempts(student, game)),
    ]);
    const doubtful = book.students.filter((student) => student.doubles.length).length;
    const removed = book.removed.map((each) => `${each.player} in ${each.game} (${points(each.points)} in ${count(each.rounds_played, "round")})`);
    fill(
      sheet,
      h("div.between", h("h2", count(rows.length, "student")), h("div", h("label.check", showNumbers, "Show student numbers and notes"))),
      doubtful > 0 && h("p.news", `Check ${count(doubtful, "row")}: one student may have two rows, or a number may be mistyped. The notes say which rows to compare.`),
      rows.length
        ? table(["Name", "Student number", ...book.games.map((game) => `${game.title} (${game.game})`)], rows, 2)
        : h("p", "Students appear here once they have joined a game."),
      removed.length > 0 && h("p.quiet", `You removed these players, so they are not counted: ${removed.join("; ")}.`),
    );
  }

  const save = (label, file, kind) => button(label, () => reporting(error, () => download(`/api/${file}${query()}`, `relief-${file}`)), kind);
  async function saveGrades() {
    const list = lists.find((each) => String(each.id) === picker.value);
    await download(`/api/grades.csv${query()}`, `relief-grades.${list?.suffix ?? "csv"}`);
  }
  await chooseClass(gameCode);
  fill(
    main,
    h("header.between", h("h1", "Gradebook"), h("div.row", h("a.button", { href: "/lists" }, "Class lists"), h("a", { href: "/teach" }, "All games"))),
    h("section.card.stack", h("h2", "Games to include"), lists.length > 0 && field("Class", picker), gameList),
    h(
      "section.card.columns",
      h("div.stack", h("p", "These files hold percentages, in the layout of the class list if there is one:"), h("div.row", button("Export grades", () => reporting(error, saveGrades), ".primary"), save("Grades as a workbook", "grades.xlsx"))),
      h("div.stack", h("p", "These files hold points and rounds. The workbook has every attempt:"), h("div.row", save("Export CSV", "gradebook.csv"), save("Export workbook", "gradebook.xlsx"))),
    ),
    error,
    sheet,
    dialog,
  );
});

// Every student's results across games. It shows student numbers, so it is not for the projector.

import { reporting } from "./api.js";
import { button, fill, h, main, notice, table } from "./dom.js";
import { count, moment, points } from "./format.js";
import { download, get, post, withKey } from "./key.js";

withKey(async () => {
  const whole = await get("/api/gradebook");
  const games = whole.games.filter((game) => game.students);
  const [error, sheet] = [notice(), h("section.card.stack")];
  const ticks = games.map(() => h("input", { type: "checkbox", checked: true, onchange: () => reporting(error, load) }));
  const showNumbers = h("input", { type: "checkbox", onchange: () => draw() });
  const query = () => `?games=${games.filter((_, at) => ticks[at].checked).map((game) => game.game)}`;
  let book = { games, students: whole.students };

  async function load() {
    const wanted = query();
    const loaded = await get(`/api/gradebook${wanted}`);
    if (wanted === query()) book = loaded;
    draw();
  }

  async function renumber(student) {
    const typed = prompt(`Student number of ${student.name}. Rows with the same number become one.`, student.student_number ?? "");
    if (typed === null) return;
    for (const { game, id } of student.entries) {
      await post(`/api/games/${game}/student-number`, { player: id, student_number: typed });
    }
    await load();
  }

  function numberCell(student) {
    if (!showNumbers.checked) return student.student_number ? "hidden" : "none";
    const onclick = () => reporting(error, () => renumber(student));
    return [
      h("bdi", student.student_number ?? "none"),
      h("button.small", { onclick, "aria-label": `Change the number of ${student.name}` }, "Change"),
    ];
  }

  function draw() {
    const result = (student, { game, rounds }) => {
      const entry = student.entries.find((each) => each.game === game && each.counted);
      return entry ? [points(entry.points), h("p.terms", `${entry.rounds_played} of ${rounds} rounds`)] : "–";
    };
    const rows = book.students.map((student) => [
      [h("bdi", student.name), student.note && h("p.terms", student.note)],
      numberCell(student),
      ...book.games.map((game) => result(student, game)),
    ]);
    fill(
      sheet,
      h("div.between", h("h2", count(rows.length, "student")), h("div", h("label.check", showNumbers, "Show student numbers"))),
      rows.length
        ? table(["Name", "Student number", ...book.games.map((game) => game.game)], rows, 2)
        : h("p", "Students appear here once they have joined a game."),
    );
  }

  const save = (label, suffix) =>
    button(label, () => reporting(error, () => download(`/api/gradebook.${suffix}${query()}`, `relief-gradebook.${suffix}`)));
  const choices = games.map((game, at) =>
    h("label.check", ticks[at], `${game.game} · ${game.title} · ${moment(game.created_at)}`),
  );
  fill(
    main,
    h(
      "header.between",
      h("h1", "Gradebook"),
      h("div.row", save("Export CSV", "csv"), save("Export workbook", "xlsx"), h("a", { href: "/teach" }, "All games")),
    ),
    error,
    games.length > 0 && h("section.card.stack", h("h2", "Games to include"), choices),
    sheet,
  );
  draw();
});

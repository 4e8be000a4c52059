// The view for the room: how to join, the class's path, and at last the debrief.

import { answersView } from "./answers.js";
import { classView } from "./class.js";
import { fill, h, main, redrawn } from "./dom.js";
import { count, countdown, stage } from "./format.js";
import { invitation } from "./invitation.js";
import { watch, withKey } from "./key.js";
import { scoreboard } from "./scoreboard.js";

function activity(game) {
  if (!game.to_move) return count(game.players.length, "student");
  const moving = game.players.filter((player) => player.role === game.to_move);
  const who = game.to_move === "carrier" ? "Carriers are pricing" : "Organizations are booking";
  return moving.length
    ? `${who}: ${moving.filter((player) => player.moved).length} of ${moving.length} done`
    : "Bots only";
}

withKey(async () => {
  const [title, heading, doing, news] = [h("p.quiet"), h("h1"), h("span.doing"), h("p.news")];
  const [clock, overview, join] = [countdown(), classView(), h("section.join", await invitation())];
  const allScores = scoreboard();
  const answers = answersView({ live: false });
  const drawNews = redrawn(news, (lines) => lines.join(" "));
  fill(
    main,
    h("header.between", h("div", title, heading), h("div.row", doing, clock.element, answers.element, allScores)),
    news,
    overview.element,
    join,
  );
  await watch(async (game) => {
    main.className = game.status;
    title.textContent = game.title;
    heading.textContent = game.status === "finished" ? "Debrief" : stage(game);
    doing.textContent = activity(game);
    join.hidden = game.status === "finished" || game.locked;
    allScores.hidden = game.status !== "finished";
    clock.set(game);
    drawNews(game.news);
    await Promise.all([overview.update(game), answers.update(game)]);
  });
});

// What a student reads: the rules, the posted prices and the results.

import { h, table } from "./dom.js";
import { carrierName, count, limit, number, points } from "./format.js";

export function instructions(role, cap, pace, halving, countLosses) {
  const organization = [
    "You run a relief organization. All your cargo must go out in every round, and you choose who carries it.",
    "Carriers post their surcharges first. Then you split your cargo among them. You pay their price and your own handling cost, and a carrier's units can cost more as you book more.",
    "Make your bill as small as you can: move cargo from the carrier whose next unit is expensive to the one whose next unit is cheap.",
    `The smallest possible bill earns 100 points, and one that is ${number(100 * halving)}% higher earns 50. Overbooking is the carrier's problem: your cargo always goes.`,
  ];
  const carrier = [
    "You run a carrier with limited room. Your base price covers your costs, and you choose a surcharge on top.",
    "You post your surcharge first. Then organizations book, and the more you ask, the more they go elsewhere.",
  ];
  const clearing = [
    "Aim to be exactly full. If you are overbooked, ask more. If you have room, ask less.",
    "Being exactly full earns 100 points, and missing by 10% earns 50. Spare room costs nothing if your surcharge is 0.",
  ];
  const profit = [
    `Aim for profit: your surcharge times the units booked. You may ask up to ${number(cap)}, and you need not be full.`,
    `You must carry all that is booked. Each unit over your capacity costs you ${number(cap)} to charter.${countLosses ? "" : " A round with a loss counts as 0."}`,
  ];
  const lines = role === "organization" ? organization : [...carrier, ...(cap ? profit : clearing)];
  lines.push(
    pace === "self"
      ? "Bots play all the others, and there is no timer. You can stop, and come back later in this browser."
      : "If time runs out, what you have set is your move. If you have changed nothing, a bot moves for you and you earn nothing that round.",
  );
  return [
    h("summary", "How to play"),
    h(
      "ol",
      lines.map((line) => h("li", line)),
    ),
  ];
}

function fullness({ load, capacity }) {
  const excess = load - capacity;
  if (Math.abs(excess) <= 1e-5 * capacity) return "exactly full";
  return excess > 0 ? `overbooked by ${number(excess)}` : `${number(-excess)} to spare`;
}

// It says which way to go, and never how far.
function adviceOn(screen, last) {
  if (screen.role === "organization")
    return last.points < 80 && " To pay less, bring the “next unit” figures closer together.";
  if (screen.price_cap)
    return last.profit < last.points && ` Chartering made that a loss of ${points(-last.profit)}, which counts as 0.`;
  return last.points < 80 && (last.load > last.capacity ? " Try asking more." : " Try asking less.");
}

export function rivals(screen) {
  if (screen.status === "lobby") return [];
  return (screen.rivals ?? []).map(({ carrier, name, last_surcharge: asked }) =>
    h(
      "p.last",
      "Your rival at ",
      screen.carriers[carrier],
      " is ",
      h("b", h("bdi", name ?? "a bot")),
      asked === null ? "." : `, who last asked ${number(asked)}.`,
    ),
  );
}

export function lastRound(screen) {
  const last = screen.history[screen.history.length - 1];
  if (!last) return null;
  const outcome =
    screen.role === "carrier"
      ? [
          `A surcharge of ${number(last.surcharge)} drew ${number(last.load)} units: `,
          h("b", fullness(last)),
          ".",
        ]
      : `The bill was ${number(last.bill)}, and the least possible was ${number(last.least_bill)}.`;
  const advice = last.source === "student" && adviceOn(screen, last);
  const unit = screen.role === "carrier" && screen.price_cap ? "profit" : "points";
  const earned = last.source === "student" ? `${points(last.points)} ${unit}` : "a bot moved";
  return h("section.last", h("p", h("b", `Round ${last.round}: ${earned}. `), outcome, advice));
}

export function board(screen) {
  const rows = screen.carriers.map((name, j) => [
    carrierName(name, j),
    number(screen.surcharges[j]),
    number(screen.loads?.[j]),
    limit(screen.capacities[j]),
  ]);
  return h(
    "section.card",
    h("h2", "Posted prices"),
    table(["Carrier", "Surcharge", "Last load", "Capacity"], rows),
  );
}

export function pastRounds(screen) {
  if (!screen.history.length) return null;
  const columns =
    screen.role === "carrier"
      ? { surcharge: "Surcharge", load: "Load", operating_cost: "Costs" }
      : { bill: "Bill", least_bill: "Least bill" };
  const rows = screen.history.map((past) => [
    String(past.round),
    ...Object.keys(columns).map((name) => number(past[name])),
    past.source === "student" ? points(past.points) : "bot",
  ]);
  return h(
    "section.card",
    h("h2", "Your rounds"),
    table(["Round", ...Object.values(columns), "Earned"], rows.reverse()),
  );
}

export function ending(screen, { score, stages, point }) {
  const headers = stages.map((stage) =>
    stages.length > 1 ? `From round ${stage.round || 1}` : "Equilibrium",
  );
  const rows = screen.carriers.map((name, j) => [
    carrierName(name, j),
    ...stages.map((stage) => (stage.surcharges ? number(stage.surcharges[j]) : "not found")),
    number(screen.surcharges[j]),
  ]);
  return h(
    "section.card.stack",
    h("h2", screen.pace === "self" ? "Your result is saved" : `You placed ${score.rank} of ${score.out_of}`),
    screen.pace !== "self" &&
      h("p.quiet", screen.role === "carrier" ? `among those who ran ${screen.seat}` : "among the organizations"),
    h("p", `You earned ${points(score.points)} in ${count(score.rounds_played, "round")}.`),
    point && [h("h2", point.headline), h("p", "This is your market. ", point.sentence)],
    h("h2", screen.price_cap ? "The competitive surcharges" : "The equilibrium surcharges"),
    table(["Carrier", ...headers, "Your market"], rows),
  );
}

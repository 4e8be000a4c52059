// What a student reads: the rules, the posted prices, their past rounds and the ending.

import { h, table } from "./dom.js";
import { carrierName, count, limit, number, points } from "./format.js";

export const playsForProfit = (screen) => screen.role === "carrier" && screen.mode === "profit";

const WHO_IS_BUMPED = {
  "pro-rata": "Everyone loses the same share of their booking.",
  priority: "Cargo with the highest penalty is carried first.",
  "first-come": "The order in the queue is random, so booking quickly does not help.",
};

export function instructions(screen) {
  const { role, pace, ration, price_cap: cap, halving_overspend: halving, count_losses: countLosses } = screen;
  const organization = [
    "You run a relief organization. In every round you have cargo to send, and you choose who carries it.",
    "Carriers post their surcharges first. Then you split your cargo among them. You pay their price and your own handling cost. The more you book with one carrier, the more each extra unit can cost.",
  ];
  const leastBill = [
    "Make your bill as small as you can: move cargo from the carrier whose next unit is expensive to the one whose next unit is cheap.",
    `The smallest possible bill earns 100 points, and one that is ${number(100 * halving)}% higher earns 50. Your cargo always arrives, even if a carrier is overbooked.`,
  ];
  const leastCost = [
    `If a carrier is overbooked, the cargo that does not fit is bumped (left behind). ${WHO_IS_BUMPED[ration]} You pay a penalty for a bumped unit, instead of its price. A carrier cannot ask more than a price cap allows, so it can stay overbooked.`,
    "Make your bill and penalties together as small as you can. The best split would earn 100 points if there were no surcharge and nothing were bumped. You earn 0 if nothing arrives.",
  ];
  const carrier = [
    "You run a carrier with limited room. Your base price covers your costs, and you choose a surcharge to add to it.",
    "You post your surcharge first. Then the organizations book. The more you ask, the more cargo they give to other carriers.",
  ];
  const clearing = [
    "Aim to be exactly full. If you are overbooked, ask more. If you have room, ask less.",
    "You earn 100 points if you are exactly full, and 50 if your bookings are 10% too high or too low. If your surcharge is 0, you lose no points for empty room.",
    ...(ration ? ["Cargo that does not fit is bumped (left behind). You lose no points for that if you already ask the most that a price cap allows."] : []),
  ];
  const profit = [
    `Aim for profit: your surcharge times the units booked. You may ask up to ${number(cap)}, and you do not have to be full.`,
    `You must carry all that is booked. If you are overbooked, you hire extra room, which costs you ${number(cap)} for each unit.${countLosses ? "" : " A round with a loss counts as 0."}`,
  ];
  const lines =
    role === "organization"
      ? [...organization, ...(ration ? leastCost : leastBill)]
      : [...carrier, ...(playsForProfit(screen) ? profit : clearing)];
  lines.push(
    pace === "self"
      ? "Bots play all the others, and there is no timer. You can stop, and come back later."
      : "If time runs out, what you have set is your move. If you have changed nothing, a bot moves for you and you earn nothing that round.",
  );
  return lines;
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

export function board(screen) {
  const rows = screen.carriers.map((name, j) => [
    carrierName(name, j),
    [number(screen.surcharges[j]), screen.price_caps[j] !== null && h("p.terms", `cap ${number(screen.price_caps[j])}`)],
    number(screen.loads?.[j]),
    limit(screen.capacities[j]),
  ]);
  return h(
    "section.card",
    h("h2", "Posted prices in your market"),
    table(["Carrier", "Surcharge", "Last booked", "Room"], rows),
  );
}

export function pastRounds(screen) {
  if (!screen.history.length) return null;
  const columns =
    screen.role === "carrier"
      ? { surcharge: "Surcharge", load: "Booked", operating_cost: "Costs" }
      : screen.ration
        ? { delivered: "Arrived", bill: "Bill", penalty: "Penalty" }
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
    screen.role === "carrier" && h("p.quiet", "Your base price pays these costs, so they do not lower what you earn."),
  );
}

export function ending(screen, { score, stages, point }) {
  const headers = stages.map((stage) =>
    stages.length > 1 ? `From round ${stage.round || 1}` : "Equilibrium",
  );
  const rows = screen.carriers.map((name, j) => [
    carrierName(name, j),
    ...stages.map((stage) => (stage.surcharges ? number(stage.surcharges[j]) : "not found")),
    number(screen.result?.surcharges[j]),
  ]);
  return h(
    "section.card.stack",
    h("h2", screen.pace === "self" ? "Your result is saved" : `You placed ${score.rank} of ${score.out_of}`),
    screen.pace !== "self" &&
      h("p.quiet", screen.role === "carrier" ? `among those who ran ${screen.seat}` : "among the organizations"),
    h("p", `You earned ${points(score.points)} in ${count(score.rounds_played, "round")}.`),
    point && [h("h2", point.headline), h("p", "This is your market. ", point.sentence)],
    // Under a price cap the solver's surcharges are not where the market comes to rest.
    !screen.ration && [
      h("h2", screen.mode === "profit" ? "The competitive surcharges" : "The equilibrium surcharges"),
      h(
        "p.quiet",
        "In an equilibrium nobody wants to book differently, no carrier is overbooked, and only a full carrier has a surcharge.",
        screen.mode === "profit" && " It is called competitive because no carrier keeps room empty to raise its price.",
      ),
      table(["Carrier", ...headers, "Your last round"], rows),
    ],
  );
}

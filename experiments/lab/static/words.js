// The words of the game, for someone who meets them for the first time. Each phone lists only those that it uses.

import { h } from "./dom.js";

export function wordsOf({ role, ration, mode, limits }) {
  const words = [
    ["Carrier", "A firm that moves cargo. Its room, or capacity, is how many units fit in one round."],
    ["Surcharge", "The extra that a carrier asks for each unit. It is added to the base price, which covers the carrier's costs."],
    ["Overbooked", "More is booked than the carrier has room for."],
    role === "organization" && ["Next unit", "What one more unit would cost you: base price, surcharge and handling. Handling is your own cost of loading."],
    (ration || mode === "profit") && ["Price cap", "The highest surcharge that is allowed."],
    ration && ["Bumped", "Booked, but left behind because there was no room."],
    ration && ["Penalty", "What an organization loses for each unit that does not arrive."],
    limits.length > 0 && ["Toll, subsidy", "A toll is a charge for a crowded route. A subsidy is a discount where too little is sent."],
    ["Shadow price", "What one more unit of room is worth. It is the surcharge at which a carrier is exactly full. It is 0 if the carrier has room left even with no surcharge."],
  ];
  return words.filter(Boolean);
}

export const wordList = (words) => [
  h("summary", "What the words mean"),
  words.map(([word, meaning]) => h("p.word", h("b", `${word}. `), meaning)),
];

// The lab's words, for someone who meets them for the first time.

import { h } from "./dom.js";

const TERMS = {
  Surcharge: "what a carrier adds to the price of each unit.",
  Capacity: "the room that a carrier has.",
  Load: "all that is booked on a carrier.",
  Bumped: "booked but left behind, because there was no room.",
  "Price cap": "the highest surcharge allowed.",
  Toll: "the price for using something with limited room, such as a bridge.",
  Subsidy: "a discount on cargo for a place that must get a minimum amount.",
  Equilibrium: "prices at which nothing is overbooked and nobody wants to change.",
  "Shadow price": "what one more unit of room is worth. In equilibrium, the surcharge equals it.",
  Competitive: "the surcharge at which a carrier is exactly full.",
  Nash: "surcharges at which no carrier earns more by changing only its own.",
  Cartel: "surcharges at which the carriers earn the most together.",
  Penalty: "the cost counted for aid that does not arrive.",
  "Rest point": "where the model's players stop changing. A rationed rest point has a queue, and is not an equilibrium.",
  Median: "the middle value.",
  Bot: "a computer player.",
};

export const terms = (...names) =>
  h(
    "p.words",
    names
      .flat()
      .filter(Boolean)
      .map((name) => h("span", h("b", name), `: ${TERMS[name]} `)),
  );

// What a debrief of this kind of game compares the class with.
export const theoryTerms = (isForProfit, isRationed) =>
  isForProfit
    ? ["Surcharge", "Competitive", "Nash", "Cartel"]
    : isRationed
      ? ["Price cap", "Surcharge", "Bumped", "Penalty", "Equilibrium", "Rest point"]
      : ["Surcharge", "Equilibrium", "Shadow price"];

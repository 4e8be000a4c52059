// The explorer's price caps, and the choice of who is carried.

import { field, fill, h, numberInput, select } from "./dom.js";
import { colour, number, stepFor, tidy, withUnit } from "./format.js";
import { slider } from "./sliders.js";

const COORDINATOR = "";
const USUAL_RULE = "pro-rata";
// Each choice's name in the list, and what it does.
const RULES = {
  "pro-rata": ["Everyone in part (pro-rata)", "Every booking on a full carrier or limit is cut by the same share."],
  priority: ["Most urgent first (priority)", "The demands with the highest penalty go first. Those with equal penalties lose the same share."],
  "first-come": ["In random order (first-come)", "The organizations are served in a new order each round."],
  [COORDINATOR]: [
    "Ideal coordinator",
    "There is no ration rule: room goes to those who value it most. A cap changes only what is paid.",
  ],
};
const PENALTY =
  "Under a cap some freight is left behind, and this scenario does not say what that costs. " +
  "The first figure here is a guess: about twice the cost of the most expensive delivery. You can change it.";

// Rows are the carriers and then the limits, as in the lab's answers.
export const rowNames = (scenario) => [...scenario.carriers, ...scenario.limits.map((each) => each.name)];
export const rowCapacities = (scenario) => [
  ...scenario.capacity,
  ...scenario.limits.map((each) => (each.is_floor ? null : each.bound)),
];

// What is booked, with the part that does not fit in red. The whole bar is twice the capacity.
function queueBar(row, capacity, frame, isRationed) {
  const load = [...frame.loads, ...(frame.limit_loads ?? [])][row];
  const booked = frame.deliveries?.booked[row] ?? load;
  const fits = Math.min(load, capacity ?? Infinity);
  const part = (selector, amount) => {
    const element = h(selector);
    element.style.width = `${(100 * amount) / (Math.max(2 * capacity, booked) || 1)}%`;
    return element;
  };
  const fittingPart = part("span", fits);
  fittingPart.style.background = colour(row);
  return [
    h("div.queue", { "aria-hidden": "true" }, fittingPart, part("span.bumped", booked - fits)),
    h("p.hint", `${number(booked)} booked, `, isRationed ? `${number(load)} carried` : `capacity ${number(capacity)}`),
  ];
}

// The far end is no cap. A slider that has not been moved keeps the scenario's exact cap.
function capSlider(name, cap, onMove) {
  const { input, element } = slider(`Cap on ${name}`, {}, () => (cap === null ? "no cap" : number(cap)));
  const hint = h("p.hint");
  const bar = h("div");
  const show = input.oninput;
  input.oninput = () => {
    cap = input.valueAsNumber >= Number(input.max) ? null : input.valueAsNumber;
    show();
    onMove();
  };

  // The range reaches a little past the price that there would be with no cap.
  let fitted;
  function fit(price, highestPrice) {
    if (fitted === (fitted = `${price} ${highestPrice}`)) return;
    const reach = 1.25 * (Math.max(price || highestPrice, cap) || 10);
    const step = stepFor(3 * reach);
    input.step = step;
    input.max = tidy(Math.ceil(reach / step) * step);
    input.value = cap ?? input.max;
    hint.textContent = price === undefined ? "" : `With no cap, the surcharge is ${number(price)}.`;
  }
  fit(undefined, 0);
  return { element: h("div", element, hint, bar), fit, bar, read: () => cap };
}

export function capControls(scenario) {
  const rule = select(Object.entries(RULES).map(([name, [text]]) => [name, text]));
  const meaning = h("p.hint");
  const sliders = rowNames(scenario).map((name, row) =>
    capSlider(name, scenario.price_caps?.[row] ?? null, followCaps),
  );
  const noneCanFill = h("p.hint", "Nothing here has a limited capacity. Set a capacity first, and then you can cap its price.");
  const penalty = numberInput({ required: false, min: 1e-9 });
  const penaltyLabel = withUnit("Penalty for each unit not delivered", scenario.price_unit);
  const penaltyArea = h("div", { hidden: true }, field(penaltyLabel, penalty), h("p.hint", PENALTY));
  let isRuleChosen = false;
  let isPenaltyChosen = false;

  function showRule(name) {
    rule.value = name;
    meaning.textContent = RULES[name][1];
  }

  // Until the visitor picks a rule, a cap brings one with it, since otherwise no queue could form.
  function followCaps() {
    if (!isRuleChosen) showRule(sliders.some((each) => each.read() !== null) ? USUAL_RULE : COORDINATOR);
  }

  function showRows(capacities) {
    sliders.forEach(({ element }, row) => (element.hidden = capacities[row] === null));
    noneCanFill.hidden = capacities.some((each) => each !== null);
  }

  rule.onchange = () => {
    isRuleChosen = true;
    showRule(rule.value);
  };
  penalty.addEventListener("input", () => (isPenaltyChosen = true));
  penalty.addEventListener("change", (event) => {
    // An empty box goes back to the guess. The box itself says what is wrong with any other entry.
    if (!penalty.value.trim()) isPenaltyChosen = false;
    else if (!penalty.checkValidity()) event.stopPropagation();
  });
  followCaps();
  showRows(rowCapacities(scenario));

  function update({ body, stages, frames, at, assumed_penalty }, inForce) {
    const { scenario: start, equilibrium } = stages[0];
    const prices = equilibrium ? [...equilibrium.surcharges, ...(equilibrium.limit_prices ?? [])] : [];
    const capacities = rowCapacities(inForce.scenario);
    showRows(rowCapacities(start).map((capacity, row) => capacity ?? capacities[row]));
    sliders.forEach(({ fit, bar }, row) => {
      fit(prices[row], Math.max(0, ...prices));
      fill(bar, capacities[row] !== null && queueBar(row, capacities[row], frames[at], Boolean(body.ration)));
    });
    if (body.shocks.length && !isRuleChosen) showRule(body.ration ?? COORDINATOR);
    penaltyArea.hidden = assumed_penalty === undefined;
    if (!isPenaltyChosen && document.activeElement !== penalty) penalty.value = assumed_penalty ?? "";
  }

  // On a phone the card would push the run off the screen, so it starts folded unless there is a cap.
  const open = Boolean(scenario.price_caps) || matchMedia("(min-width: 1000px)").matches;
  return {
    element: h(
      "details.card",
      { open },
      h("summary", withUnit("Price caps", scenario.price_unit)),
      h(
        "div.stack",
        h("p.hint", "A cap is the highest surcharge allowed when there is not enough room. Drag a slider to the left to set one."),
        sliders.map((each) => each.element),
        noneCanFill,
        h("div", field("Who is carried", rule), meaning),
        penaltyArea,
      ),
    ),
    update,
    // A new run has no shocks, so it also drops a rule that came with one.
    read() {
      followCaps();
      return {
        price_caps: sliders.map((each) => each.read()),
        ration: rule.value || null,
        penalty: isPenaltyChosen && penalty.checkValidity() ? penalty.valueAsNumber : null,
      };
    },
    rationAfter({ name, value }) {
      const setsCap = name.startsWith("price_cap:") && value !== "none";
      return (setsCap && !isRuleChosen ? USUAL_RULE : rule.value) || null;
    },
  };
}

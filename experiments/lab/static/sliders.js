// The explorer's settings.

import { field, h, select } from "./dom.js";
import { number, stepFor, tidy, withUnit } from "./format.js";
import { quantities } from "./shock.js";

// Each rule's name, usual step and largest step. Adaptive agents take no step.
const RULES = {
  "projected-gradient": ["Shift toward cheaper lanes", 0.5, 2.5],
  "best-response": ["Best response with inertia", 0.3, 1],
  adaptive: ["Adaptive (no step to set)"],
  logit: ["Logit (stops short)", 0.5, 1],
  replicator: ["Replicator", 0.5, 2.5],
};
const CARRIER_RULES = [
  ["anticipating", "Anticipate the load"],
  ["tatonnement", "Follow the load (tatonnement)"],
  ["adaptive", "Adaptive (no step to set)"],
];

function slider(label, attributes, describe = number) {
  const input = h("input", { type: "range", min: 0, "aria-label": label, ...attributes });
  const shown = h("b");
  input.oninput = () => (shown.textContent = describe(input.valueAsNumber));
  input.oninput();
  return { input, element: h("label.slider", h("span.between", h("span", label), shown), input) };
}

// A slider that has not been moved keeps the scenario's exact amount. For a capacity, the far end is no limit.
function amountSlider({ names, amount, isFloor }, total, set) {
  const isCapacity = Boolean(names.carrier ?? names.limit) && !isFloor;
  const step = stepFor(amount || total);
  const end = tidy(
    Math.ceil((names.carrier ? Math.max(total, 1.2 * amount) : 2 * (amount || total / 2)) / step + 1e-9) *
      step,
  );
  let value = amount;
  const label = isFloor
    ? `${names.limit} (floor)`
    : names.carrier ?? names.limit ?? `${names.organization} to ${names.destination}`;
  const { input, element } = slider(label, { max: end, step, value: amount ?? end }, () =>
    value === null ? "no limit" : number(value),
  );
  const show = input.oninput;
  input.oninput = () => {
    value = isCapacity && input.valueAsNumber >= end ? null : input.valueAsNumber;
    set(value);
    show();
  };
  return element;
}

export function sliders(scenario) {
  const [capacity, demand] = [[...scenario.capacity], scenario.demand.map((row) => [...row])];
  const bounds = scenario.limits.map((each) => each.bound);
  const total = demand.flat().reduce((sum, amount) => sum + amount);
  const amounts = (kind) =>
    quantities(scenario)
      .filter(({ at }) => at[0] === kind)
      .map((each) =>
        amountSlider(each, total, (value) => {
          const [, row, column] = each.at;
          if (kind === "demand") demand[row][column] = value;
          else (kind === "capacity" ? capacity : bounds)[row] = value;
        }),
      );

  const rule = select(Object.entries(RULES).map(([name, [text]]) => [name, text]));
  const carrierRule = select(CARRIER_RULES);
  const step = slider("Organizations' step", { min: 0.05, max: 2.5, step: 0.05, value: 0.5 });
  const priceStep = slider("Carriers' step", { min: 0.05, max: 4, step: 0.05, value: 1 });
  const showPriceStep = () => (priceStep.element.hidden = carrierRule.value === "adaptive");
  // The carriers' rule follows the organizations' until the user picks one.
  let carriersChosen = false;
  rule.onchange = () => {
    const [, usual, most] = RULES[rule.value];
    step.element.hidden = !usual;
    if (usual) {
      step.input.max = most;
      step.input.value = usual;
      step.input.oninput();
    }
    if (!carriersChosen) carrierRule.value = rule.value === "adaptive" ? "adaptive" : "anticipating";
    showPriceStep();
  };
  carrierRule.onchange = () => {
    carriersChosen = true;
    showPriceStep();
  };
  const stepOf = ({ element, input }) => (element.hidden ? null : input.valueAsNumber);

  const group = (title, ...children) =>
    h("details.card", { open: true }, h("summary", title), h("div.stack", children));
  return {
    element: [
      group(withUnit("Capacities", scenario.quantity_unit), amounts("capacity")),
      bounds.length > 0 && group(withUnit("Limits", scenario.quantity_unit), amounts("bounds")),
      group(withUnit("Demand", scenario.quantity_unit), amounts("demand")),
      group(
        "Behaviour",
        field("Organizations' rule", rule),
        step.element,
        field(bounds.length ? "Carriers' and limits' rule" : "Carriers' rule", carrierRule),
        priceStep.element,
      ),
    ],
    read: () => ({
      scenario: scenario.id,
      capacity: [...capacity],
      demand: demand.map((row) => [...row]),
      bounds: [...bounds],
      rule: rule.value,
      carrier_rule: carrierRule.value,
      step: stepOf(step),
      price_step: stepOf(priceStep),
    }),
  };
}

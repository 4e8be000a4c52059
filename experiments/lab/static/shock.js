// The form for a shock, which the explorer and the instructor share.

import { reporting } from "./api.js";
import { field, h, notice, numberInput, onSubmit, select } from "./dom.js";
import { limit, number } from "./format.js";

// Everything that a shock or a slider can change, with its present amount.
// `at` is the amount's kind and place. A game's scenario has no limits or penalties to change.
export function quantities(scenario) {
  const capacities = scenario.carriers.map((carrier, j) => ({
    names: { carrier },
    at: ["capacity", j],
    amount: scenario.capacity[j],
  }));
  const limits = (scenario.limits ?? []).map(({ name, bound, is_floor }, at) => ({
    names: { limit: name },
    at: ["bounds", at],
    amount: bound,
    isFloor: is_floor,
  }));
  const byDemand = (kind, more) =>
    scenario.organizations.flatMap((organization, i) =>
      scenario.destinations
        .map((destination, k) => ({
          names: { organization, destination, ...more },
          at: [kind, i, k],
          amount: scenario[kind][i][k],
        }))
        .filter((_, k) => scenario.served[i][k]),
    );
  const penalties = scenario.penalty ? byDemand("penalty", { penalty: true }) : [];
  return [...capacities, ...limits, ...byDemand("demand"), ...penalties];
}

function subject(names, limits = []) {
  if (names.carrier) return `${names.carrier}: capacity`;
  if (!names.limit)
    return `${names.organization} to ${names.destination}: ${names.penalty ? "penalty" : "demand"}`;
  return `${names.limit}: ${limits.find((each) => each.name === names.limit).is_floor ? "floor" : "capacity"}`;
}

export const describeShock = (shock, limits) =>
  `Round ${shock.round}. ${subject(shock, limits)} becomes ${number(shock.amount)}`;

// A shock in a list, with a button if it can be cancelled.
export const shockItem = (text, cancel) =>
  h(
    "li",
    text,
    cancel && h("button.small", { type: "button", "aria-label": `Cancel: ${text}`, onclick: cancel }, "Cancel"),
  );

// `apply` is given the shock without its round. `update` shows the amounts now in force.
export function shockForm(apply) {
  let targets = [];
  const [target, amount, error] = [select([]), numberInput({}), notice()];
  const send = () =>
    reporting(error, () => apply({ ...targets[target.value].names, amount: amount.valueAsNumber }));
  const element = h(
    "form.stack",
    { onsubmit: onSubmit(send) },
    field("What changes", target),
    h("div.pair", field("New amount", amount), h("button", "Apply shock")),
    error,
  );
  function update(scenario) {
    targets = quantities(scenario);
    targets.forEach((each, at) => {
      const now = each.names.penalty && each.amount === null ? "none" : limit(each.amount);
      const text = `${subject(each.names, scenario.limits)} (${now})`;
      if (target.options[at]?.text !== text) {
        if (at < target.length) target.options[at].text = text;
        else target.add(new Option(text, at));
      }
    });
  }
  return { element, update };
}

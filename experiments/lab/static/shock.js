// The form for a shock, which the explorer and the instructor share.

import { reporting } from "./api.js";
import { field, h, notice, numberInput, onSubmit, select } from "./dom.js";
import { limit, number } from "./format.js";

// Everything that a shock or a slider can change, with its present amount.
export function quantities(scenario) {
  const capacities = scenario.carriers.map((carrier, j) => ({
    names: { carrier },
    at: [j],
    amount: scenario.capacity[j],
  }));
  const demands = scenario.organizations.flatMap((organization, i) =>
    scenario.destinations
      .map((destination, k) => ({
        names: { organization, destination },
        at: [i, k],
        amount: scenario.demand[i][k],
      }))
      .filter((_, k) => scenario.served[i][k]),
  );
  return [...capacities, ...demands];
}

const subject = (names) =>
  names.carrier ? `${names.carrier}: capacity` : `${names.organization} to ${names.destination}: demand`;

export const describeShock = (shock) =>
  `Round ${shock.round}. ${subject(shock)} becomes ${number(shock.amount)}`;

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
      const text = `${subject(each.names)} (${limit(each.amount)})`;
      if (target.options[at]?.text !== text) {
        if (at < target.length) target.options[at].text = text;
        else target.add(new Option(text, at));
      }
    });
  }
  return { element, update };
}

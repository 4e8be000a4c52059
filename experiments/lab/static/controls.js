// The controls with which students make their moves.

import { fill, h, numberInput, table } from "./dom.js";
import { carrierName, number, stepFor, tidy } from "./format.js";
import { expectedShare, firstRiskNote, queueNote, riskNote } from "./queues.js";
import { tollTerm } from "./tolls.js";

// A slider and a box for one value. `onChange` is given each valid value as it is dragged or typed.
function dial(label, { most, step, limit = most }, onChange) {
  const slider = h("input", { type: "range", min: 0, max: most, step, "aria-label": `${label}, slider` });
  const box = numberInput({ max: limit, "aria-label": label });
  slider.oninput = () => onChange(slider.valueAsNumber);
  box.oninput = () => box.validity.valid && onChange(box.valueAsNumber);
  box.onfocus = () => box.select();
  function set(value) {
    slider.value = value;
    if (document.activeElement !== box || box.valueAsNumber !== value) box.value = value;
  }
  return { element: h("div.dial", slider, box), set };
}

export function surchargeControls(screen) {
  let surcharge = screen.surcharges[screen.agent];
  const most = screen.price_cap ?? Math.max(screen.slider_end, Number((2 * surcharge).toPrecision(1)));
  const step = stepFor(most);
  const control = dial("Surcharge", { most, step, limit: screen.price_cap ?? 1e12 }, choose);
  function choose(value) {
    control.set((surcharge = value));
  }
  choose(Math.min(most, tidy(Math.round(surcharge / step) * step)));

  const capacity = `You have room for ${number(screen.capacities[screen.agent])} units.`;
  const cap = screen.price_cap !== null && ` The most that you may ask (the price cap) is ${number(screen.price_cap)}.`;
  const lanes = screen.lanes.map((lane) => [
    `${lane.organization} to ${lane.destination}`,
    number(lane.booked),
    number(lane.next_unit_cost),
  ]);
  const costs = h(
    "details",
    h("summary", "Your own costs"),
    table(["Lane", "Booked", "Next unit costs you"], lanes),
    h("p.quiet", "Customers pay these costs as your base price. Your surcharge is added to it."),
  );
  return {
    element: h(
      "section.card.stack",
      h("h2", carrierName(screen.seat, screen.agent)),
      h("p", "Your surcharge is the extra that you ask for each unit. ", capacity, cap),
      control.element,
    ),
    footnote: costs,
    label: "Post surcharge",
    move: () => ({ surcharge }),
    restore: (move) => choose(move.surcharge),
  };
}

export function splitControls(screen) {
  const total = h("b");
  const risk = h("p.preview");
  const mayBeBumped = Boolean(screen.ration);
  const demands = screen.destinations.map((destination) => demandControls(screen, destination, addUp));
  const sum = (read) => demands.reduce((all, demand) => all + read(demand), 0);
  function addUp() {
    total.textContent = number(sum((demand) => demand.outcome(() => 1).cost));
    if (!mayBeBumped) return;
    if (!screen.result) return fill(risk, firstRiskNote(screen));
    const share = (j, lane) => expectedShare(screen, j, lane, sum((demand) => demand.amounts[j]));
    const expected = (name) => sum((demand) => demand.outcome(share)[name]);
    fill(risk, riskNote(screen, { bumped: expected("bumped"), cost: expected("cost") }));
  }
  addUp();
  const rows = screen.destinations[0].lanes;
  const cards = demands.map((demand) => demand.element).filter(Boolean);
  if (cards.length > 1) cards.forEach((card, at) => card.querySelector("h2").append(h("span.quiet", `(${at + 1} of ${cards.length})`)));
  return {
    element: [cards, risk],
    summary: h("p", h("span.quiet", mayBeBumped ? "If all arrives" : "Your bill"), total),
    footnote: h(
      "p.terms",
      "“Next unit” is what one more unit would cost you. A surcharge is the extra that a carrier asks when its room is limited.",
      mayBeBumped && " A bumped unit is left behind, and you pay a penalty instead of its price.",
    ),
    label: "Book",
    move: () => ({ shipments: rows.map((_, j) => demands.map((demand) => demand.amounts[j])) }),
    restore({ shipments }) {
      demands.forEach((demand, k) => demand.restore(shipments.map((row) => tidy(row[k]))));
      addUp();
    },
  };
}

// Enter goes on to the next box, and sends the move only from the last. A key that is held down does neither.
export function leadOnWithEnter(form) {
  const dials = [...form.querySelectorAll(".dial")];
  const boxes = dials.map((dial) => dial.querySelector("[role=spinbutton]"));
  dials.forEach((dial, at) => {
    const next = boxes[at + 1];
    boxes[at].enterKeyHint = next ? "next" : "send";
    dial.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      if (next || event.repeat) event.preventDefault();
      if (!next || event.repeat || !boxes[at].checkValidity()) return;
      next.focus();
      if (next.closest(".card") !== dial.closest(".card")) next.closest(".card").scrollIntoView();
    });
  });
}

function demandControls(screen, { name, demand, lanes, penalty = 0, penalty_slope: penaltySlope = 0 }, onChange) {
  const step = stepFor(demand);
  const amounts = lanes.map((lane) => (lane ? tidy(Math.round(lane.booked / step) * step) : 0));
  let order = [...lanes.keys()].filter((j) => lanes[j] && demand > 0).reverse();
  const nextUnit = (j) => lanes[j].first_unit + lanes[j].slope * amounts[j];

  let before;

  // Each value of a drag starts from the same split, so that dragging back undoes it.
  function choose(j, value) {
    if (!before || order[order.length - 1] !== j) before = [...amounts];
    Object.assign(amounts, before, { [j]: value });
    // The lanes touched longest ago give way first, so typing one number after another works.
    const others = order.filter((other) => other !== j);
    order = [...others, j];
    // Cargo taken off a carrier goes to another, and is not quietly left undelivered.
    const carriers = others.filter((other) => other < screen.carriers.length);
    rebalance(value < before[j] ? [...carriers, ...order] : order);
    onChange();
  }

  function rebalance(givingWay) {
    for (const j of givingWay) {
      const others = amounts.reduce((sum, amount, at) => sum + (at === j ? 0 : amount), 0);
      amounts[j] = demand - others > 1e-10 * demand ? Math.min(demand, tidy(demand - others)) : 0;
    }
    for (const row of rows) row.draw();
  }

  function laneRow(j) {
    const lane = lanes[j];
    const carrier = screen.carriers[j] ?? "Leave undelivered";
    const cost = h("b");
    const control = dial(`${carrier} to ${name}`, { most: demand, step }, (value) => choose(j, value));
    const surcharge = screen.surcharges[j];
    const terms = [
      surcharge === undefined
        ? `Penalty ${number(lane.own_cost)}`
        : `Base ${number(lane.base_price)} + surcharge ${number(surcharge)}`,
      (screen.price_caps[j] ?? null) !== null && ` (cap ${number(screen.price_caps[j])})`,
      tollTerm(lane.toll),
      surcharge !== undefined && lane.own_cost !== 0 && ` + handling ${number(lane.own_cost)}`,
      lane.slope > 0 && `, rising ${number(lane.slope)} per unit`,
    ];
    const heading = h("p.between", carrierName(carrier, j), h("span", h("span.quiet", "next unit "), cost));
    function draw() {
      control.set(amounts[j]);
      cost.textContent = number(nextUnit(j));
    }
    return { element: h("div.lane", heading, control.element, h("p.terms", terms), queueNote(screen, j)), draw };
  }

  // What the split costs, if `share(j, lane)` of each booking is carried and the rest is bumped.
  function outcome(share) {
    const spending = (first, slope, amount) => amount * (first + (slope * amount) / 2);
    let cost = 0;
    let bumped = 0;
    for (const j of order) {
      const carried = amounts[j] * share(j, lanes[j]);
      cost += spending(lanes[j].first_unit, lanes[j].slope, carried);
      bumped += amounts[j] - carried;
    }
    const leftBehind = amounts[screen.carriers.length] ?? 0;
    return { bumped, cost: cost + spending(penalty + penaltySlope * leftBehind, penaltySlope, bumped) };
  }

  const rows = [...order].reverse().map(laneRow);
  rebalance([...order].sort((one, other) => amounts[other] - amounts[one]));
  return {
    element:
      demand > 0 &&
      h(
        "section.card",
        h("h2", h("span", `Send ${number(demand)} to ${name}`)),
        rows.map((row) => row.element),
      ),
    amounts,
    restore(column) {
      Object.assign(amounts, column);
      before = null;
      rebalance([]);
    },
    outcome,
  };
}

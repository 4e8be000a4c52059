// The controls with which students make their moves.

import { h, numberInput, table } from "./dom.js";
import { carrierName, number, stepFor, tidy } from "./format.js";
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
  const cap = screen.price_cap && ` The price cap is ${number(screen.price_cap)}.`;
  const lanes = screen.lanes.map((lane) => [
    `${lane.organization} to ${lane.destination}`,
    number(lane.booked),
    number(lane.next_unit_cost),
  ]);
  const costs = h(
    "details",
    h("summary", "Your own costs"),
    table(["Lane", "Booked", "Next unit costs you"], lanes),
    h("p.quiet", "Customers pay these costs as your base price. Your surcharge comes on top."),
  );
  return {
    element: h(
      "section.card.stack",
      h("h2", "Surcharge on each unit"),
      h("p", capacity, cap),
      control.element,
      costs,
    ),
    label: "Post surcharge",
    move: () => ({ surcharge }),
    restore: (move) => choose(move.surcharge),
  };
}

export function splitControls(screen) {
  const total = h("b");
  const demands = [];
  const addUp = () => (total.textContent = number(demands.reduce((sum, demand) => sum + demand.bill(), 0)));
  demands.push(...screen.destinations.map((destination) => demandControls(screen, destination, addUp)));
  addUp();
  const rows = screen.destinations[0].lanes;
  const cards = demands.map((demand) => demand.element).filter(Boolean);
  if (cards.length > 1) cards.forEach(leadOn);
  return {
    element: cards,
    isLong: cards.length > 1,
    summary: h("p", h("span.quiet", "Your bill"), total),
    label: "Book",
    move: () => ({ shipments: rows.map((_, j) => demands.map((demand) => demand.amounts[j])) }),
    restore({ shipments }) {
      demands.forEach((demand, k) => demand.restore(shipments.map((row) => tidy(row[k]))));
      addUp();
    },
  };
}

// Numbers a destination's card. Enter goes on to the next one, so that nobody books without seeing it.
function leadOn(card, at, cards) {
  card.querySelector("h2").append(h("span.quiet", ` (${at + 1} of ${cards.length})`));
  const next = cards[at + 1];
  card.onkeydown = (event) => {
    if (event.key !== "Enter" || !next) return;
    event.preventDefault();
    next.querySelector("[role=spinbutton]").focus({ preventScroll: true });
    next.scrollIntoView();
  };
}

function demandControls(screen, { name, demand, lanes }, onChange) {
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
      tollTerm(lane.toll),
      surcharge !== undefined && lane.own_cost !== 0 && ` + handling ${number(lane.own_cost)}`,
      lane.slope > 0 && `, rising ${number(lane.slope)} a unit`,
    ];
    const heading = h("p.between", carrierName(carrier, j), h("span", h("span.quiet", "next unit "), cost));
    function draw() {
      control.set(amounts[j]);
      cost.textContent = number(nextUnit(j));
    }
    return { element: h("div.lane", heading, control.element, h("p.terms", terms)), draw };
  }

  const rows = [...order].reverse().map(laneRow);
  rebalance([...order].sort((one, other) => amounts[other] - amounts[one]));
  return {
    element:
      demand > 0 &&
      h(
        "section.card",
        h("h2", `Send ${number(demand)} to ${name}`),
        rows.map((row) => row.element),
      ),
    amounts,
    restore(column) {
      Object.assign(amounts, column);
      before = null;
      rebalance([]);
    },
    bill: () =>
      order.reduce((sum, j) => sum + amounts[j] * (nextUnit(j) - (lanes[j].slope * amounts[j]) / 2), 0),
  };
}

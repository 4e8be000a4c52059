// Pages are built from nodes and never from markup, so names always stay text.

import { takeNumbers } from "./numbers.js";

export const main = document.querySelector("main");

const isShown = (child) => child !== null && child !== undefined && child !== false;

export function fill(element, ...children) {
  const tables = () => [...element.querySelectorAll(".scroll")];
  // A table that is drawn again keeps the keyboard's focus, and the place to which it was scrolled.
  const places = tables().map((old) => [old.scrollLeft, old.scrollTop, old === document.activeElement]);
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  places.forEach(([left, top, hadFocus], at) => {
    if (left || top) tables()[at]?.scrollTo(left, top);
    if (hadFocus) tables()[at]?.focus({ preventScroll: true });
  });
  return element;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

// h("p.note", {id: "a"}, "text"), where the attributes may be left out.
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  return build(document.createElement(tag), { class: classes.join(" ") || null, ...attributes }, rest);
}

export function svg(tag, attributes, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export const button = (label, onclick, kind = "") => h(`button${kind}`, { type: "button", onclick }, label);
export const field = (label, control) => h("label.field", h("span", label), control);
export const notice = () => h("p.error", { role: "alert" });

export function select(options, chosen, attributes = {}) {
  const items = options.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  return h("select", attributes, items);
}

// Every number is typed into one of these. Read it with `valueAsNumber`. A `step` of 1 asks for a whole number.
export function numberInput(attributes) {
  const box = h("input", {
    type: "text",
    role: "spinbutton",
    inputmode: "decimal",
    autocomplete: "off",
    min: 0,
    max: 1e12,
    required: true,
    ...attributes,
  });
  return takeNumbers(box, h("span.fault", { role: "alert" }));
}

// The first `words` columns hold text, and the rest numbers.
export function table(headers, rows, words = 1) {
  const row = (tag) => (cells) =>
    h(
      "tr",
      cells.map((cell, at) => h(at < words ? tag : `${tag}.number`, cell)),
    );
  // It may have to scroll, which a keyboard can do only where the focus can go.
  const name = `Table: ${headers.filter((each) => each && typeof each === "string").join(", ")}`;
  return h(
    "div.scroll",
    { tabindex: 0, role: "group", "aria-label": name },
    h("table", h("thead", row("th")(headers)), h("tbody", rows.map(row("td")))),
  );
}

export function onSubmit(action) {
  return (event) => {
    event.preventDefault();
    action();
  };
}

// Returns a function that redraws only when its data change, and keeps the keyboard's place.
export function redrawn(element, draw) {
  let shown;
  return (...data) => {
    if (shown === (shown = JSON.stringify(data))) return;
    const focused = element.contains(document.activeElement) && document.activeElement.id;
    fill(element, draw(...data));
    if (focused) document.getElementById(focused)?.focus();
  };
}

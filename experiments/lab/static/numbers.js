// Numbers as people type them. A browser's own number field drops a comma in silence, so 7,5 would become 75.

const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 12 });
const writesDecimalComma = (1.5).toLocaleString(navigator.language).includes(",");

// Arabic and Persian keypads have their own digits and decimal mark.
const plain = (typed) =>
  typed
    .normalize("NFKC")
    .trim()
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => digit.charCodeAt(0) % 16)
    .replace("\u066b", ".")
    .replace("\u2212", "-")
    .replace(/^\+?0*(?=\d)/, "");

// Gives {value}, or {fault} with what to do about it. What could be read in two ways is never guessed.
export function readNumber(typed, { min = 0, max = 1e12, whole = false } = {}) {
  const text = plain(typed);
  if (/^[1-9]\d{0,2},\d{3}$/.test(text) || (writesDecimalComma && /^[1-9]\d{0,2}\.\d\d0$/.test(text))) {
    const [large, small] = [text.replace(/[.,]/, ""), Number(text.replace(",", "."))];
    // Some keypads have a comma and no point.
    const decimal = text.endsWith("0") ? small : `${text}0`;
    return { fault: `${text} can be read in two ways. Type ${large}${whole ? "" : ` or ${decimal}`}.` };
  }
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(text)) {
    const example = whole ? "a whole number" : "a number such as 7.5 or 7,5";
    return { fault: `Type ${example}${/\d[ ,.']\d{3}/.test(text) ? ", with no mark between thousands" : ""}.` };
  }
  const value = Number(text.replace(",", "."));
  if (value < min) return { fault: `The minimum is ${grouped.format(min)}.` };
  if (value > max) return { fault: `The maximum is ${grouped.format(max)}.` };
  return whole && !Number.isInteger(value) ? { fault: "Type a whole number." } : { value };
}

// Makes a text box act as a number field, with `valueAsNumber`, `validity` and the arrow keys.
// A fault stops the form, and is written into `note`, which stands after the box while it is needed.
export function takeNumbers(box, note) {
  const text = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value");
  const read = (typed = box.value) =>
    readNumber(typed, {
      min: Number(box.min),
      max: Number(box.max),
      whole: box.step === "1",
    });

  function check(aloud) {
    const { fault = "" } = box.value.trim() || box.required ? read() : {};
    box.setCustomValidity(fault);
    box.ariaInvalid = Boolean(fault && aloud);
    note.textContent = fault;
    if (fault && aloud) box.after(note);
    else note.remove();
  }

  Object.defineProperties(box, {
    valueAsNumber: { get: () => read().value ?? NaN },
    value: {
      get: () => text.get.call(box),
      set(value) {
        text.set.call(box, value);
        check(false);
      },
    },
  });
  // An empty box is on its way to a number, until it is left.
  box.addEventListener("input", () => check(box.value !== ""));
  for (const name of ["change", "invalid"]) box.addEventListener(name, () => check(true));
  box.addEventListener("keydown", (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = Number((box.valueAsNumber + step).toPrecision(12));
    if (Number.isNaN(next)) return;
    box.value = Math.min(Number(box.max), Math.max(Number(box.min), next));
    box.dispatchEvent(new Event("input", { bubbles: true }));
  });
  check(false);
  return box;
}

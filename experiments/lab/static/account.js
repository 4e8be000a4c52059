// Under a student's screen: who is playing, their attempts, and the way out.

import { reporting } from "./api.js";
import { signOut } from "./device.js";
import { button, field, fill, h, main, notice, redrawn } from "./dom.js";

const COUNTS = { first: "Your first attempt counts.", best: "Your best attempt counts.", last: "Your last full attempt counts." };

const footer = h("footer.account");
main.after(footer);
export const hideAccount = () => fill(footer);

// `entry` is the lab's answer to a personal code. `again` begins the next attempt.
export function listedAccount(code, entry, again) {
  const error = notice();
  const next = entry.attempts_begun + 1;
  const offer = h("section.card.stack.again");
  const draw = redrawn(footer, (name) => [
    h("div.between", h("p", "Playing as ", h("bdi", name)), button("Sign out", () => signOut(code))),
    entry.attempts > 1 && h("p.quiet", `Attempt ${entry.attempt} of ${entry.attempts}. ${COUNTS[entry.counts]}`),
    h("a", { href: "/" }, "All your games"),
  ]);
  return (screen) => {
    draw(screen.name);
    if (screen.status !== "finished" || !entry.is_open || next > entry.attempts) return;
    const start = button(`Start attempt ${next} of ${entry.attempts}`, () => reporting(error, () => again(next)));
    main.firstElementChild.after(fill(offer, h("p", `This attempt is saved. ${COUNTS[entry.counts]}`), start, error));
  };
}

export function walkInAccount(code, secret) {
  const link = h("input", { readonly: true, value: `${location.origin}/${code}#seat=${secret}`, onfocus: () => link.select() });
  const draw = redrawn(footer, (name) =>
    h(
      "details.card",
      h("summary", "Change device, or sign out"),
      h(
        "div.stack",
        h("p", "You are playing as ", h("bdi", name), ". Copy this link before you sign out. It opens your seat on any device, so do not share it."),
        field("Your link", link),
        button("Sign out", () => signOut(code)),
      ),
    ),
  );
  return (screen) => draw(screen.name);
}

// How students get in: the address, the code and the QR code.

import { remember, sleep } from "./api.js";
import { field, h, redrawn, select } from "./dom.js";
import { gameCode, get } from "./key.js";

const closed = () =>
  h(
    "p.news",
    "Only this computer can connect. To open the lab to the room, join the room's network and start it again with ",
    h("code", "--host 0.0.0.0"),
    ". This game is kept.",
  );

export async function invitation({ withChoice = false } = {}) {
  const element = h("div.stack");
  let known;

  const draw = redrawn(element, ({ addresses, open_to_room }, preferred) => {
    const { url, qr } = addresses.find((each) => each.url === preferred) ?? addresses[0];
    const options = addresses.map((each) => [each.url, `${each.url} (${each.network})`]);
    const choice = select(options, url, { id: "address", onchange: () => show(choice.value) });
    const words = [h("p.quiet", "Scan, or go to"), h("p.address", url), h("p.quiet", "and type the code")];
    return [
      h(
        "div.invitation",
        h("img", { src: qr, alt: `QR code for ${url}/${gameCode}` }),
        h("div", words, h("p.code", gameCode)),
      ),
      !open_to_room && closed(),
      withChoice && addresses.length > 1 && field("If phones cannot connect, try another address", choice),
    ];
  });
  const show = (chosen) => draw(known, remember("relief-address", chosen));

  // Addresses change when the laptop joins a network, or the lab is started again.
  async function look() {
    known = await get(`/api/games/${gameCode}/invitation`);
    show();
    sleep(10).then(look);
  }
  await look();
  // The projector follows the choice that is made on the instructor's page.
  window.addEventListener("storage", () => show());
  return element;
}

// How students get in: the address, the code and the QR code.

import { remember } from "./api.js";
import { field, fill, h, select } from "./dom.js";
import { gameCode, get } from "./key.js";

export async function invitation({ withChoice = false } = {}) {
  const { addresses, open_to_room } = await get(`/api/games/${gameCode}/invitation`);
  const element = h("div.invitation");
  const chosen = () => addresses.find((each) => each.url === remember("relief-address")) ?? addresses[0];
  const options = addresses.map((each) => [each.url, `${each.url} (${each.network})`]);
  const choice = select(options, chosen().url);
  const closed = [
    "Only this computer can connect. To open the lab to the room, join the room's network and start it again with ",
    h("code", "--host 0.0.0.0"),
    ". This game is kept.",
  ];

  function draw() {
    const { url, qr } = chosen();
    fill(
      element,
      h("img", { src: qr, alt: `QR code for ${url}/${gameCode}` }),
      h("div", h("p.quiet", "Scan, or go to"), h("p.address", url), h("p.quiet", "and type the code"), h("p.code", gameCode)),
    );
  }
  choice.onchange = () => {
    remember("relief-address", choice.value);
    draw();
  };
  // The projector follows the choice that is made on the instructor's page.
  window.addEventListener("storage", draw);
  draw();
  return h(
    "div.stack",
    element,
    !open_to_room && h("p.news", closed),
    withChoice && addresses.length > 1 && field("If phones cannot connect, try another address", choice),
  );
}

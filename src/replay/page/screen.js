// The screen of a Hack program.

import { byId } from "./dom.js";
/** @import { Player } from "./recording.js" */

/** @param {Player} player */
export function showScreen(player) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId("screen"));
  const picture = new ImageData(canvas.width, canvas.height);
  for (let pixel = 0; pixel < canvas.width * canvas.height; pixel += 1) {
    // The picture is black, and clear wherever the white behind it is to show.
    picture.data[4 * pixel + 3] = (player.screen[pixel >> 4] >> (pixel & 15)) & 1 ? 255 : 0;
  }
  canvas.getContext("2d")?.putImageData(picture, 0, 0);
}

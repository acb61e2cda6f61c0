// The listing of the controller.

import { byId, html, onPress, reveal } from "./dom.js";
/** @import { Player } from "./recording.js" */

export class Listing {
  /**
   * @param {Player} player
   * @param {(address: number) => void} runTo
   */
  constructor(player, runTo) {
    this.player = player;
    /** @type {Map<number, HTMLElement>} */
    this.rows = new Map();
    const all = document.createDocumentFragment();
    let lastSource = null;
    for (const { address, labels, text, source, place } of player.recording.code) {
      const row = onPress(html("button", { tabindex: -1, "data-line": place?.[1] ?? "" }, text ?? "the end"), () => runTo(address));
      this.rows.set(address, row);
      if (source && source !== lastSource) all.append(html("div", { class: "source" }, source));
      all.append(...labels.map((label) => html("div", { class: "label" }, label)), row);
      lastSource = source;
    }
    byId("code").replaceChildren(all);
  }

  show() {
    const old = byId("code").querySelector("[aria-current]");
    old?.removeAttribute("aria-current");
    old?.setAttribute("tabindex", "-1");
    const row = this.rows.get(this.player.pc);
    row?.setAttribute("aria-current", "step");
    row?.setAttribute("tabindex", "0");
    if (row) reveal(byId("code"), row);
  }

  /**
   * Returns whether the focus was on an instruction.
   * @param {1 | -1} direction
   */
  moveFocus(direction) {
    const rows = [...this.rows.values()];
    const focused = rows.findIndex((row) => row === document.activeElement);
    if (focused >= 0) rows[focused + direction]?.focus();
    return focused >= 0;
  }
}

// The controller, the registers, the stack, the output and the two diagrams.

import { byId, html, reveal, shortened, svg } from "./dom.js";
import { legible } from "./evaluator.js";
import { hasMemory } from "./memory.js";
import { written } from "./text.js";
/** @import { Player } from "./recording.js" */

const FLAG = 1;
const ENTRIES_SHOWN = 40;
const OUTPUT_SHOWN = 20000;

export class MachineView {
  /**
   * @param {Player} player
   * @param {(address: number) => void} runTo
   */
  constructor(player, runTo) {
    this.player = player;
    this.lines = new Map(player.recording.code.map((line) => [line.address, line]));
    /** @type {Map<number, HTMLElement>} */
    this.rows = new Map();
    let lastSource = null;
    for (const { address, labels, text, source } of player.recording.code) {
      const row = html("button", { tabindex: -1 }, text ?? "the end");
      row.addEventListener("click", () => runTo(address));
      this.rows.set(address, row);
      if (source && source !== lastSource) byId("code").append(html("div", { class: "source" }, source));
      byId("code").append(...labels.map((label) => html("div", { class: "label" }, label)), row);
      lastSource = source;
    }
    for (const picture of document.querySelectorAll(".diagram svg")) {
      // It shrinks to fit, but not so far that it cannot be read.
      const width = Number(picture.getAttribute("width"));
      picture.setAttribute("style", `width: clamp(${0.62 * width}px, 100%, ${1.2 * width}px)`);
    }
    for (const name of document.querySelectorAll("[data-holds] text")) {
      const [x, y] = ["x", "y"].map((axis) => Number(name.getAttribute(axis)));
      name.setAttribute("y", String(y - 8));
      name.after(svg("text", { x, y: y + 8, "text-anchor": "middle", class: "value" }));
    }
  }

  show() {
    this.#showCode();
    this.#showRegisters();
    this.#showStack();
    this.#showDiagrams();
    const [output, end] = [byId("output"), this.player.outputLength];
    output.textContent = this.player.recording.output.slice(Math.max(0, end - OUTPUT_SHOWN), end);
    output.scrollTop = output.scrollHeight;
  }

  #showCode() {
    const old = byId("code").querySelector("[aria-current]");
    old?.removeAttribute("aria-current");
    old?.setAttribute("tabindex", "-1");
    const row = this.rows.get(this.player.pc);
    row?.setAttribute("aria-current", "step");
    row?.setAttribute("tabindex", "0");
    if (row) reveal(byId("code"), row);
  }

  #showRegisters() {
    const { player } = this;
    const names = player.recording.registers;
    const rows = [...[...names.keys()].slice(FLAG + 1), FLAG].map((register) => {
      const value = player.registers[register];
      const text = written(player, value);
      // List memory has a panel of its own.
      const room = hasMemory(player) && text.startsWith("#(") ? 14 : 70;
      const cell = html("td", { "data-register": names[register], "data-value": text, title: text }, shortened(legible(player, value), room));
      cell.classList.toggle("unset", text === "*unassigned*");
      const old = player.oldValue(player.registers, register);
      if (old !== undefined) cell.append(html("span", { class: "note" }, `was ${shortened(legible(player, old), 34)}`));
      return html("tr", { class: old === undefined ? "" : "changed" }, html("th", {}, names[register]), cell);
    });
    byId("registers").replaceChildren(...rows);
  }

  #showStack() {
    const { player } = this;
    const rows = [];
    for (let depth = player.depth - 1; depth >= Math.max(0, player.depth - ENTRIES_SHOWN); depth -= 1) {
      const [value, step] = [player.stack[depth] ?? 0, player.pushedAt[depth] ?? 0];
      const saver = step > 0 && this.lines.get(player.recording.steps[step - 1][0])?.text;
      const origin = saver ? `${saver} at step ${player.recording.first + step}` : "saved before this page begins";
      const cell = html("td", {}, shortened(legible(player, value), 70), html("span", { class: "note" }, origin));
      rows.push(html("tr", { class: saver && step === player.step ? "changed" : "" }, html("th", {}, String(depth + 1)), cell));
    }
    byId("stack").replaceChildren(...rows);
    const more = player.depth > ENTRIES_SHOWN ? `, the top ${ENTRIES_SHOWN}` : ", top first";
    byId("depth").textContent = player.depth === 0 ? "empty" : `${player.depth} deep${more}`;
  }

  #showDiagrams() {
    const { player } = this;
    for (const lit of document.querySelectorAll(".lit")) lit.classList.remove("lit");
    for (const part of this.lines.get(player.pc)?.parts ?? []) {
      for (const group of document.querySelectorAll(`[data-part="${part}"]`)) {
        group.classList.add("lit");
        reveal(byId("paths"), group);
      }
    }
    for (const holder of document.querySelectorAll("[data-holds]")) {
      const text = legible(player, player.registers[Number(holder.getAttribute("data-holds"))]).replace(/^#<label (.*)>$/, "$1");
      holder.querySelector(".value")?.replaceChildren(text === "*unassigned*" ? "" : shortened(text, Number(holder.getAttribute("data-room"))));
    }
    const box = [...document.querySelectorAll("[data-address]")].findLast((step) => Number(step.getAttribute("data-address")) <= player.pc);
    box?.classList.add("lit");
    if (box) reveal(byId("chart"), box);
  }
}

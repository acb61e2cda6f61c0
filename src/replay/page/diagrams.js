// The data paths and the flow chart, with what the next instruction uses lit.

import { showCloseUp } from "./close-up.js";
import { byId, html, picture, reveal, shortened, svg } from "./dom.js";
import { legible } from "./environments.js";
/** @import { Player } from "./recording.js" */

/** A picture that is smaller than this cannot be read from the back of a room. */
const SMALLEST_SCALE = 0.75;
const LARGEST_SCALE = 1.4;

/** @typedef {"paths" | "close-up" | "chart"} View */
/** @type {View[]} */
export const VIEWS = ["close-up", "paths", "chart"];

/**
 * A picture, with room under each register's name for its contents.
 * @param {?string} text
 */
function prepared(text) {
  if (text === null) return html("p", { class: "note" }, "A controller this long is not drawn.");
  const drawing = picture(text);
  for (const name of drawing.querySelectorAll("[data-holds] text")) {
    const [x, y] = ["x", "y"].map((axis) => Number(name.getAttribute(axis)));
    name.setAttribute("y", String(y - 8));
    name.after(svg("text", { x, y: y + 8, "text-anchor": "middle", class: "value" }));
  }
  return drawing;
}

/**
 * The scale at which the whole of a view's picture is in the panel.
 * @param {View} view
 */
function fittingScale(view, isByWidthAlone = false) {
  const drawing = byId(view).firstElementChild;
  const room = byId("diagram-room");
  const across = (room.clientWidth - 4) / Number(drawing?.getAttribute("width"));
  return isByWidthAlone ? across : Math.min(across, (room.clientHeight - 4) / Number(drawing?.getAttribute("height")));
}

export class Diagrams {
  /** @type {View | undefined} Until the user chooses, it is the whole of the data paths if they can be read. */
  static chosen;

  /** @param {Player} player */
  constructor(player) {
    this.player = player;
    byId("paths").replaceChildren(prepared(player.recording.paths));
    byId("chart").replaceChildren(prepared(player.recording.chart));
  }

  show() {
    const view = Diagrams.chosen ?? (this.player.recording.paths && fittingScale("paths") >= SMALLEST_SCALE ? "paths" : "close-up");
    for (const name of VIEWS) {
      byId(name).hidden = name !== view;
      byId(`${name}-tab`).setAttribute("aria-pressed", String(name === view));
    }
    const panel = byId(view);
    for (const lit of byId("diagram-room").querySelectorAll(".lit")) lit.classList.remove("lit");
    const lit = view === "chart" ? this.#stepInChart() : this.#partsInUse();
    for (const part of lit) part.classList.add("lit");
    if (view === "close-up") return showCloseUp(this.player);
    const drawing = panel.firstElementChild;
    if (drawing instanceof SVGElement) {
      const scale = Math.min(LARGEST_SCALE, Math.max(SMALLEST_SCALE, fittingScale(view, view === "chart")));
      drawing.style.width = `${scale * Number(drawing.getAttribute("width"))}px`;
    }
    for (const holder of panel.querySelectorAll("[data-holds]")) {
      const contents = this.player.registers[Number(holder.getAttribute("data-holds"))];
      const text = legible(this.player, contents).replace(/^#<label (.*)>$/, "$1");
      holder.querySelector(".value")?.replaceChildren(text === "*unassigned*" ? "" : shortened(text, Number(holder.getAttribute("data-room"))));
    }
    for (const part of lit) reveal(panel, part);
  }

  #partsInUse() {
    return (this.player.line?.parts ?? []).flatMap((part) => [...byId("paths").querySelectorAll(`[data-part="${part}"]`)]);
  }

  #stepInChart() {
    const steps = [...byId("chart").querySelectorAll("[data-address]")];
    return steps.filter((step) => Number(step.getAttribute("data-address")) <= this.player.pc).slice(-1);
  }
}

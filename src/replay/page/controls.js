// The buttons, the keys and the timeline, which move through a recording.

import { Diagrams, VIEWS } from "./diagrams.js";
import { byId, onPress } from "./dom.js";
import { makePanelsAdjustable } from "./layout.js";
import { Panels } from "./panels.js";
/** @import { Player, Recording } from "./recording.js" */

/**
 * @typedef {object} Hooks
 * @property {(time: number, player: Player) => void} shown
 * @property {(time: number) => void} [fetch] Asks for a recording that has a step which this one lacks.
 * @property {(register: string) => void} [askWhy]
 */

const ENDINGS = { done: "done", input: "out of input", failed: "failed", cut: "the recording ends here" };
/** @type {Record<string, string>} */
const KEYS = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last", " ": "play" };

export class Controls {
  /** @type {Panels | undefined} */
  panels;
  /** @type {number | undefined} */
  #playing;
  #slider = /** @type {HTMLInputElement} */ (byId("time"));
  #speed = /** @type {HTMLSelectElement} */ (byId("speed"));

  /** @type {Record<string, (player: Player) => void>} */
  #actions = {
    first: (player) => this.jumpTo(this.hooks.fetch ? -player.recording.first : 0),
    back: (player) => this.jumpTo(player.step - 1),
    play: (player) => this.#togglePlaying(player),
    forward: (player) => this.jumpTo(player.step + 1),
    last: (player) => this.jumpTo(player.lastStep),
    "expression-back": () => this.jumpTo(this.panels?.evaluation?.nextEvent(-1)),
    "expression-forward": () => this.jumpTo(this.panels?.evaluation?.nextEvent(1)),
  };

  /** @param {Hooks} hooks */
  constructor(hooks) {
    this.hooks = hooks;
    for (const name of Object.keys(this.#actions)) onPress(byId(name), () => this.#act(name));
    for (const view of VIEWS) {
      onPress(byId(`${view}-tab`), () => {
        Diagrams.chosen = view;
        this.panels?.diagrams.show();
      });
    }
    document.addEventListener("keydown", (event) => this.#obeyKey(event));
    this.#slider.addEventListener("input", () => this.jumpTo(Number(this.#slider.value) - Number(this.#slider.min)));
    this.#speed.addEventListener("change", () => {
      if (this.#playing === undefined) return;
      this.pause();
      this.#act("play");
    });
    makePanelsAdjustable(() => this.panels?.show());
  }

  /**
   * @param {Recording} recording
   * @param {number} step
   */
  load(recording, step) {
    this.pause();
    this.panels = new Panels(recording, (wanted) => this.jumpTo(wanted), this.hooks.askWhy);
    Object.assign(this.#slider, { min: recording.first, max: recording.first + this.panels.player.lastStep });
    for (const id of ["expression-back", "expression-forward"]) byId(id).hidden = !recording.evaluator;
    byId("failure").textContent = recording.ending.message ?? "";
    this.#show(step);
  }

  /** @param {number | undefined} step Counted from the beginning of the recording. */
  jumpTo(step) {
    this.pause();
    if (step === undefined || !this.panels) return;
    const { recording, lastStep } = this.panels.player;
    const isElsewhere = step < 0 ? recording.first > 0 : step > lastStep && ["cut", "input"].includes(recording.ending.kind);
    if (isElsewhere && this.hooks.fetch) this.hooks.fetch(Math.max(0, recording.first + step));
    else this.#show(step);
  }

  pause() {
    clearInterval(this.#playing);
    this.#playing = undefined;
    byId("play").textContent = "Play";
  }

  /** @param {string} name */
  #act(name) {
    if (this.panels) this.#actions[name](this.panels.player);
  }

  /** @param {number} step */
  #show(step) {
    if (!this.panels) return;
    const { player } = this.panels;
    const { first, ending } = player.recording;
    player.goTo(step);
    const isAtEnd = player.step === player.lastStep;
    const time = first + player.step;
    const hasMore = ending.kind === "cut" && this.hooks.fetch;
    const length = hasMore ? "" : ` of ${first + player.lastStep}${isAtEnd ? `: ${ENDINGS[ending.kind]}` : ""}`;
    byId("status").textContent = `Step ${time}${length}`;
    byId("failure").hidden = !(isAtEnd && ending.kind === "failed");
    this.#slider.value = String(time);
    this.panels.show();
    this.hooks.shown(time, player);
  }

  /** @param {Player} player */
  #togglePlaying(player) {
    if (this.#playing !== undefined) return this.pause();
    if (player.step === player.lastStep) this.#show(0);
    const rate = Number(this.#speed.value);
    const stride = Math.ceil(rate / 20);
    byId("play").textContent = "Pause";
    const advance = () => (player.step < player.lastStep ? this.#show(player.step + stride) : this.pause());
    this.#playing = setInterval(advance, (1000 * stride) / rate);
  }

  /** @param {KeyboardEvent} event */
  #obeyKey(event) {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey || !(target instanceof Element) || byId("panels").offsetParent === null) return;
    if (target.closest("select, textarea, input:not(#time), [contenteditable], dialog, [role=tab]")) return;
    if (key === " " && target.closest("button, summary")) return;
    const isArrow = key.startsWith("Arrow");
    // A panel that is too wide, and has been reached with Tab, takes the arrows for itself.
    if (isArrow && target.matches(".scroll") && target.scrollWidth > target.clientWidth) return;
    if (key === "ArrowUp" || key === "ArrowDown") {
      if (!this.panels?.listing.moveFocus(key === "ArrowUp" ? -1 : 1)) return;
    } else if (key in KEYS) {
      this.#act(event.shiftKey && isArrow && this.panels?.evaluation ? `expression-${KEYS[key]}` : KEYS[key]);
    } else {
      return;
    }
    event.preventDefault();
  }
}

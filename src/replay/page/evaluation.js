// Which expressions an evaluator has begun and not finished, and the values that come back.

import { byId, html, shortened } from "./dom.js";
import { frameBoxes, legible } from "./environments.js";
/** @import { Evaluator, Player } from "./recording.js" */

const PENDING_SHOWN = 5;

/**
 * An expression whose value is awaited. It is finished when control gets to `returnsTo` with the stack as deep as it was.
 * @typedef {object} Pending
 * @property {number} expression
 * @property {number} latest What it has come down to, by calls that need not return to it.
 * @property {number | undefined} returnsTo
 * @property {number} depth
 * @property {?Pending} outer
 *
 * @typedef {{pending: ?Pending, finished: ?{expression: number, value: number}}} Stage
 */

export class Evaluation {
  /**
   * @param {Player} player
   * @param {Evaluator} evaluator
   */
  constructor(player, evaluator) {
    this.player = player;
    this.evaluator = evaluator;
    /** @type {Stage[]} One for each step. It is the same object until an expression begins or ends. */
    this.stages = [];
    const addresses = new Map(player.recording.code.flatMap(({ labels, address }) => labels.map((label) => [`#<label ${label}>`, address])));
    /** @type {Stage} */
    let stage = { pending: null, finished: null };
    player.scan((step, registers, depth) => {
      const pc = player.recording.steps[step][0];
      let { pending } = stage;
      // An error empties the stack, and abandons what was pending.
      while (pending && pending.depth > depth) pending = pending.outer;
      if (pc === evaluator.dispatch) {
        const expression = registers[evaluator.expression];
        const returnsTo = addresses.get(String(player.nodes[registers[evaluator.continuation]]));
        const begun = { expression, latest: expression, returnsTo, depth, outer: pending };
        const isTail = pending?.depth === depth && pending.returnsTo === returnsTo;
        stage = { pending: pending && isTail ? { ...pending, latest: expression } : begun, finished: null };
      } else if (pending?.depth === depth && pending.returnsTo === pc) {
        stage = { pending: pending.outer, finished: { expression: pending.expression, value: registers[evaluator.value] } };
      } else if (pending !== stage.pending || (pending?.depth === 0 && player.lines.get(pc)?.text?.includes("(op read)"))) {
        stage = { pending: pending?.depth === 0 ? null : pending, finished: null };
      }
      this.stages.push(stage);
    });
  }

  /**
   * The nearest step in that direction at which an expression begins or a value comes back.
   * @param {1 | -1} direction
   */
  nextEvent(direction) {
    let step = this.player.step + direction;
    while (step > 0 && step < this.player.lastStep && this.stages[step] === this.stages[step - 1]) step += direction;
    return step;
  }

  show() {
    const { pending, finished } = this.stages[this.player.step];
    /** @param {number} id */
    const text = (id, room = 160) => shortened(legible(this.player, id), room);
    const headline = html("p", { class: "current" }, pending ? text(pending.latest) : "No expression is being evaluated.");
    if (finished) headline.replaceChildren(text(finished.expression), " ⇒ ", html("mark", {}, text(finished.value)));

    const waiting = [];
    for (let entry = pending; entry && waiting.length <= PENDING_SHOWN; entry = entry.outer) {
      const isHeadline = entry === pending && !finished;
      const parts = [...(isHeadline ? [] : [entry.latest]), ...(entry.expression === entry.latest ? [] : [entry.expression])];
      waiting.push(...parts.map((part) => html("li", {}, text(part, 60))));
    }
    if (waiting.length > PENDING_SHOWN) waiting.splice(PENDING_SHOWN, Infinity, html("li", {}, "…"));
    const awaited = waiting.length > 0 ? [html("span", { class: "note" }, "Still pending, innermost first"), html("ul", {}, ...waiting)] : [];
    byId("expression").replaceChildren(headline, ...awaited, frameBoxes(this.player, this.evaluator));
  }
}

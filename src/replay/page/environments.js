// An evaluator's environments and procedures.

import { html, shortened } from "./dom.js";
import { written } from "./text.js";
/** @import { Evaluator, Player } from "./recording.js" */

const FRAMES_SHOWN = 12;
const LONGEST_LIST = 2000;

/**
 * The elements of a proper list.
 * @param {Player} player
 * @param {number} list
 */
function itemsOf(player, list) {
  const items = [];
  let rest = list;
  for (let pair; (pair = player.pair(rest)) && items.length < LONGEST_LIST; rest = pair[1]) items.push(pair[0]);
  return player.nodes[rest] === "()" ? items : undefined;
}

/**
 * Each frame's names and values, innermost first, if the node ends in the same frame as `env` does.
 * @param {Player} player
 * @param {number} environment
 */
function framesOf(player, environment) {
  const global = itemsOf(player, player.contentsOf("env"))?.at(-1);
  const frames = itemsOf(player, environment);
  if (global === undefined || frames?.at(-1) !== global) return undefined;
  const result = [];
  for (const frame of frames) {
    const [names, values] = (player.pair(frame) ?? [0, 0]).map((list) => itemsOf(player, list));
    if (!names || names.length !== values?.length) return undefined;
    result.push(names.map((name, index) => ({ name: written(player, name), value: values[index] })));
  }
  return result;
}

/**
 * As the REPL shows a value.
 * @param {Player} player
 * @param {number} root
 * @param {number} depth
 * @returns {string}
 */
export function legible(player, root, depth = 0) {
  if (!(player.recording.evaluator || player.recording.program) || depth > 2) return written(player, root);
  return written(player, root, (id) => {
    const frames = framesOf(player, id);
    if (frames) {
      const shown = frames.slice(0, -1).slice(0, 6).map((frame) => {
        return `{${frame.slice(0, 8).map(({ name, value }) => `${name} = ${legible(player, value, depth + 1)}`).join(", ")}}`;
      });
      return [...shown, ...(frames.length > 7 ? ["..."] : []), "global"].join(" → ");
    }
    const items = itemsOf(player, id) ?? [];
    const tag = player.nodes[items[0]];
    if (tag === "primitive" && items.length === 2) return written(player, items[1]).replace("procedure", "primitive");
    const home = (tag === "procedure" || tag === "compiled-procedure") && framesOf(player, items[items.length - 1]);
    if (!home) return undefined;
    const name = home.flat().find(({ value }) => value === id)?.name;
    return `#<${[tag, name, tag === "procedure" && written(player, items[1])].filter(Boolean).join(" ")}>`;
  });
}

/**
 * @param {Player} player
 * @param {Evaluator} evaluator
 */
export function frameBoxes(player, evaluator) {
  const frames = framesOf(player, player.registers[evaluator.environment]) ?? [];
  const boxes = frames.flatMap((frame, index) => {
    if (index >= FRAMES_SHOWN && index < frames.length - 1) return index === FRAMES_SHOWN ? [html("span", {}, "… →")] : [];
    const isGlobal = index === frames.length - 1;
    const shown = frame.filter(({ value }) => !isGlobal || player.nodes[player.pair(value)?.[0] ?? 0] !== "primitive");
    const box = html("div", { class: "frame" }, html("span", { class: "note" }, isGlobal ? "global" : `frame ${index + 1}`));
    for (const { name, value } of shown) box.append(html("div", {}, `${name} = ${shortened(legible(player, value), 60)}`));
    if (shown.length < frame.length) box.append(html("span", { class: "note" }, `and ${frame.length - shown.length} primitives`));
    return isGlobal ? [box] : [box, html("span", {}, "→")];
  });
  return html("div", { class: "frames" }, ...boxes);
}

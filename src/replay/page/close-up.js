// The data path of the next instruction alone, for a machine whose whole diagram cannot be read at once.

import { byId, html, shortened } from "./dom.js";
import { legible } from "./environments.js";
/** @import { End, Player } from "./recording.js" */

/**
 * @param {Player} player
 * @param {End} end
 */
function endBox(player, end) {
  /** @param {number} id */
  const contents = (id) => {
    const text = legible(player, id).replace(/^#<label (.*)>$/, "$1");
    return text.startsWith("#(") ? "#(…)" : text === "*unassigned*" ? "not set" : shortened(text, 32);
  };
  /** @param {string} name @param {string} text */
  const box = (name, text) => html("div", { class: "holder" }, html("b", {}, name), html("span", {}, text));
  if (end.kind === "constant") return html("div", { class: "constant" }, html("b", {}, "△"), html("span", {}, shortened(end.is, 32)));
  if (end.kind === "register") return box(player.recording.registers[end.is], contents(player.registers[end.is]));
  if (end.kind === "pc") return box("pc", "");
  return box("stack", player.depth > 0 ? contents(player.stack[player.depth - 1] ?? 0) : "empty");
}

/** @param {Player} player */
export function showCloseUp(player) {
  const wiring = player.line?.wiring;
  if (!wiring) return byId("close-up").replaceChildren(html("p", {}, "The run has ended."));
  const { from, operation, to } = wiring;
  const stages = [
    ...(from.length > 0 ? [html("div", { class: "ends" }, ...from.map((end) => endBox(player, end)))] : []),
    ...(operation === null ? [] : [html("div", { class: "operation" }, operation)]),
    ...(to ? [endBox(player, to)] : []),
  ];
  const wired = stages.flatMap((stage, index) => (index > 0 ? [html("div", { class: "wire" }), stage] : [stage]));
  byId("close-up").replaceChildren(html("div", { class: "wiring" }, ...wired));
}

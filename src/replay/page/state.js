// The registers, the stack and the output.

import { byId, html, onPress, reveal, shortened } from "./dom.js";
import { legible } from "./environments.js";
import { hasMemory } from "./memory.js";
import { written } from "./text.js";
/** @import { Player } from "./recording.js" */

const FLAG = 1;
const ENTRIES_AT_FIRST = 40;
const OUTPUT_SHOWN = 20000;

/**
 * @param {Player} player
 * @param {((name: string) => void) | undefined} askWhy
 */
export function showRegisters(player, askWhy) {
  const names = player.recording.registers;
  const list = byId("registers");
  const isCrowded = list.classList.contains("many");
  const rows = [...[...names.keys()].slice(FLAG + 1), FLAG].map((register) => {
    const name = names[register];
    const text = written(player, player.registers[register]);
    // List memory has a panel of its own.
    const whole = hasMemory(player) && text.startsWith("#(") ? "#(…)" : shortened(legible(player, player.registers[register]), 90);
    const shown = isCrowded ? whole.replace(/^#<label (.*)>$/, "$1") : whole;
    const value = html("dd", { "data-register": name, "data-value": text, title: text }, text === "*unassigned*" ? "not set" : shown);
    value.classList.toggle("unset", text === "*unassigned*");
    const old = player.oldValue(player.registers, register);
    // A run that is made again makes its lists again, and an equal copy is no change.
    const was = old === undefined || (written(player, old) === text && player.step === player.lastStep) ? "" : legible(player, old);
    if (was && was !== "*unassigned*") value.append(html("span", { class: "note" }, ` was ${shortened(was, 24)}`));
    const title = askWhy ? onPress(html("button", { class: "link", title: `Why does ${name} hold this?` }, name), () => askWhy(name)) : name;
    return html("div", { class: was ? "changed" : "" }, html("dt", {}, title), value);
  });
  list.replaceChildren(...rows);
  const changed = list.querySelector(".changed");
  if (changed) reveal(list, changed);
}

/**
 * @param {Player} player
 * @param {(step: number) => void} jumpTo
 */
export function showStack(player, jumpTo, most = ENTRIES_AT_FIRST) {
  const rows = [];
  for (let depth = player.depth - 1; depth >= Math.max(0, player.depth - most); depth -= 1) {
    const step = player.pushedAt[depth] ?? 0;
    const saver = step > 0 && player.lines.get(player.recording.steps[step - 1][0])?.text;
    const link = html("button", { class: "link note", title: "Go back to this save" }, `${saver} at step ${player.recording.first + step}`);
    const origin = saver ? onPress(link, () => jumpTo(step - 1)) : html("span", { class: "note" }, "saved earlier");
    const cell = html("td", {}, shortened(legible(player, player.stack[depth] ?? 0), 70), " ", origin);
    rows.push(html("tr", { class: saver && step === player.step ? "changed" : "" }, html("th", {}, String(depth + 1)), cell));
  }
  if (player.depth > most) {
    const more = html("button", { class: "link" }, `Show more of the ${player.depth - most} below`);
    rows.push(html("tr", {}, html("td", { colspan: 2 }, onPress(more, () => showStack(player, jumpTo, 2 * most + 200)))));
  }
  byId("stack").replaceChildren(...rows);
  if (most === ENTRIES_AT_FIRST) byId("stack").closest(".scroll")?.scrollTo(0, 0);
  byId("depth").textContent = player.depth === 0 ? "empty" : `${player.depth} deep`;
}

/** @param {Player} player */
export function showOutput(player) {
  const output = byId("output");
  output.textContent = player.recording.output.slice(Math.max(0, player.outputLength - OUTPUT_SHOWN), player.outputLength);
  output.scrollTop = output.scrollHeight;
}

// List memory, in the registers that the book gives it.

import { byId, html, reveal, shortened } from "./dom.js";
import { written } from "./text.js";
/** @import { Player } from "./recording.js" */

const BROKEN_HEART = "broken-heart";

/** @param {Player} player */
export function hasMemory(player) {
  return ["the-cars", "the-cdrs"].every((name) => player.recording.registers.includes(name));
}

/**
 * The index in a pointer, however it is typed: 5, p5 or (pair . 5). The book's n5 and e0 point nowhere.
 * @param {Player} player
 * @param {string} register
 */
function indexIn(player, register) {
  const found = /^(?![ne]\d+$)\D*(\d+)\)?$/.exec(written(player, player.contentsOf(register)));
  return found ? Number(found[1]) : undefined;
}

/**
 * @param {Player} player
 * @param {string[]} names The registers that hold the half's cars and cdrs.
 * @param {string[]} pointers
 */
function half(player, names, pointers) {
  const vectors = names.map((name) => player.partsOf(player.contentsOf(name)));
  const size = vectors[0].length;
  /** @param {number[]} vector @param {number} index */
  const cell = (vector, index) => {
    const text = written(player, vector[index] ?? 0);
    const isChanged = player.oldValue(vector, index) !== undefined;
    const kind = `cell ${text === BROKEN_HEART ? "heart" : ""} ${isChanged ? "changed" : ""}`;
    const shown = text === BROKEN_HEART ? "♡" : text === "*unassigned*" ? "" : shortened(text, 9);
    return html("span", { class: kind, title: text }, isChanged ? html("u", {}, shown) : shown);
  };
  // A full memory's `free` points just past its end.
  const columns = Array.from({ length: size && size + 1 }, (_, index) => {
    const here = pointers.filter((name) => indexIn(player, name) === index);
    const hasMoved = here.some((name) => player.oldValue(player.registers, player.recording.registers.indexOf(name)) !== undefined);
    const cells = vectors.map((vector) => (index < size ? cell(vector, index) : html("span", { class: "beyond" })));
    const pointer = html("span", { class: `pointer ${hasMoved ? "changed" : ""}` }, here.join("\n"));
    return html("div", {}, html("span", { class: "index" }, index < size ? String(index) : "end"), ...cells, pointer);
  });
  return [html("span", { class: "note" }, names.join(" over ")), html("div", { class: "half" }, ...columns)];
}

/**
 * The steps at which the two halves change places, which ends a collection.
 * @param {Player} player
 */
export function flips(player) {
  const register = player.recording.registers.indexOf("the-cars");
  /** @type {number[]} */
  const steps = [];
  let working = 0;
  player.scan((step, registers) => {
    if (registers[register] !== working && player.partsOf(working).length > 0) steps.push(step);
    working = registers[register];
  });
  return steps;
}

/** @param {Player} player */
export function showMemory(player) {
  const cars = player.partsOf(player.contentsOf("the-cars"));
  // During a collection, `free` counts in the other half.
  const isCollecting =
    cars.some((car) => player.nodes[car] === BROKEN_HEART) || (indexIn(player, "free") === 0 && indexIn(player, "scan") === 0);
  const working = half(player, ["the-cars", "the-cdrs"], isCollecting ? ["root", "old"] : ["root", "free"]);
  const other = half(player, ["new-cars", "new-cdrs"], isCollecting ? ["scan", "free"] : []);
  const legend = `${isCollecting ? "Collecting. " : ""}♡ is a broken heart: its cdr says where the pair has moved.`;
  byId("memory").replaceChildren(...working, ...other, html("span", { class: "note" }, cars.length > 0 ? legend : "It has not been made yet."));
  const changed = byId("memory").querySelector(".changed");
  if (changed?.parentElement) reveal(byId("memory"), changed.parentElement);
}

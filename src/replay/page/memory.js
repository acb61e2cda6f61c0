// List memory, in the registers that the book gives it.

import { byId, html, shortened } from "./dom.js";
import { written } from "./text.js";
/** @import { Player } from "./recording.js" */

const COLUMNS = 16;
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
function halfTables(player, names, pointers) {
  const vectors = names.map((name) => player.contentsOf(name));
  const size = player.partsOf(vectors[0]).length;
  const tables = [];
  for (let first = 0; first < size; first += COLUMNS) {
    const indexes = Array.from({ length: Math.min(COLUMNS, size - first) }, (_, column) => first + column);
    const rows = vectors.map((vector, row) => {
      const cells = indexes.map((index) => {
        const text = written(player, player.partsOf(vector)[index] ?? 0);
        const isChanged = player.oldValue(player.partsOf(vector), index) !== undefined;
        const kind = `cell ${text === BROKEN_HEART ? "heart" : ""} ${isChanged ? "changed" : ""}`;
        const shown = text === BROKEN_HEART ? "♡" : shortened(text, 9);
        return html("td", { class: kind, title: text }, isChanged ? html("u", {}, shown) : shown);
      });
      return html("tr", {}, html("th", {}, names[row]), ...cells);
    });
    // A full memory's `free` points just past its end.
    const marks = (first + COLUMNS >= size ? [...indexes, size] : indexes).map((index) => {
      const here = pointers.filter((name) => indexIn(player, name) === index);
      return html("td", { class: "pointer" }, here.length > 0 ? `↑\n${here.join("\n")}` : "");
    });
    const numbers = indexes.map((index) => html("td", { class: "index" }, String(index)));
    tables.push(html("table", {}, html("tr", {}, html("td"), ...numbers), ...rows, html("tr", {}, html("td"), ...marks)));
  }
  return tables;
}

/** @param {Player} player */
export function showMemory(player) {
  const cars = player.partsOf(player.contentsOf("the-cars"));
  // During a collection, `free` counts in the other half.
  const isCollecting =
    cars.some((car) => player.nodes[car] === BROKEN_HEART) || (indexIn(player, "free") === 0 && indexIn(player, "scan") === 0);
  const working = halfTables(player, ["the-cars", "the-cdrs"], isCollecting ? ["root", "old"] : ["root", "free"]);
  const other = halfTables(player, ["new-cars", "new-cdrs"], isCollecting ? ["scan", "free"] : []);
  const legend = `${isCollecting ? "Collecting. " : ""}♡ is a broken heart: its cdr says where the pair has moved.`;
  byId("memory").replaceChildren(...working, ...other, html("span", { class: "note" }, cars.length > 0 ? legend : "It has not been made yet."));
}

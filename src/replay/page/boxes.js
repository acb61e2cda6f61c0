// Box-and-pointer diagrams. Each list's pairs stand in a row, and a list in a car begins a row below.

import { byId, html, reveal, shortened, svg } from "./dom.js";
import { written } from "./text.js";
/** @import { Player } from "./recording.js" */

const MOST_PAIRS = 200;
const BOX_HEIGHT = 28;
const ROW_HEIGHT = 74;
const LETTER_WIDTH = 7.9;

/**
 * Each pair's column and row. A list that is the tail of another is found within that.
 * @param {Player} player
 * @param {number[]} roots
 */
function placePairs(player, roots) {
  /** @type {Map<number, number[]>} */
  const places = new Map();
  /** @param {number} list */
  function spineLength(list) {
    const seen = new Set();
    for (let id = list; player.pair(id) && !seen.has(id) && seen.size < MOST_PAIRS; id = player.partsOf(id)[1]) seen.add(id);
    return seen.size;
  }
  const pending = roots.toSorted((one, other) => spineLength(other) - spineLength(one)).map((id) => [id, 0]);
  for (let row = 0, next; (next = pending.shift()); ) {
    const count = places.size;
    for (let [id, column] = next; player.pair(id) && !places.has(id) && places.size < MOST_PAIRS; column += 1) {
      places.set(id, [column, row]);
      // The rightmost car gets the nearest row, so that no arrow passes through a box.
      pending.unshift([player.partsOf(id)[0], column]);
      id = player.partsOf(id)[1];
    }
    if (places.size > count) row += 1;
  }
  return places;
}

/**
 * @param {number[][]} points
 * @param {string} kind
 */
function arrow(points, kind = "") {
  const [[fromX, fromY], [x, y]] = points.slice(-2);
  const turn = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  const head = svg("polygon", { points: "0,0 -8,4 -8,-4", transform: `translate(${x} ${y}) rotate(${turn})` });
  return svg("g", { class: kind }, svg("polyline", { points: points.join(" ") }), head);
}

/**
 * The registers that hold each list, or else its place on the stack.
 * @param {Player} player
 */
function holdersOfLists(player) {
  /** @type {Map<number, string[]>} */
  const holders = new Map();
  player.registers.forEach((id, register) => holders.set(id, [...(holders.get(id) ?? []), player.recording.registers[register]]));
  for (let depth = player.depth; depth > Math.max(0, player.depth - MOST_PAIRS); depth -= 1) {
    const id = player.stack[depth - 1] ?? 0;
    if (!holders.has(id)) holders.set(id, [`stack ${depth}`]);
  }
  return holders;
}

/** @param {Player} player */
export function showBoxes(player) {
  const holders = holdersOfLists(player);
  const { firstNew } = player;
  const places = placePairs(player, [...holders.keys()]);
  /** @param {number} id */
  const atomText = (id) => (player.pair(id) ? "…" : shortened(written(player, id), 12));
  const atoms = [...places.keys()].flatMap((id) => player.partsOf(id)).map(atomText);
  const half = Math.max(BOX_HEIGHT, ...atoms.map((text) => text.length * LETTER_WIDTH + 12));
  /** @param {number} id */
  const cornerOf = (id) => places.get(id)?.map((place, axis) => place * (axis === 0 ? 2 * half + 40 : ROW_HEIGHT));

  const drawing = svg("svg", { role: "img", "aria-label": "The lists in the registers and on the stack" });
  for (const id of places.keys()) {
    const [left, top] = cornerOf(id) ?? [0, 0];
    player.partsOf(id).forEach((part, side) => {
      const [x, bottom] = [left + side * half, top + BOX_HEIGHT];
      const middle = [x + half / 2, top + BOX_HEIGHT / 2];
      const isChanged = id >= firstNew || player.oldValue(player.partsOf(id), side) !== undefined;
      drawing.append(svg("rect", { x, y: top, width: half, height: BOX_HEIGHT, class: isChanged ? "changed" : "" }));
      const target = cornerOf(part);
      if (player.nodes[part] === "()") return drawing.append(svg("polyline", { points: `${x},${bottom} ${x + half},${top}` }));
      if (!target) return drawing.append(svg("text", { x: middle[0], y: middle[1] + 4, "text-anchor": "middle" }, atomText(part)));
      const [toX, toY] = target;
      drawing.append(svg("circle", { cx: middle[0], cy: middle[1], r: 3 }));
      if (side === 1 && toY === top && toX > x && toX < x + half + 44) return drawing.append(arrow([middle, [toX, middle[1]]]));
      if (side === 0 && toX === x && toY > top) return drawing.append(arrow([middle, [middle[0], toY]]));
      // A pair that is shared, or part of a cycle, is reached through the gap beside its row.
      const [end, lane] = toY > top ? [toY, toY - 14] : [toY + BOX_HEIGHT, toY + BOX_HEIGHT + 12];
      const [below, aside] = [bottom + 12, left + 2 * half + 12];
      const detour = toY === top ? [] : [[aside, below], [aside, lane]];
      drawing.append(arrow([middle, [middle[0], below], ...detour, [toX + 8, lane], [toX + 8, end]], "shared"));
    });
    const names = holders.get(id) ?? [];
    if (names.length > 0) {
      drawing.append(svg("text", { x: left - 4, y: top - 17, "text-anchor": "end", class: "name" }, names.join(", ")));
      drawing.append(arrow([[left - 11, top - 12], [left, top]], "name"));
    }
  }
  byId("boxes").replaceChildren(places.size > 0 ? drawing : html("span", { class: "note" }, "Nothing holds a list now."));
  if (drawing instanceof SVGSVGElement && places.size > 0) {
    const { x, y, width, height } = drawing.getBBox();
    drawing.setAttribute("viewBox", `${x - 8} ${y - 8} ${width + 16} ${height + 16}`);
    const room = byId("boxes");
    const fitting = Math.min((room.clientWidth - 20) / (width + 16), (room.clientHeight - 20) / (height + 16));
    drawing.setAttribute("width", String((width + 16) * Math.max(0.8, Math.min(1.3, fitting))));
    const changed = drawing.querySelector(".changed");
    if (changed) reveal(room, changed);
  }
}

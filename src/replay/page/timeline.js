// The plot of the stack's depth over the whole recording.

import { byId, svg } from "./dom.js";

const MOST_BARS = 1500;

/**
 * @param {number[]} depths
 * @param {number[]} collections The step at which each ended.
 */
export function plotDepths(depths, collections) {
  const count = Math.min(depths.length, MOST_BARS);
  const bars = Array.from({ length: count }, () => 0);
  depths.forEach((depth, step) => {
    const bar = Math.floor((step * count) / depths.length);
    bars[bar] = Math.max(bars[bar], depth);
  });
  const deepest = Math.max(...bars);
  const outline = bars.map((depth, bar) => `V${-depth}H${bar + 0.5}`).join("");
  const top = Math.max(1, deepest) * 1.1;
  byId("depths").setAttribute("viewBox", `0 ${-top} ${Math.max(1, count - 1)} ${top}`);
  const marks = collections.map((step) => `M${((step * count) / depths.length).toFixed(1)} 0V${-top}`).join("");
  byId("depths").replaceChildren(svg("path", { d: `M0 0${outline}V0Z` }), svg("path", { d: marks, class: "collections" }));
  const scale = deepest > 0 ? `stack depth, up to ${deepest}` : "the stack is not used";
  byId("depth-scale").textContent = collections.length > 0 ? `┊ ends a collection; ${scale}` : scale;
}

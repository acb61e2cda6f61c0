// Recorded data as Scheme would write it.

/** @import { Player } from "./recording.js" */

const LONGEST_TEXT = 400;

/**
 * The nodes that a cycle leads back to, among those that a short text can reach.
 * @param {Player} player
 * @param {number} root
 */
function cycleTargets(player, root) {
  /** @type {Set<number>[]} */
  const [targets, entered, left] = [new Set(), new Set(), new Set()];
  /** @param {number} id */
  function visit(id) {
    if (entered.has(id)) {
      if (!left.has(id)) targets.add(id);
    } else if (typeof player.nodes[id] !== "string" && entered.size < 2 * LONGEST_TEXT) {
      entered.add(id);
      player.partsOf(id).forEach(visit);
      left.add(id);
    }
  }
  visit(root);
  return targets;
}

/**
 * @param {Player} player
 * @param {number} root
 * @param {(id: number) => string | undefined} describe Gives a better text for some nodes.
 */
export function written(player, root, describe = () => undefined) {
  const targets = cycleTargets(player, root);
  /** @type {number[]} */
  const labelled = [];
  let text = "";

  /** @param {number} id */
  function write(id) {
    const node = player.nodes[id];
    const whole = typeof node === "string" ? node : describe(id);
    if (text.length > LONGEST_TEXT) return;
    if (whole !== undefined || labelled.includes(id)) {
      text += whole ?? `#${labelled.indexOf(id)}#`;
      return;
    }
    if (targets.has(id)) text += `#${labelled.push(id) - 1}=`;
    if (player.pair(id)) writeList(id);
    else writeVector(id);
  }

  /** @param {number} id */
  function writeVector(id) {
    text += "#(";
    player.partsOf(id).forEach((cell, index) => {
      if (index > 0) text += " ";
      write(cell);
    });
    text += ")";
  }

  /** @param {number} id */
  function writeList(id) {
    let rest = id;
    do {
      text += rest === id ? "(" : " ";
      const [car, cdr] = player.partsOf(rest);
      write(car);
      rest = cdr;
    } while (player.pair(rest) && !targets.has(rest) && text.length <= LONGEST_TEXT);
    if (player.nodes[rest] !== "()") {
      text += " . ";
      write(rest);
    }
    text += ")";
  }

  write(root);
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}...` : text;
}

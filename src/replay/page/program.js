// The program that the code was compiled from, with the expression that is being worked on lit.

import { byId, html, reveal } from "./dom.js";

/**
 * @param {string} program
 * @param {?number[]} expression Where it begins and ends, unless the instruction is not of compiled code.
 */
export function showProgram(program, expression) {
  const [start, end] = expression ?? [0, 0];
  const lit = html("mark", {}, program.slice(start, end));
  byId("program").replaceChildren(program.slice(0, start), lit, program.slice(end));
  if (expression) reveal(byId("program"), lit);
}

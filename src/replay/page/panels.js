// All the panels of one recording.

import { showBoxes } from "./boxes.js";
import { Listing } from "./controller.js";
import { Diagrams } from "./diagrams.js";
import { byId } from "./dom.js";
import { Evaluation } from "./evaluation.js";
import { flips, hasMemory, showMemory } from "./memory.js";
import { showProgram } from "./program.js";
import { Player } from "./recording.js";
import { showScreen } from "./screen.js";
import { showOutput, showRegisters, showStack } from "./state.js";
import { plotDepths } from "./timeline.js";
/** @import { Recording } from "./recording.js" */

const REGISTERS_IN_ONE_COLUMN = 10;

export class Panels {
  /**
   * @param {Recording} recording
   * @param {(step: number | undefined) => void} jumpTo
   * @param {((register: string) => void) | undefined} askWhy
   */
  constructor(recording, jumpTo, askWhy) {
    const player = new Player(recording);
    const { evaluator, program } = recording;
    this.player = player;
    this.jumpTo = jumpTo;
    this.askWhy = askWhy;
    this.listing = new Listing(player, (address) => jumpTo(player.find(address, 1) ?? player.find(address, -1)));
    this.diagrams = new Diagrams(player);
    this.evaluation = evaluator && new Evaluation(player, evaluator);

    /** @type {number[]} */
    const depths = [];
    let hasLists = false;
    player.scan((_, registers, depth) => {
      depths.push(depth);
      hasLists ||= registers.some((id) => player.pair(id));
    });
    const { hasScreen } = player;
    this.has = {
      expression: evaluator !== null,
      program: program !== null,
      memory: hasMemory(player),
      screen: hasScreen,
      boxes: hasLists && !hasScreen && !evaluator && !program && !hasMemory(player),
      stack: depths.some((depth) => depth > 0),
      output: recording.output !== "",
    };
    for (const [name, isShown] of Object.entries(this.has)) byId(`${name}-section`).hidden = !isShown;
    byId("registers").classList.toggle("many", recording.registers.length > REGISTERS_IN_ONE_COLUMN && !evaluator && !program);
    plotDepths(depths, this.has.memory ? flips(player) : []);
  }

  show() {
    const { player, has } = this;
    this.evaluation?.show();
    if (has.memory) showMemory(player);
    if (has.screen) showScreen(player);
    if (has.boxes) showBoxes(player);
    if (player.recording.program) showProgram(player.recording.program, player.line?.expression ?? null);
    this.listing.show();
    showRegisters(player, this.askWhy);
    showStack(player, this.jumpTo);
    showOutput(player);
    this.diagrams.show();
  }
}

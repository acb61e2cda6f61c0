// The recording that regsim made, and moving about in it.

/**
 * An atom's text, a pair of nodes, or a vector. Node 0 stands for what was not recorded.
 * @typedef {string | number[] | {cells: number[], length: number}} DataNode
 * @typedef {{expression: number, environment: number, value: number, continuation: number, dispatch: number}} Evaluator
 * @typedef {{kind: "register", is: number} | {kind: "constant", is: string} | {kind: "stack" | "pc"}} End
 *
 * @typedef {object} Line
 * @property {number} address
 * @property {string[]} labels
 * @property {?string} text
 * @property {?string} source The line of another language that it was made from.
 * @property {?[string, number]} place Its file and line.
 * @property {?number[]} expression The part of the program that it was compiled from.
 * @property {number[]} parts Those of the data paths that it uses.
 * @property {?{from: End[], operation: ?string, to: ?End}} wiring Its own data path.
 *
 * @typedef {object} Recording
 * @property {number} first How many instructions had run when it began.
 * @property {?number} start The step to open at.
 * @property {?number} length That of the whole run, if it is known.
 * @property {Line[]} code
 * @property {?string} program The text that the code was compiled from.
 * @property {string[]} registers
 * @property {?Evaluator} evaluator
 * @property {DataNode[]} nodes Each as it was when first seen.
 * @property {number[][]} steps For each state, its pc, then changes: a kind, and that kind's numbers.
 * @property {string} output
 * @property {?string} paths The diagrams, as SVG, unless the controller is too long.
 * @property {?string} chart
 * @property {{kind: "cut" | "done" | "input" | "failed", message?: string}} ending
 */

const SET_REGISTER = 0;
const PUSH = 1;
const SET_DEPTH = 2;
const SET_PART = 3;
const SET_PIXELS = 5;
const FIRST_NEW = 6;
const SCREEN_WORDS = 8192;
/** How many numbers a change of each kind takes up. */
const WIDTHS = [3, 2, 2, 4, 2, 3, 2];
const [DEPTH, OUTPUT_LENGTH] = [0, 1];

export class Player {
  /** @param {Recording} recording */
  constructor(recording) {
    this.recording = recording;
    this.nodes = recording.nodes;
    this.lines = new Map(recording.code.map((line) => [line.address, line]));
    this.lastStep = recording.steps.length - 1;
    this.step = -1;
    this.registers = recording.registers.map(() => 0);
    /** @type {number[]} By depth, from 0. An entry from before the recording may be absent. */
    this.stack = [];
    /** @type {number[]} The step that pushed each entry. */
    this.pushedAt = [];
    /** The stack's depth and the output's length, as cells so that they are undone like the rest. */
    this.counts = [0, 0];
    this.screen = Array.from({ length: SCREEN_WORDS }, () => 0);
    /** Every change made so far. Parallel arrays keep a jump of 100,000 steps quick. */
    this.log = { cells: /** @type {number[][]} */ ([]), indexes: /** @type {number[]} */ ([]), olds: /** @type {number[]} */ ([]) };
    /** @type {number[]} Where each step's changes begin in the log. */
    this.logStarts = [];
  }

  get depth() {
    return this.counts[DEPTH];
  }

  get outputLength() {
    return this.counts[OUTPUT_LENGTH];
  }

  /**
   * What a register, or a part of a pair or vector, held before the latest step, if that step changed it.
   * @param {number[]} cells
   * @param {number} index
   */
  oldValue(cells, index) {
    for (let at = this.logStarts[this.step]; this.step > 0 && at < this.log.cells.length; at += 1) {
      if (this.log.cells[at] === cells && this.log.indexes[at] === index) return this.log.olds[at] === cells[index] ? undefined : this.log.olds[at];
    }
    return undefined;
  }

  /** The first node that the latest step has met. All those after it are new too. */
  get firstNew() {
    const numbers = this.step > 0 ? this.recording.steps[this.step] : [];
    for (let at = 1; at < numbers.length; at += WIDTHS[numbers[at]]) {
      if (numbers[at] === FIRST_NEW) return numbers[at + 1];
    }
    return Infinity;
  }

  /** The line of the next instruction. */
  get line() {
    return this.lines.get(this.pc);
  }

  get pc() {
    return this.recording.steps[this.step][0];
  }

  /** @param {number} step */
  goTo(step) {
    const target = Math.max(0, Math.min(step, this.lastStep));
    while (this.step < target) this.#advance();
    if (this.step === target) return;
    const { cells, indexes, olds } = this.log;
    const kept = this.logStarts[target + 1];
    for (let at = cells.length - 1; at >= kept; at -= 1) cells[at][indexes[at]] = olds[at];
    cells.length = indexes.length = olds.length = kept;
    this.step = target;
  }

  /**
   * The nearest step in that direction at which the instruction is about to run.
   * @param {number} address
   * @param {1 | -1} direction
   * @param {number} from
   */
  find(address, direction, from = this.step + direction) {
    for (let step = from; step >= 0 && step <= this.lastStep; step += direction) {
      if (this.recording.steps[step][0] === address) return step;
    }
    return undefined;
  }

  /**
   * Goes through the registers and the stack's depth at each step, without playing anything.
   * @param {(step: number, registers: number[], depth: number) => void} visit
   */
  scan(visit) {
    const registers = this.recording.registers.map(() => 0);
    let depth = 0;
    this.recording.steps.forEach((numbers, step) => {
      for (let at = 1; at < numbers.length; at += WIDTHS[numbers[at]]) {
        if (numbers[at] === PUSH) depth += 1;
        else if (numbers[at] === SET_DEPTH) depth = numbers[at + 1];
        else if (numbers[at] === SET_REGISTER) registers[numbers[at + 1]] = numbers[at + 2];
      }
      visit(step, registers, depth);
    });
  }

  get hasScreen() {
    return this.recording.steps.some((numbers) => {
      for (let at = 1; at < numbers.length; at += WIDTHS[numbers[at]]) {
        if (numbers[at] === SET_PIXELS) return true;
      }
      return false;
    });
  }

  /** @param {number} id */
  partsOf(id) {
    const node = this.nodes[id];
    if (typeof node === "string") return [];
    return Array.isArray(node) ? node : node.cells;
  }

  /** @param {number} id */
  pair(id) {
    const node = this.nodes[id];
    return Array.isArray(node) ? node : undefined;
  }

  /** @param {string} name */
  contentsOf(name) {
    return this.registers[this.recording.registers.indexOf(name)] ?? 0;
  }

  #advance() {
    this.step += 1;
    this.logStarts[this.step] = this.log.cells.length;
    const numbers = this.recording.steps[this.step];
    for (let at = 1; at < numbers.length; at += WIDTHS[numbers[at]]) {
      const kind = numbers[at];
      if (kind === SET_REGISTER) {
        this.#change(this.registers, numbers[at + 1], numbers[at + 2]);
      } else if (kind === SET_PART) {
        this.#change(this.partsOf(numbers[at + 1]), numbers[at + 2], numbers[at + 3]);
      } else if (kind === SET_PIXELS) {
        this.#change(this.screen, numbers[at + 1], numbers[at + 2]);
      } else if (kind === PUSH) {
        this.#change(this.stack, this.depth, numbers[at + 1]);
        this.#change(this.pushedAt, this.depth, this.step);
        this.#change(this.counts, DEPTH, this.depth + 1);
      } else if (kind !== FIRST_NEW) {
        this.#change(this.counts, kind === SET_DEPTH ? DEPTH : OUTPUT_LENGTH, numbers[at + 1]);
      }
    }
  }

  /**
   * @param {number[]} cells
   * @param {number} index
   * @param {number} value
   */
  #change(cells, index, value) {
    this.log.cells.push(cells);
    this.log.indexes.push(index);
    this.log.olds.push(cells[index] ?? 0);
    cells[index] = value;
  }
}

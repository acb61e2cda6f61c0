// The lasting session behind the REPL and the panels.
//
// A busy worker can only be stopped by ending it. The same turns always lead to the same state, so they are kept, and
// made again in a new worker.

import { Crashed, Engine, Stopped } from "./engine.ts";
import type { Action, Files, News, Printed, Turn, TurnReply } from "./protocol.ts";

/** How long a run has to stop by itself, which keeps its state exactly. */
const GRACE_MILLISECONDS = 60;

export type Listener = { print(printed: Printed): void; progress(instructions: number): void; stopping(): void };
type Extras = { at?: number | null; input?: string; wantsReplay?: boolean };

export class Session {
  #engine = new Engine();
  #listener: Listener;
  #files: () => Files;
  #seed = 0;
  #turns: Turn[] = [];
  #sent: Files = {};
  /** Whether the worker has made all the turns, and no others. */
  #isInStep = false;
  #shownOfLastTurn = 0;
  #isAskedToStop = false;
  #grace: number | undefined;

  constructor(files: () => Files, listener: Listener) {
    this.#files = files;
    this.#listener = listener;
    this.reset();
  }

  reset() {
    this.#seed = Math.floor(Math.random() * 2 ** 32);
    this.#turns = [];
    this.#sent = {};
    this.#isInStep = false;
  }

  /** A move is followed to its end, or until `stop`. */
  async take(action: Action, { at = null, input = "", wantsReplay = true }: Extras = {}): Promise<TurnReply> {
    this.#isAskedToStop = false;
    const turn = (action: Action): Turn => ({ action, seed: this.#seed, files: {}, at: null, input: "", stopAtLook: null, wantsReplay });
    let reply = await this.#attempt({ ...turn(action), files: this.#changedFiles(), at, input }, 0);
    while (reply.isUnfinished && !this.#isAskedToStop) {
      this.#listener.progress(reply.step ?? 0);
      reply = await this.#attempt(turn({ kind: "move", motion: "onward", breakpoints: [] }), 0);
    }
    return reply.isUnfinished ? { ...(await this.#attempt(turn({ kind: "look" }), 0)), isInterrupted: true } : reply;
  }

  /** Scheme that wanted input cannot go on from there, so its turn is made again with one more line. */
  retryWith(line: string): Promise<TurnReply> {
    const last = this.#turns.pop();
    if (!last) return Promise.reject(new Stopped());
    this.#isAskedToStop = false;
    this.#isInStep = false;
    return this.#attempt({ ...last, input: `${last.input}${line}\n` }, this.#shownOfLastTurn);
  }

  stop() {
    this.#isAskedToStop = true;
    this.#listener.stopping();
    clearTimeout(this.#grace);
    this.#grace = setTimeout(() => this.#engine.stop(), GRACE_MILLISECONDS);
  }

  #changedFiles(): Files {
    const changed = Object.fromEntries(Object.entries(this.#files()).filter(([name, text]) => this.#sent[name] !== text));
    this.#sent = { ...this.#sent, ...changed };
    return changed;
  }

  /** `alreadyShown` is how much of what the turn prints has been seen before. */
  async #attempt(turn: Turn, alreadyShown: number): Promise<TurnReply> {
    let printedSoFar = 0;
    let firstLooks = 0;
    const onNews = ({ printed, instructions, looks }: News) => {
      firstLooks ||= looks;
      for (const { stream, text } of printed) {
        const unseen = text.slice(Math.max(0, alreadyShown - printedSoFar));
        printedSoFar += text.length;
        if (unseen) this.#listener.print({ stream, text: unseen });
      }
      if (turn.action.kind !== "move" && !this.#isAskedToStop) this.#listener.progress(instructions);
    };
    try {
      const reply = await this.#send(turn, onNews);
      this.#shownOfLastTurn = printedSoFar;
      return reply;
    } catch (error) {
      if (!(error instanceof Stopped || error instanceof Crashed)) throw error;
      this.#isInStep = false;
      this.#sent = {};
      if (error instanceof Crashed) throw error;
      // It is stopped where it was when it first reported, which is quick to reach again and in the same loop.
      const again: Turn = firstLooks > 0 ? { ...turn, stopAtLook: firstLooks } : { ...turn, action: { kind: "look" } };
      return { ...(await this.#send(again)), isUnfinished: false, isInterrupted: true };
    }
  }

  async #send(turn: Turn, onNews?: (news: News) => void): Promise<TurnReply> {
    try {
      const missed = this.#isInStep ? [] : this.#turns;
      for (const [index, earlier] of missed.entries()) {
        await this.#engine.ask("debug", { ...earlier, wantsReplay: false }, { keepsState: index > 0 });
      }
      const reply = await this.#engine.ask("debug", turn, { onNews, keepsState: this.#turns.length > 0 });
      this.#isInStep = true;
      this.#turns.push(turn);
      return reply;
    } finally {
      clearTimeout(this.#grace);
    }
  }
}

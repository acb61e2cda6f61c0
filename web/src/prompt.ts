// The console under the editor: what programs print, and a line to type at.

import { byId, html } from "./dom.ts";

const MOST_LINES = 1000;
const MOST_CHARACTERS = 40_000;
/** Laying text out takes time, and a program can print much faster than that. */
const BETWEEN_UPDATES_MILLISECONDS = 150;

type Piece = { kind: "output" | "errors" | "typed" | "remark"; text: string } | { kind: "offer"; text: "\n"; action: HTMLElement };

/** The last pieces, with as much of them as is kept. */
function latestOf(pieces: Piece[]): Piece[] {
  const kept: Piece[] = [];
  let lines = MOST_LINES;
  let characters = MOST_CHARACTERS;
  for (const piece of pieces.toReversed()) {
    if (lines <= 0 || characters <= 0) break;
    const parts = piece.text.slice(-characters).split("\n").slice(-lines - 1);
    const text = parts.join("\n");
    kept.push(piece.kind === "offer" ? piece : { ...piece, text });
    lines -= parts.length - 1;
    characters -= text.length;
  }
  return kept.reverse();
}

function hasOpenBracket(text: string): boolean {
  const code = text.replace(/#\\.|"(?:\\[^]|[^"\\])*"|;.*/g, "");
  return code.split(/[([]/).length > code.split(/[)\]]/).length;
}

export class Prompt {
  #log = byId("log");
  #entry = byId("entry") as HTMLTextAreaElement;
  #history: string[] = [];
  #recalled = 0;
  #pieces: Piece[] = [];
  #update: number | undefined;
  #isStale = false;

  constructor(isReady: () => boolean, submit: (line: string) => void) {
    this.#entry.addEventListener("keydown", (event) => {
      const { value, selectionStart } = this.#entry;
      if (event.key === "Enter" && !event.shiftKey && !event.isComposing && !hasOpenBracket(value)) {
        if (isReady()) submit(this.#take());
      } else if (event.key === "ArrowUp" && !value.slice(0, selectionStart).includes("\n")) {
        this.#recall(-1);
      } else if (event.key === "ArrowDown" && !value.slice(selectionStart).includes("\n")) {
        this.#recall(1);
      } else {
        return;
      }
      event.preventDefault();
      this.#fit();
    });
    this.#entry.addEventListener("input", () => this.#fit());
  }

  /** Whether what is typed goes to a program, and not to the REPL. */
  setWaiting(isWaiting: boolean) {
    byId("prompt").textContent = isWaiting ? "input>" : "regsim>";
    this.#entry.placeholder = isWaiting ? "The program is waiting for you to type here." : "Type any Scheme, or help.";
    byId("console").classList.toggle("waiting", isWaiting);
    if (isWaiting) this.#entry.focus();
  }

  print(kind: "output" | "errors" | "typed" | "remark", text: string) {
    const last = this.#pieces.at(-1);
    if (last?.kind === kind) last.text += text;
    else this.#pieces.push({ kind, text: last && !last.text.endsWith("\n") ? `\n${text}` : text });
    this.#pieces = latestOf(this.#pieces);
    this.#show();
  }

  offer(action: HTMLElement) {
    this.#pieces.push({ kind: "offer", text: "\n", action });
    this.#show();
  }

  #show() {
    this.#isStale = this.#update !== undefined;
    if (this.#isStale) return;
    const span = (piece: Piece) => html("span", { class: piece.kind }, piece.kind === "offer" ? piece.action : "", piece.text);
    this.#log.replaceChildren(...this.#pieces.map(span));
    this.#log.scrollTop = this.#log.scrollHeight;
    this.#update = setTimeout(() => {
      this.#update = undefined;
      if (this.#isStale) this.#show();
    }, BETWEEN_UPDATES_MILLISECONDS);
  }

  #take(): string {
    const line = this.#entry.value;
    this.print("typed", `${byId("prompt").textContent} ${line}\n`);
    if (line.trim()) this.#history.push(line);
    this.#recalled = this.#history.length;
    this.#entry.value = "";
    return line;
  }

  #recall(direction: 1 | -1) {
    this.#recalled = Math.max(0, Math.min(this.#history.length, this.#recalled + direction));
    this.#entry.value = this.#history[this.#recalled] ?? "";
  }

  #fit() {
    this.#entry.rows = Math.min(6, this.#entry.value.split("\n").length);
  }
}

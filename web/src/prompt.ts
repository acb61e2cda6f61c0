// The console under the editor: what programs print, and a line to type at.

import { byId, html } from "./dom.ts";

const MOST_CHARACTERS = 100_000;
const MOST_PIECES = 1000;

function hasOpenBracket(text: string): boolean {
  const code = text.replace(/#\\.|"(?:\\[^]|[^"\\])*"|;.*/g, "");
  return code.split(/[([]/).length > code.split(/[)\]]/).length;
}

export class Prompt {
  #log = byId("log");
  #entry = byId("entry") as HTMLTextAreaElement;
  #history: string[] = [];
  #recalled = 0;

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
    const last = this.#log.lastElementChild;
    const isMidLine = last !== null && !last.textContent.endsWith("\n");
    if (last?.className === kind && kind !== "typed") last.textContent = (last.textContent + text).slice(-MOST_CHARACTERS);
    else this.#log.append(html("span", { class: kind }, (isMidLine ? "\n" : "") + text.slice(-MOST_CHARACTERS)));
    this.#trim();
  }

  offer(action: HTMLElement) {
    this.#log.append(html("span", {}, action, "\n"));
    this.#trim();
  }

  #trim() {
    while (this.#log.children.length > MOST_PIECES || this.#log.textContent.length > 2 * MOST_CHARACTERS) this.#log.firstChild?.remove();
    this.#log.scrollTop = this.#log.scrollHeight;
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

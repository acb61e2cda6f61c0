// A piece of work of one of the tools, with its Stop button and the place where its result goes.

import { button, byId, html } from "./dom.ts";
import { Engine, sentenceFor } from "./engine.ts";
import type { Tool } from "./tabs.ts";

type Work = (engine: Engine, say: (news: string) => void) => Promise<(Node | string)[]>;

export class Job {
  #engine = new Engine();
  #result: HTMLElement;
  #latest = 0;

  constructor(tool: Tool) {
    this.#result = byId(`${tool}-result`);
  }

  /** It takes the place of any that has not ended. */
  async start(doing: string, work: Work) {
    this.clear();
    const own = this.#latest;
    const status = html("span", {}, `${doing}… `);
    this.#result.replaceChildren(html("p", {}, status, button("Stop", () => this.#engine.stop())));
    const say = (news: string) => (status.textContent = `${doing}: ${news} `);
    const shown = await work(this.#engine, say).catch((error: unknown) => [html("p", { class: "refusal" }, sentenceFor(error))]);
    if (own === this.#latest) this.#result.replaceChildren(...shown);
  }

  clear() {
    this.#latest += 1;
    this.#engine.stop();
    this.#result.replaceChildren();
  }
}

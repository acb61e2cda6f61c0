// A worker, as the page sees it. It takes one request at a time, and is replaced if it is stopped or crashes.

import type { Files, FromWorker, News, Requests, ToWorker } from "./protocol.ts";

export class Stopped extends Error {}
export class Crashed extends Error {}
/** regsim has said why it cannot do what was asked. */
export class Refused extends Error {}

type Options = { onNews?: (news: News) => void; keepsState?: boolean };

async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch("regsim.wasm");
  if (!response.ok) throw new Error(`regsim.wasm could not be fetched: ${response.status} ${response.statusText}`);
  // Only a server that knows the type lets it be compiled as it arrives.
  const canStream = response.headers.get("content-type") === "application/wasm";
  return canStream ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

const compiled = compile();

export class Engine {
  #worker: Worker | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #stops = 0;
  #abandon: ((reason: Error) => void) | undefined;

  ask<Name extends keyof Requests>(name: Name, fields: Requests[Name][0], options: Options = {}): Promise<Requests[Name][1]> {
    const stops = this.#stops;
    const answer = this.#queue.then(async () => {
      const module = await compiled;
      if (stops !== this.#stops) throw new Stopped();
      return (await this.#send(module, JSON.stringify({ do: name, ...fields }), options)) as Requests[Name][1];
    });
    this.#queue = answer.catch(() => undefined);
    return answer;
  }

  /** Runs a command line, and gathers what it prints. */
  async command(words: string[], files: Files = {}, onTask?: (task: string) => void) {
    const printed = { output: "", errors: "" };
    const onNews = (news: News) => {
      for (const { stream, text } of news.printed) printed[stream] += text;
      if (news.task) onTask?.(news.task);
    };
    return { ...(await this.ask("command", { words, files }, { onNews })), ...printed };
  }

  /** Ends the request that is being worked on, and those that wait. */
  stop() {
    this.#stops += 1;
    this.#end(new Stopped());
  }

  #end(reason: Error) {
    if (!this.#abandon) return;
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#abandon(reason);
    this.#abandon = undefined;
  }

  #send(module: WebAssembly.Module, request: string, { onNews, keepsState }: Options): Promise<unknown> {
    if (!this.#worker) {
      this.#worker = new Worker("worker.js");
      this.#worker.postMessage({ module } satisfies ToWorker);
    }
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      this.#abandon = reject;
      worker.onerror = (event) => this.#end(new Crashed(event.message || "the worker could not be started"));
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        if (worker !== this.#worker) return;
        if (data.kind === "news") return onNews?.(data);
        if (data.kind === "crash") return this.#end(new Crashed(data.reason));
        this.#abandon = undefined;
        if (data.kind === "reply") resolve(data.reply);
        else reject(new Refused(data.reason));
      };
      worker.postMessage({ request, isFresh: !keepsState } satisfies ToWorker);
    });
  }
}

export function sentenceFor(error: unknown): string {
  if (error instanceof Stopped) return "Stopped.";
  if (error instanceof Crashed) return `regsim could not go on, because ${error.message}. Your files are safe.`;
  const message = error instanceof Error ? error.message : String(error);
  return message.charAt(0).toUpperCase() + message.slice(1);
}

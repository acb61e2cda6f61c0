// Runs regsim away from the page, so that nothing a program does can freeze it.

import { instantiate } from "./core.ts";
import type { FromWorker, ToWorker } from "./protocol.ts";

let module: WebAssembly.Module | undefined;
let handle: ((request: string) => void) | undefined;

function send(message: FromWorker) {
  postMessage(message);
}

addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  if ("module" in data) {
    module = data.module;
  } else if (module) {
    try {
      if (data.isFresh || !handle) handle = instantiate(module, send);
      handle(data.request);
    } catch (error) {
      handle = undefined;
      const isTooDeep = /call stack|recursion/i.test(String(error));
      send({ kind: "crash", reason: isTooDeep ? "the code is nested too deeply for a browser" : String(error) });
    }
  }
});

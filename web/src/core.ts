// One instance of regsim's WebAssembly module. `src/web/exports.rs` is the other side.

import type { Message } from "./protocol.ts";

type Exports = { memory: WebAssembly.Memory; reserve(length: number): number; handle(): void };

/** Returns a function that carries out one request, which is given as JSON. */
export function instantiate(module: WebAssembly.Module, receive: (message: Message) => void): (request: string) => void {
  // An address is unsigned, though JavaScript is handed it with a sign.
  const bytesAt = (address: number, length: number) => new Uint8Array(exports.memory.buffer, address >>> 0, length);
  const host = {
    now: () => performance.timeOrigin + performance.now(),
    send: (address: number, length: number) => receive(JSON.parse(new TextDecoder().decode(bytesAt(address, length))) as Message),
  };
  const exports = new WebAssembly.Instance(module, { host }).exports as Exports;
  return (request) => {
    const bytes = new TextEncoder().encode(request);
    bytesAt(exports.reserve(bytes.length), bytes.length).set(bytes);
    exports.handle();
  };
}

// What the part of an address after `#` may say. A browser never sends that part to a server.

import { asWork, isFileName, type Work } from "./workspace.ts";

const LONGEST_LINK = 500_000;
const MOST_BYTES = 2_000_000;
const MOST_FILES = 200;

export type Link =
  | { kind: "none" }
  | { kind: "machine"; name: string; settings: Record<string, string>; step: number }
  | { kind: "exercise"; number: string }
  /** The first is the one to open. */
  | { kind: "files"; files: [string, Work][] };

const BROKEN = "This link is damaged, and may have been cut short when it was copied. Ask for it again.";
const TOO_LARGE = "This link holds more than the 2 MB that a link may. Ask for the files themselves.";

async function transformed(bytes: Uint8Array<ArrayBuffer>, by: CompressionStream | DecompressionStream): Promise<Uint8Array> {
  const reader = new Blob([bytes]).stream().pipeThrough(by).getReader();
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    size += next.value.length;
    if (size > MOST_BYTES) throw new RangeError(TOO_LARGE);
    pieces.push(next.value);
  }
  return new Uint8Array(await new Blob(pieces).arrayBuffer());
}

export async function fragmentFor(files: [string, Work][]): Promise<string> {
  const json = new TextEncoder().encode(JSON.stringify({ files: files.map(([name, work]) => ({ name, ...work })) }));
  // Unlike raw deflate, this format has a checksum.
  const packed = json.length > MOST_BYTES ? undefined : await transformed(json, new CompressionStream("deflate"));
  const text = packed && btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(""));
  if (!text || text.length > LONGEST_LINK || files.length > MOST_FILES) throw new Error("These files are too large for a link. Download them instead.");
  return `#v1=${text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

async function filesIn(text: string): Promise<[string, Work][]> {
  if (text.length > LONGEST_LINK) throw new Error(TOO_LARGE);
  let entries: unknown;
  try {
    const packed = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
    const json = new TextDecoder().decode(await transformed(packed, new DecompressionStream("deflate")));
    entries = (JSON.parse(json) as { files?: unknown }).files;
  } catch (error) {
    throw new Error(error instanceof RangeError ? TOO_LARGE : BROKEN, { cause: error });
  }
  if (!Array.isArray(entries) || entries.length === 0 || entries.length > MOST_FILES) throw new Error(BROKEN);
  return entries.map((entry: unknown) => {
    const work = asWork(entry);
    const name = work && (entry as { name?: unknown }).name;
    if (!work || typeof name !== "string" || !isFileName(name)) throw new Error(BROKEN);
    return [name, work];
  });
}

/** Fails with a sentence for the reader. */
export async function linkIn(fragment: string): Promise<Link> {
  if (fragment.length <= 1) return { kind: "none" };
  if (fragment.startsWith("#v1=")) return { kind: "files", files: await filesIn(fragment.slice(4)) };
  if (/^#v\d+=/.test(fragment)) throw new Error("This link was made by a newer regsim than this page has. Close its other tabs, and reload.");
  const fields = new URLSearchParams(fragment.slice(1));
  const number = fields.get("exercise");
  if (number !== null) return { kind: "exercise", number };
  const name = fields.get("machine");
  const step = fields.get("step") ?? "0";
  const settings = fields.getAll("set").map((setting) => /^(.[^=]*)=(.*)$/s.exec(setting)?.slice(1));
  if (name === null || !/^\d{1,12}$/.test(step) || settings.includes(undefined)) {
    throw new Error("This link is not one that regsim knows. It should end as in #machine=gcd&set=a=206&set=b=40&step=26, or #exercise=5.4.");
  }
  return { kind: "machine", name, settings: Object.fromEntries(settings as [string, string][]), step: Number(step) };
}

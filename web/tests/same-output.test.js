// The project's cases print the same under WebAssembly as natively.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { test } from "node:test";
import { buildSync } from "esbuild";

const TOP = join(import.meta.dirname, "../..");
const REGSIM = process.env.REGSIM ?? join(TOP, "target/debug/regsim");
const module = new WebAssembly.Module(readFileSync(join(TOP, "web/dist/regsim.wasm")));
const [core] = buildSync({ entryPoints: [join(TOP, "web/src/core.ts")], format: "esm", write: false }).outputFiles;
const { instantiate } = await import(`data:text/javascript,${encodeURIComponent(core.text)}`);

function filesUnder(folder) {
  const entries = readdirSync(join(TOP, folder), { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(join(TOP, folder), path), [...readFileSync(path)]]));
}

function inWebAssembly(words, files, input) {
  const ran = { output: "", errors: "" };
  const receive = (message) => {
    for (const { stream, text } of message.printed ?? []) ran[stream] += text;
    if (message.kind === "reply") ran.status = message.reply.status;
  };
  instantiate(module, receive)(JSON.stringify({ do: "command", words, files, input }));
  return ran;
}

/** `commandsOf` gives a file's command lines, each with its input. */
function compare(folder, commandsOf) {
  test(folder, () => {
    const files = filesUnder(folder);
    const commands = Object.entries(files).flatMap(([name, bytes]) => commandsOf(name, Buffer.from(bytes).toString()));
    assert.ok(commands.length > 0);
    for (const [words, input = ""] of commands) {
      const { stdout, stderr, status } = spawnSync(REGSIM, words, { cwd: join(TOP, folder), input, encoding: "utf8", maxBuffer: 1 << 28 });
      assert.deepEqual({ words, ...inWebAssembly(words, files, input) }, { words, output: stdout, errors: stderr, status });
    }
  });
}

const split = (line) => [...line.matchAll(/(?:'[^']*'|[^\s'])+/g)].map(([word]) => word.replaceAll("'", ""));

function inHeader(_, text) {
  const commands = [];
  for (const [, key, value] of text.matchAll(/^;; (run|stdin): (.*)$/gm)) {
    if (key === "run") commands.push([split(value)]);
    else commands.at(-1).push(JSON.parse(value));
  }
  return commands;
}

const each = (pattern, ...lines) => (name) => (pattern.test(name) ? lines.map((line) => [[...split(line), name]]) : []);

for (const folder of ["works", "own-code", "dialects", "places"]) compare(`tests/cases/${folder}`, inHeader);
for (const folder of ["bugs", "sound"]) compare(`tests/cases/${folder}`, each(/./, "check"));
compare("tests/cases/mistakes", each(/./, "run --max-steps 100", "check -q"));
compare("tests/dialects", each(/^\w+\.(scm|rkt)$/, "eval"));
compare("tests/sessions", (_, text) => [[["repl"], text]]);
compare("tests/guests", each(/^(cmm\/.*\.cmm|xvm\/.*\.xasm)$/, "run --max-steps 1000000"));

// Makes dist/ from src/ and the WebAssembly module, whose path is the argument.

import { createHash } from "node:crypto";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const MOST_GZIPPED_BYTES = 2_500_000;
const options = { bundle: true, minify: true, target: "es2023", outdir: "dist", logLevel: "warning" };

rmSync("dist", { recursive: true, force: true });
buildSync({ ...options, entryPoints: ["src/main.ts", "src/worker.ts", "src/playground.css"] });
copyFileSync(process.argv[2], "dist/regsim.wasm");
const shared = (_, name) => readFileSync(`../src/replay/page/${name}.html`, "utf8");
writeFileSync("dist/index.html", readFileSync("src/index.html", "utf8").replace(/\{\{(\w+)\}\}/g, shared));

const files = readdirSync("dist").sort();
const contents = files.map((file) => readFileSync(`dist/${file}`));
const version = createHash("sha256").update(Buffer.concat(contents)).digest("hex").slice(0, 16);
buildSync({ ...options, entryPoints: ["src/offline.ts"], define: { SITE: JSON.stringify({ version, files: ["./", ...files] }) } });

const size = contents.reduce((total, bytes) => total + gzipSync(bytes).length, 0);
console.log(`The playground is in web/dist, and is ${(size / 1e6).toFixed(2)} MB when gzipped. Any static server can serve it.`);
if (size > MOST_GZIPPED_BYTES) console.warn("That is more than the 2.5 MB that it is meant to stay under.");

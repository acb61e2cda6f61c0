// The page of `regsim view` in headless Chromium, held to what `regsim run` reports.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const REGSIM = process.env.REGSIM ?? join(import.meta.dirname, "../../target/debug/regsim");
const onPath = (name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)).find(existsSync);
const folder = mkdtempSync(join(tmpdir(), "regsim-page-"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath("chromium") });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

let pagesMade = 0;

function regsim(words, input = "") {
  return spawnSync(REGSIM, words, { cwd: folder, input, encoding: "utf8", maxBuffer: 1 << 26 });
}

/** Makes a page and opens it. Any error of its script, or request beyond the file, fails the test. */
async function view(context, words, { input, hash = "", viewport } = {}) {
  const file = join(folder, `${(pagesMade += 1)}.html`);
  const made = regsim(["view", ...words, "-o", file], input);
  assert.equal(made.status, 0, made.stderr);
  const page = await browser.newPage({ viewport });
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("request", (request) => request.url().startsWith("file:") || troubles.push(request.url()));
  context.after(() => assert.deepEqual(troubles, []));
  await page.goto(pathToFileURL(file) + hash);
  return { page, file };
}

function registersOn(page) {
  return page.$$eval("[data-register]", (cells) => Object.fromEntries(cells.map(({ dataset }) => [dataset.register, dataset.value])));
}

async function stepOn(page) {
  return Number(await page.inputValue("#time"));
}

async function goTo(page, step) {
  await page.evaluate((wanted) => (location.hash = `#step=${wanted}`), step);
  await page.waitForFunction((wanted) => document.getElementById("time").value === String(wanted), step);
}

const FACTORIAL = "(define (fact n) (if (= n 0) 1 (* n (fact (- n 1)))))\n(fact 3)\n";
const RUNS = [
  { words: ["gcd", "--set", "a=206", "b=40"], steps: [1, 7, 26, 3] },
  { words: ["fibonacci", "--set", "n=6"], steps: [280, 50, 133, 2] },
  { words: ["append", "--set", "x=(1 (2 3))", "y=(4)"], steps: [5, 28, 12] },
  { words: ["append-in-place", "--set", "x=(1 2)", "y=(3 4)"], steps: [12, 2, 11] },
  { words: ["garbage-collector", "--set", "n=3"], steps: [40, 300, 90] },
  { words: ["eceval"], input: FACTORIAL, steps: [30, 400, 200] },
  { words: ["fibonacci", "--set", "n=25"], steps: [100000, 54321] },
];

for (const { words, input, steps } of RUNS) {
  test(`${words.join(" ")} shows the engine's registers, going either way`, async (context) => {
    const { page, file } = await view(context, words, { input });
    assert.ok(statSync(file).size < 5e6);
    for (const step of steps) {
      await goTo(page, step);
      const shown = await registersOn(page);
      const { registers } = JSON.parse(regsim(["run", ...words, "--max-steps", String(step), "--json"], input).stdout);
      for (const [name, text] of Object.entries(registers)) {
        const [beginning] = shown[name].split(/\.\.\.$/);
        // An abridged text cannot know of the cycles that close beyond its end.
        const unlabelled = (written) => written.replace(/#\d+=/g, "").replace(/#\d+#.*/, "");
        if (beginning === shown[name]) assert.equal(shown[name], text, `${name} at step ${step}`);
        else assert.ok(unlabelled(text).startsWith(unlabelled(beginning).slice(0, 100)), `${name} at step ${step}`);
      }
    }
  });
}

test("keys, clicks and the play button move through the run", async (context) => {
  const { page } = await view(context, ["fibonacci", "--set", "n=3"], { hash: "#step=4" });
  for (const [key, step] of [["ArrowRight", 5], ["ArrowLeft", 4], ["End", 51], ["Home", 0]]) {
    await page.keyboard.press(key);
    assert.equal(await stepOn(page), step);
  }
  await page.locator("#code button", { hasText: "(restore n)" }).first().click();
  assert.equal(await page.textContent("#code [aria-current]"), "(restore n)");
  assert.match(await page.textContent("#stack tr"), /\(save n\) at step \d+/);
  assert.ok((await page.locator("#paths .lit").count()) > 0);
  await page.selectOption("#speed", "5000");
  await page.click("#play");
  await page.locator("#status", { hasText: "done" }).waitFor();
});

test("an evaluator steps by expression, and shows frames", async (context) => {
  const { page } = await view(context, ["eceval"], { input: FACTORIAL });
  const expressions = [];
  while (expressions.length < 20 && !expressions.includes("(= n 0)")) {
    await page.keyboard.press("Shift+ArrowRight");
    expressions.push(await page.textContent("#expression .current"));
  }
  assert.ok(expressions.includes("(fact 3)"), expressions.join("\n"));
  assert.match(await page.textContent("#expression .frames"), /n = 3.*global.*fact = #<procedure fact \(n\)>/);
});

test("an evaluator shows what is pending, and each value as it comes back", async (context) => {
  const { page } = await view(context, ["eceval"], { input: FACTORIAL });
  const headlines = [];
  while (!(await page.textContent("#status")).includes(":")) {
    await page.keyboard.press("Shift+ArrowRight");
    headlines.push(await page.textContent("#expression .current"));
  }
  const returns = headlines.filter((text) => text.startsWith("(fact") && text.includes("⇒"));
  assert.deepEqual(returns, ["(fact (- n 1)) ⇒ 1", "(fact (- n 1)) ⇒ 1", "(fact (- n 1)) ⇒ 2", "(fact 3) ⇒ 6", "(fact 3) ⇒ 6"]);
  assert.equal(await page.locator("#registers .changed").count(), 0);
});

for (const { words, input } of [RUNS[0], RUNS[2], { words: ["garbage-collector", "--set", "n=6"] }, RUNS[5]]) {
  test(`at every step of ${words[0]}, what is lit or changed is in view`, async (context) => {
    const { page } = await view(context, words, { input, viewport: { width: 1280, height: 720 } });
    const cutOff = await page.evaluate(() => {
      const found = [];
      const { min, max } = document.getElementById("time");
      for (let step = Number(min); step <= Number(max); step += 1) {
        for (const part of document.querySelectorAll(".lit, .changed, .wiring, .pointer:not(:empty), [data-holds]")) {
          const [inner, outer] = [part, part.closest(".scroll")].map((element) => element.getBoundingClientRect());
          const overflow = Math.max(outer.left - inner.left, outer.top - inner.top, inner.right - outer.right, inner.bottom - outer.bottom);
          if (inner.width > 0 && overflow > 1) found.push(`${part.textContent} at step ${step}`);
        }
        document.getElementById("forward").click();
      }
      return found;
    });
    assert.deepEqual(cutOff, []);
  });
}

test("the whole stack can be seen, an entry leads to its save, and space plays after a click", async (context) => {
  const { page } = await view(context, ["factorial", "--set", "n=30"], { hash: "#step=200" });
  await page.getByText("Show more").click();
  assert.ok((await page.locator("#stack tr").count()) > 50);
  await page.locator("#stack tr:last-child button").click();
  assert.equal(await page.textContent("#code [aria-current]"), "(save continue)");
  await page.click("#forward");
  await page.keyboard.press("Space");
  assert.equal(await page.textContent("#play"), "Pause");
});

test("a failed run opens at its failure, and the program's text stays text", async (context) => {
  const markup = "</script><img/src=x/onerror=throw-1>{{script}}";
  const program = `(controller (assign |${markup}| (const "${markup}")) (perform (op display) (reg |${markup}|))
    (assign b (op car) (const "${markup}")))`;
  writeFileSync(join(folder, "markup.scm"), program);
  const { page } = await view(context, ["markup.scm"]);
  assert.equal(await stepOn(page), 2);
  assert.match(await page.innerText("#failure"), /car: expected a pair/);
  assert.equal(await page.textContent("#output"), markup);
  assert.equal(await page.locator("img").count(), 0);
});

test("a Hack program's screen follows the run", async (context) => {
  writeFileSync(join(folder, "dot.asm"), "@SCREEN\nM=1\n");
  const { page } = await view(context, ["dot.asm"]);
  const firstPixel = () => page.$eval("#screen", (canvas) => canvas.getContext("2d").getImageData(0, 0, 1, 1).data[3]);
  assert.equal(await firstPixel(), 0);
  await page.keyboard.press("End");
  assert.equal(await firstPixel(), 255);
});

test("a part of a long run says which, and fits a phone", async (context) => {
  const words = ["fibonacci", "--set", "n=20", "--steps", "200000..200100"];
  const { page } = await view(context, words, { viewport: { width: 375, height: 700 } });
  assert.match(await page.innerText("#notice"), /steps 200000 to 200100/);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 375));
});

// Measures the playground against its targets, in Chromium or, with BROWSER=firefox, in Firefox. Run `web/build` first.

import { readFileSync } from "node:fs";
import { launch, Reader, serve } from "./tests/site.js";

const ROUNDS = 5;
const STARTER = readFileSync(new URL("../machines/starters/evaluator.scm", import.meta.url), "utf8");

/** Runs in the page. It notes when the first result is shown, and the longest time for which no frame could be drawn. */
function watch() {
  new MutationObserver(() => (window.firstResult ??= document.querySelector("[data-register]") ? performance.now() : undefined))
    .observe(document, { childList: true, subtree: true });
  let last;
  setInterval(() => {
    window.longestPause = Math.max(window.longestPause ?? 0, performance.now() - (last ?? performance.now()));
    last = performance.now();
  }, 5);
}

/** The time from the page's next event of this type until the condition holds. */
async function timed(reader, type, act, condition) {
  await reader.page.evaluate((type) => addEventListener(type, () => (window.began = performance.now()), { capture: true, once: true }), type);
  await act();
  await reader.until(condition);
  return reader.page.evaluate(() => performance.now() - window.began);
}

async function round() {
  const browser = await launch();
  const site = await serve();
  const reader = await Reader.arriving(browser, site.address, { before: watch });
  const times = { "first result": await reader.page.evaluate(() => window.firstResult) };
  await reader.until(() => navigator.serviceWorker.controller);
  await reader.page.evaluate(() => (window.longestPause = 0));

  await reader.open("evaluator.scm", STARTER);
  await reader.sees("#problems", "No problem");
  await reader.typeAtEnd("");
  times["a problem is underlined"] = await timed(reader, "keydown", () => reader.page.keyboard.type(")"), () => document.querySelector(".cm-lintRange"));

  const isStopped = () => !document.body.hasAttribute("data-running");
  for (const [name, text, sign] of [["a machine is stopped", "(controller top (goto (label top)))", "so far"], ["Scheme is stopped", "(let loop () (display 1) (newline) (loop))", "Running"]]) {
    await reader.open(`${name}.scm`, text);
    await reader.page.click("#run");
    await reader.sees("#run-status", sign);
    times[`${name}, and says so`] = await timed(reader, "click", () => reader.page.click("#stop"), () => document.getElementById("run-status").textContent.startsWith("Stopped"));
    await reader.until(isStopped);
    times[`${name}, and can be used again`] = await reader.page.evaluate(() => performance.now() - window.began);
  }
  times["longest pause of the page"] = await reader.page.evaluate(() => window.longestPause);
  await browser.close();
  site.close();
  return times;
}

const rounds = [];
while (rounds.length < ROUNDS) rounds.push(await round());
for (const name of Object.keys(rounds[0])) {
  const sorted = rounds.map((times) => Math.round(times[name])).sort((one, other) => one - other);
  console.log(`${name}: ${sorted[ROUNDS >> 1]} ms (slowest ${sorted.at(-1)} ms)`);
}

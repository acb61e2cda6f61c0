// Real tasks in the playground. With BROWSER=firefox they are done in Firefox, and otherwise in Chromium.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { deflateSync } from "node:zlib";
import { launch, Reader, serve } from "./site.js";

const browser = await launch();
after(() => browser.close());

const POWER = `(controller
   (assign product (const 1))
 again
   (test (op =) (reg n) (const 0))
   (branch (label done))
   (assign product (op *) (reg product) (reg b))
   (assign n (op -) (reg n) (const 1))
   (goto (label again))
 done)`;

/** Each visit has a server, and so a storage, of its own. An error of the page's, or a request to another host, fails the test. */
async function visit(context, options, site) {
  site ??= await serve();
  const reader = await Reader.arriving(browser, site.address, options);
  context.after(async () => {
    site.close();
    await reader.page.close();
    assert.deepEqual(reader.troubles, []);
  });
  return Object.assign(reader, { site });
}

const linkTo = (contents) => `#v1=${deflateSync(JSON.stringify(contents)).toString("base64url")}`;

test("a newcomer runs the example, steps back and asks why", async (context) => {
  const reader = await visit(context);
  await reader.run();
  assert.equal(await reader.register("a"), "2");
  await reader.page.keyboard.press("Home");
  assert.equal(await reader.register("a"), "206");
  for (let step = 0; step < 3; step += 1) await reader.page.keyboard.press("ArrowRight");
  await reader.sees(".next-instruction", "(assign a (reg b))");
  await reader.page.click("#registers > div:nth-child(3) button");
  await reader.sees("#explanation", "(op rem)");
});

test("an address opens a machine at a step, or an exercise", async (context) => {
  const reader = await visit(context, { hash: "#machine=gcd&set=a=206&set=b=40&step=26" });
  assert.deepEqual([await reader.register("a"), await reader.register("b")], ["2", "0"]);
  await reader.page.evaluate(() => (location.hash = "#exercise=5.4"));
  await reader.sees(".cm-content", "Exercise 5.4");
});

test("registers are set, and a run stops at the margin in both directions", async (context) => {
  const reader = await visit(context);
  await reader.open("power.scm", POWER);
  await reader.sees("#settings", "b =");
  await reader.page.type("#settings [name=b]", "3");
  await reader.page.type("#settings [name=n]", "4");
  await (await reader.page.$$(".cm-lineNumbers .cm-gutterElement"))[7].click();
  await reader.run();
  assert.equal(await reader.register("product"), "3");
  await reader.run("continue");
  assert.equal(await reader.register("product"), "9");
  await reader.run("reverse");
  assert.equal(await reader.register("product"), "3");
});

test("a runaway machine, and runaway Scheme, can be stopped with nothing lost", async (context) => {
  const reader = await visit(context);
  await reader.open("spin.scm", "(controller (assign n (const 0)) top (assign n (op +) (reg n) (const 1)) (goto (label top)))");
  await reader.page.click("#run");
  await reader.sees("#run-status", "instructions so far");
  await reader.run("stop");
  assert.ok(Number(await reader.register("n")) > 1000);
  await reader.enter("(define kept 41)");
  await reader.page.type("#entry", "(let loop () (loop))\n");
  await reader.sees("#run-status", "Running");
  await reader.run("stop-console");
  await reader.enter("(+ kept 1)");
  await reader.sees("#log", "42");
});

test("endless printing can be stopped, and only its end is kept", async (context) => {
  const reader = await visit(context);
  await reader.open("flood.scm", '(let loop () (display "more") (newline) (loop))');
  await reader.page.click("#run");
  await reader.sees("#log", "more");
  await reader.run("stop");
  assert.ok((await reader.text("#log")).split("\n").length < 1100);
});

test("stepping over a read asks for input, and takes one step", async (context) => {
  const reader = await visit(context, { hash: "#machine=gcd-io" });
  await reader.run("forward");
  await reader.enter("12 18");
  await reader.sees("#status", "Step 1 of");
  assert.equal(await reader.register("a"), "12");
});

test("an evaluator, and plain Scheme, read what is typed", async (context) => {
  const reader = await visit(context, { hash: "#machine=eceval" });
  await reader.run();
  await reader.enter("(define (twice x) (* 2 x))");
  await reader.enter("(twice 444)");
  await reader.sees("#log .output", "888");
  await reader.open("ask.scm", '(display "first") (define a (read)) (display "second") (display (* a (read)))');
  await reader.run();
  await reader.enter("111");
  await reader.enter("7");
  await reader.sees("#log .output", "777");
  assert.equal((await reader.text("#log .output")).match(/first/g).length, 1);
});

test("problems are underlined, and names are completed and followed", async (context) => {
  const reader = await visit(context);
  await reader.open("power.scm", POWER.replace("(label done)", "(label dome)"));
  await reader.sees(".cm-lintRange-error", "dome");
  await reader.typeAtEnd("");
  await reader.page.keyboard.press("ArrowLeft");
  await reader.page.keyboard.type(" (goto (label ag");
  await reader.sees(".cm-tooltip-autocomplete", "again");
  await reader.page.keyboard.type("ain");
  await reader.page.keyboard.press("F12");
  await reader.until(() => getSelection().toString() === "again");
});

test("a new line is indented as Scheme is", async (context) => {
  const reader = await visit(context);
  await reader.open("a.scm", "");
  await reader.typeAtEnd("(define (f x)\n(if x\n1\n2))\n(controller\n(save x)\n(save y))");
  assert.equal(await reader.stored("a.scm"), "(define (f x)\n  (if x\n      1\n      2))\n(controller\n  (save x)\n  (save y))");
});

test("a wrong answer is marked, stepped into, mended and counted", async (context) => {
  const reader = await visit(context);
  await reader.open("5.4.scm", POWER.replace("(op *)", "(op +)"));
  await reader.page.click("#test-tab");
  await reader.press("Test my answer");
  await reader.sees(".place", "(op +)");
  await reader.press("Step into the failing case");
  await reader.sees(".next-instruction", "(op +)");
  await reader.page.click("#test-tab");
  await reader.press("Show a hint");
  await reader.press("Apply it");
  await reader.sees("#verdict", "Passed");
  assert.equal(await reader.stored("5.4.scm"), POWER);
  await reader.page.click("#progress-tab");
  await reader.sees('[data-exercise="5.4"] .right', "right");
});

test("an experiment is plotted, and compiled code stands beside its source", async (context) => {
  const reader = await visit(context, { hash: "#machine=factorial" });
  await reader.page.click("#measure-tab");
  await reader.press("Plot");
  await reader.sees("#measure-result", "2*n - 2");
  assert.ok(await reader.page.$(".plot svg"));
  await reader.page.click("#compile-tab");
  await reader.sees("#compile-result", "needs it");
  await reader.run("step-compiled");
  await reader.page.keyboard.press("End");
  assert.equal(await reader.register("val"), "6");
});

test("a teacher's link brings its spec, and replaces nothing", async (context) => {
  const teacher = await visit(context);
  await teacher.open("cube-spec.scm", '(spec "Cubes" (inputs (n (range 1 5))) (result (* n n n)))');
  await teacher.open("cube.scm", "(controller (assign v (op *) (reg n) (reg n) (reg n)))");
  await teacher.page.select("#spec", "cube-spec.scm");
  await teacher.press("Share");
  const link = await (await teacher.until(() => document.getElementById("link").value)).jsonValue();

  const student = await visit(context);
  await student.open("cube.scm", "; mine");
  await student.page.evaluate((hash) => (location.hash = hash), new URL(link).hash);
  await student.press("Test my answer");
  await student.sees("#verdict", "Passed: Cubes");
  assert.equal(await student.stored("cube.scm"), "; mine");
});

test("a link and stored work of version 1 open", async (context) => {
  const before = () => localStorage.setItem("regsim/file/old.scm", '{"version":1,"text":"; kept","settings":{"n":"3"},"spec":"bundled:5.2"}');
  const files = [{ name: "sent.scm", text: "(controller (assign v (reg n)))", settings: { n: "8" }, spec: null }];
  const reader = await visit(context, { before, hash: linkTo({ files }) });
  await reader.run();
  assert.equal(await reader.register("v"), "8");
  await reader.page.select("#file", "old.scm");
  await reader.sees(".cm-content", "; kept");
  assert.deepEqual(await reader.page.$$eval("#settings input, #spec", (fields) => fields.map(({ value }) => value)), ["3", "bundled:5.2"]);
});

test("a bad link or file gets a sentence, and text stays text", async (context) => {
  const reader = await visit(context);
  const markup = "<img/src=x/onerror=throw-1>";
  const text = `(controller (assign |${markup}| (const "${markup}")) (perform (op display) (reg |${markup}|)))`;
  const good = linkTo({ files: [{ name: "<img src=x>.scm", text }] });
  for (const [hash, sentence] of [
    [good.slice(0, -9), "damaged"],
    [linkTo({ files: [{ name: "a.scm", text: " ".repeat(3e6) }] }), "2 MB"],
    [linkTo({ files: [{ name: "../a.scm", text: "" }] }), "damaged"],
    ["#v2=AAAA", "newer"],
    ["#machine=nothing", "no bundled machine"],
  ]) {
    await reader.page.evaluate((hash) => (location.hash = hash), hash);
    await reader.sees("#notices", sentence);
  }
  await reader.drop({ "picture.png": [137, 80, 0, 0, 1, 0, 0, 0], "large.scm": " ".repeat(1_000_001) });
  await reader.sees("#notices", "larger than 1 MB");
  await reader.sees("#notices", "not text");
  await reader.page.evaluate((hash) => (location.hash = hash), good);
  await reader.sees(".cm-content", markup);
  await reader.run();
  await reader.sees("#log", markup);
  assert.equal(await reader.page.$("img[src=x]"), null);
});

test("edits survive a reload, reach a second tab, and are there with no network", async (context) => {
  const reader = await visit(context);
  await reader.typeAtEnd("; first");
  const other = await visit(context, {}, reader.site);
  await other.typeAtEnd(" and second");
  await reader.page.bringToFront();
  await reader.sees(".cm-content", "; first and second");
  await reader.until(() => navigator.serviceWorker.controller);
  reader.site.close();
  await reader.page.reload();
  await reader.sees(".cm-content", "; first and second");
  await reader.run();
  assert.equal(await reader.register("a"), "2");
});

test("storage that is full is announced, and what cannot be read is left alone", async (context) => {
  const before = () => {
    localStorage.setItem("regsim/file/gcd.scm", '{"version":9}');
    const setItem = Storage.prototype.setItem;
    Storage.prototype.setItem = function (key, value) {
      if (window.isFull) throw new DOMException("full", "QuotaExceededError");
      setItem.call(this, key, value);
    };
  };
  const reader = await visit(context, { before });
  await reader.sees("#notices", "newer regsim");
  assert.equal(await reader.page.evaluate(() => localStorage.getItem("regsim/file/gcd.scm")), '{"version":9}');
  await reader.page.evaluate(() => (window.isFull = true));
  await reader.typeAtEnd(";");
  await reader.sees("#notices", "not being saved");
  await reader.page.evaluate(() => (window.isFull = false));
  await reader.typeAtEnd(";");
  assert.equal(await reader.text("#notices"), "");
});

test("code that is nested beyond what a browser can take is refused, and the session goes on", async (context) => {
  const reader = await visit(context);
  for (const depth of [150, 5000]) {
    await reader.open(`deep-${depth}.scm`, `(define kept 5) (display ${"((lambda () ".repeat(depth)}707${"))".repeat(depth)})`);
    await reader.run();
    await reader.sees("#log", depth === 150 ? "707" : "which is the limit");
  }
  await reader.enter("(* kept 111)");
  await reader.sees("#log", "555");
});

// The built playground, served from a folder of a plain server, and a browser to visit it with.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import puppeteer from "puppeteer-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };
const FOLDER = "/some/folder/";
const isFirefox = process.env.BROWSER === "firefox";

function onPath(...names) {
  return process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name))).find(existsSync);
}

export async function serve() {
  const server = createServer(({ url }, response) => {
    const file = join(import.meta.dirname, "../dist", url.slice(FOLDER.length) || "index.html");
    if (url.startsWith(FOLDER) && existsSync(file)) response.writeHead(200, { "content-type": TYPES[extname(file)] }).end(readFileSync(file));
    else response.writeHead(404).end();
  });
  await new Promise((resolve) => server.unref().listen(0, "127.0.0.1", resolve));
  const close = () => server.close().closeAllConnections();
  return { address: `http://127.0.0.1:${server.address().port}${FOLDER}`, close };
}

export function launch() {
  // An older Firefox cannot be given the size of a page, but only that of its window.
  const sized = { defaultViewport: null, args: ["--width=1280", "--height=810"] };
  if (isFirefox) return puppeteer.launch({ browser: "firefox", executablePath: onPath("firefox-esr", "firefox"), ...sized });
  // Chromium refuses to start as root with its sandbox.
  return puppeteer.launch({ executablePath: process.env.CHROMIUM ?? onPath("chromium"), args: process.getuid?.() === 0 ? ["--no-sandbox"] : [] });
}

/** One tab, with the things that a reader does in it. */
export class Reader {
  troubles = [];

  static async arriving(browser, address, { hash = "", width = 1280, height = 720, before } = {}) {
    const reader = new Reader();
    const page = (reader.page = await browser.newPage());
    reader.address = address;
    page.on("pageerror", (error) => reader.troubles.push(error.message));
    page.on("request", (request) => /^(data|blob):/.test(request.url()) || request.url().startsWith(address) || reader.troubles.push(request.url()));
    if (!isFirefox) await page.setViewport({ width, height });
    if (before) await page.evaluateOnNewDocument(before);
    await page.goto(address + hash);
    await reader.isReady();
    return reader;
  }

  isReady() {
    return this.until(() => document.getElementById("file").value && !document.body.hasAttribute("data-running"));
  }

  /** Puppeteer's own way of waiting makes a function from text, which the page's security policy forbids. */
  async until(condition, ...values) {
    for (const end = Date.now() + 20_000; Date.now() < end; await setTimeout(5)) {
      const found = await this.page.evaluateHandle(condition, ...values);
      if (await found.evaluate((value) => Boolean(value))) return found;
    }
    throw new Error(`this never came true: ${condition} ${values}`);
  }

  async sees(selector, wanted) {
    const shows = (selector, wanted) => [...document.querySelectorAll(selector)].some((found) => found.checkVisibility() && found.textContent.includes(wanted));
    await this.until(shows, selector, wanted).catch(async () => assert.fail(`no "${wanted}" in ${selector}: ${await this.text(selector)}`));
  }

  text(selector) {
    return this.page.$$eval(selector, (all) => all.map((found) => found.textContent).join("\n"));
  }

  async press(text) {
    const find = (text) => [...document.querySelectorAll("button:not([role=tab]), summary")].find((found) => found.textContent.startsWith(text) && found.checkVisibility() && !found.disabled);
    await (await this.until(find, text)).click();
  }

  /** Presses a button of the Run tool, and waits for the work to end. */
  async run(id = "run") {
    await this.page.click(`#${id}`);
    await this.isReady();
  }

  async enter(line) {
    await this.page.type("#entry", `${line}\n`);
    await this.isReady();
  }

  async drop(files) {
    await this.page.evaluate((files) => {
      const event = new Event("drop", { bubbles: true, cancelable: true });
      event.dataTransfer = { files: Object.entries(files).map(([name, text]) => new File([Array.isArray(text) ? new Uint8Array(text) : text], name)) };
      document.body.dispatchEvent(event);
    }, files);
  }

  async open(name, text) {
    await this.drop({ [name]: text });
    await this.until((name) => document.getElementById("file").value === name, name);
  }

  async typeAtEnd(text) {
    await this.page.click(".cm-content");
    await this.page.keyboard.down("Control");
    await this.page.keyboard.press("End");
    await this.page.keyboard.up("Control");
    await this.page.keyboard.type(text);
  }

  register(name) {
    return this.page.$eval(`[data-register="${name}"]`, (cell) => cell.dataset.value);
  }

  stored(name) {
    return this.page.evaluate((name) => JSON.parse(localStorage.getItem(`regsim/file/${name}`))?.text, name);
  }
}

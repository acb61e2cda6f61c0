// The controls, and putting the page together.

import { showBoxes } from "./boxes.js";
import { byId } from "./dom.js";
import { showExpression } from "./evaluator.js";
import { MachineView } from "./machine.js";
import { hasMemory, showMemory } from "./memory.js";
import { showProgram } from "./program.js";
import { Player } from "./recording.js";
import { showScreen } from "./screen.js";
import { plotDepths } from "./timeline.js";
/** @import { Recording } from "./recording.js" */

/** @type {Recording} */
const recording = JSON.parse(byId("recording").textContent ?? "");
const { first, evaluator, ending } = recording;
const player = new Player(recording);
const slider = /** @type {HTMLInputElement} */ (byId("time"));
const speed = /** @type {HTMLSelectElement} */ (byId("speed"));
const { depths, hasLists, hasScreen } = player.survey();
const showsBoxes = hasLists && !hasScreen && !evaluator && !recording.program && !hasMemory(player);
const machine = new MachineView(player, (address) => jumpTo(player.find(address, 1) ?? player.find(address, -1)));

/** @type {number | undefined} */
let playing;
/** @type {number | undefined} */
let addressUpdate;

const ENDINGS = { done: "done", input: "out of input", failed: "failed", cut: "the page ends here" };

/** @param {number} step */
function show(step) {
  player.goTo(step);
  const isAtEnd = player.step === player.lastStep;
  const time = first + player.step;
  byId("status").textContent = `Step ${time} of ${first + player.lastStep}${isAtEnd ? `: ${ENDINGS[ending.kind]}` : ""}`;
  byId("failure").hidden = !(isAtEnd && ending.kind === "failed");
  slider.value = String(time);
  if (evaluator) showExpression(player, evaluator);
  if (hasMemory(player)) showMemory(player);
  if (hasScreen) showScreen(player);
  if (showsBoxes) showBoxes(player);
  if (recording.program) showProgram(recording.program, machine.lines.get(player.pc)?.expression ?? null);
  machine.show();
  // Browsers refuse to change the address many times a second.
  clearTimeout(addressUpdate);
  addressUpdate = setTimeout(() => history.replaceState(null, "", `#step=${time}`), 300);
}

function pause() {
  clearInterval(playing);
  playing = undefined;
  byId("play").textContent = "Play";
}

/** @param {number | undefined} step */
function jumpTo(step) {
  pause();
  if (step !== undefined) show(step);
}

function togglePlaying() {
  if (playing !== undefined) return pause();
  if (player.step === player.lastStep) show(0);
  const rate = Number(speed.value);
  const stride = Math.ceil(rate / 20);
  byId("play").textContent = "Pause";
  playing = setInterval(() => (player.step < player.lastStep ? show(player.step + stride) : pause()), (1000 * stride) / rate);
}

/** @param {1 | -1} direction */
function stepByExpression(direction) {
  if (evaluator) jumpTo(player.find(evaluator.dispatch, direction) ?? (direction > 0 ? player.lastStep : 0));
}

/** @param {"paths" | "chart"} chosen */
function chooseDiagram(chosen) {
  for (const name of ["paths", "chart"]) {
    byId(name).hidden = name !== chosen;
    byId(`${name}-tab`).setAttribute("aria-pressed", String(name === chosen));
  }
  machine.show();
}

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.className = isDark ? "dark" : "light";
}

function stepInAddress() {
  const found = /^#step=(\d+)$/.exec(location.hash);
  return found ? Number(found[1]) - first : undefined;
}

/** @type {Record<string, () => void>} */
const ACTIONS = {
  first: () => jumpTo(0),
  back: () => jumpTo(player.step - 1),
  play: togglePlaying,
  forward: () => jumpTo(player.step + 1),
  last: () => jumpTo(player.lastStep),
  "expression-back": () => stepByExpression(-1),
  "expression-forward": () => stepByExpression(1),
  "paths-tab": () => chooseDiagram("paths"),
  "chart-tab": () => chooseDiagram("chart"),
  theme: () => setTheme(document.documentElement.className !== "dark"),
};

/** @type {Record<string, string>} */
const KEYS = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last", " ": "play" };

/** @param {KeyboardEvent} event */
function obeyKey(event) {
  const { key, target } = event;
  if (event.altKey || event.ctrlKey || event.metaKey || target instanceof HTMLSelectElement) return;
  if (target instanceof HTMLButtonElement && key === " ") return;
  const rows = [...machine.rows.values()];
  const focused = rows.findIndex((row) => row === target);
  if (focused >= 0 && (key === "ArrowUp" || key === "ArrowDown")) {
    rows[focused + (key === "ArrowUp" ? -1 : 1)]?.focus();
  } else if (key in KEYS) {
    ACTIONS[event.shiftKey && evaluator && key.startsWith("Arrow") ? `expression-${KEYS[key]}` : KEYS[key]]();
  } else {
    return;
  }
  event.preventDefault();
}

for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", action);
document.addEventListener("keydown", obeyKey);
slider.addEventListener("input", () => jumpTo(Number(slider.value) - first));
speed.addEventListener("change", () => {
  if (playing === undefined) return;
  pause();
  togglePlaying();
});
window.addEventListener("hashchange", () => jumpTo(stepInAddress()));

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
setTheme(prefersDark.matches);

plotDepths(depths);
Object.assign(slider, { min: first, max: first + player.lastStep });
for (const id of ["expression-section", "expression-back", "expression-forward"]) byId(id).hidden = !evaluator;
byId("memory-section").hidden = !hasMemory(player);
byId("stack-section").hidden = depths.every((depth) => depth === 0);
byId("screen-section").hidden = !hasScreen;
byId("program-section").hidden = !recording.program;
byId("boxes-section").hidden = !showsBoxes;
byId("output-section").hidden = recording.output === "";
byId("failure").textContent = ending.message ?? "";
byId("notice").hidden = first === 0 && ending.kind !== "cut";
byId("notice").textContent =
  `This page has steps ${first} to ${first + player.lastStep} of ${recording.length ? `a run of ${recording.length}` : "a longer run"}, ` +
  "and the output of those. `regsim view --steps A..B` makes one of another part.";

const opening = recording.start === null ? (ending.kind === "failed" ? player.lastStep : 0) : recording.start - first;
show(stepInAddress() ?? opening);

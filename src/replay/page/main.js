// The page of `regsim view`, which has one recording and keeps the step in its address.

import { Controls } from "./controls.js";
import { byId } from "./dom.js";
import { followTheme } from "./layout.js";
/** @import { Recording } from "./recording.js" */

/** @type {Recording} */
const recording = JSON.parse(byId("recording").textContent ?? "");
const { first, ending } = recording;
const lastStep = recording.steps.length - 1;
/** @type {number | undefined} */
let addressUpdate;

const controls = new Controls({
  shown(time) {
    // Browsers refuse to change the address many times a second.
    clearTimeout(addressUpdate);
    addressUpdate = setTimeout(() => history.replaceState(null, "", `#step=${time}`), 300);
  },
});

function stepInAddress() {
  const found = /^#step=(\d+)$/.exec(location.hash);
  return found ? Number(found[1]) - first : undefined;
}

followTheme();
window.addEventListener("hashchange", () => controls.jumpTo(stepInAddress()));
byId("notice").hidden = first === 0 && ending.kind !== "cut";
byId("notice").textContent =
  `This page has steps ${first} to ${first + lastStep} of ${recording.length ? `a run of ${recording.length}` : "a longer run"}, ` +
  "and the output of those. `regsim view --steps A..B` makes one of another part.";

const opening = recording.start === null ? (ending.kind === "failed" ? lastStep : 0) : recording.start - first;
controls.load(recording, stepInAddress() ?? opening);

// Puts the playground together.

import { followTheme } from "../../src/replay/page/layout.js";
import { makeCompiling } from "./compile.ts";
import { announce, button, byId } from "./dom.ts";
import { Editor } from "./editor.ts";
import { Engine, sentenceFor } from "./engine.ts";
import { downloadAll, listFiles, makeFileMenu } from "./files.ts";
import { Library } from "./library.ts";
import { makeMeasuring } from "./measure.ts";
import { checkWhileTyping } from "./problems.ts";
import { makeProgress } from "./progress.ts";
import { Runner } from "./run.ts";
import { makeTabs } from "./tabs.ts";
import { Tester } from "./test.ts";
import { preferences, Workspace } from "./workspace.ts";

const workspace: Workspace = new Workspace({
  trouble: (sentence) => announce("storage", sentence, button("Download", () => downloadAll(workspace))),
  changedElsewhere(name) {
    // A file that another tab has deleted stays in this editor, and is stored again if it is edited.
    if (name === editor.file && workspace.get(name)) editor.followWorkspace();
    listFiles(workspace, editor);
  },
});
const editor = new Editor(workspace);

async function start() {
  const runner = new Runner(workspace, editor);
  const catalogue = await new Engine().ask("catalogue", {});
  const library = new Library(workspace, editor, runner, catalogue);
  const tester = new Tester(workspace, editor, runner, catalogue);

  async function openWhatWasOpen() {
    const file = [preferences.get("open"), ...workspace.names()].find((name) => name && workspace.get(name));
    if (!file) return library.openMachine("gcd");
    editor.open(file);
  }

  checkWhileTyping(workspace, editor, (machines) => runner.offer(machines));
  makeFileMenu(workspace, editor, openWhatWasOpen);
  makeMeasuring(workspace, editor);
  makeCompiling(workspace, editor, runner);
  makeProgress(workspace, catalogue, (exercise, file) => library.openExercise(exercise, file));
  makeTabs();
  addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (key === "Enter" && (ctrlKey || metaKey)) void (byId("test-tool").hidden ? runner.run() : tester.test());
  });
  byId("loading").hidden = true;
  byId("main").inert = byId("toolbar").inert = false;
  if (!(await library.followAddress())) await openWhatWasOpen();
  // A browser allows this only on a secure connection, or from the same computer.
  if ("serviceWorker" in navigator) await navigator.serviceWorker.register("offline.js").catch(() => undefined);
}

followTheme();
start().catch((error: unknown) => announce("start", `regsim could not start. ${sentenceFor(error)}`, button("Download my work", () => downloadAll(workspace))));

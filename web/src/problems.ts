// Checks the open file as it is typed.

import { button, byId, html } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { Engine } from "./engine.ts";
import type { MachineOverview, Remark } from "./protocol.ts";
import type { Workspace } from "./workspace.ts";

/** A check that has taken this long is of a file with a slow form, and is not waited for once the text has changed. */
const SLOW_MILLISECONDS = 250;
/** An instance never frees a name that it has read, and a new one takes time to make. */
const CHECKS_IN_ONE_INSTANCE = 200;

export function remarkLine(editor: Editor, { place, message }: Remark): HTMLElement {
  if (!place) return html("span", {}, message);
  const where = editor.isShowing(place.file) ? `Line ${place.line}` : `${place.file}, line ${place.line}`;
  return html("span", {}, button(where, () => editor.goTo(place), "link"), `: ${message}`);
}

export function checkWhileTyping(workspace: Workspace, editor: Editor, onMachines: (machines: MachineOverview[]) => void) {
  const engine = new Engine();
  let began: number | undefined;
  let isStale = false;
  let checks = 0;

  function show(problems: Remark[]) {
    editor.underline(problems);
    const serious = problems.filter(({ severity, place }) => severity !== "hint" && place);
    const more = serious.length > 1 ? ` (and ${serious.length - 1} more)` : "";
    byId("problems").replaceChildren(...(serious.length > 0 ? [remarkLine(editor, serious[0]), more] : ["No problem is found in this file."]));
    byId("problems").className = serious[0]?.severity ?? "";
  }

  async function check() {
    if (began !== undefined) {
      isStale = true;
      const slow = began;
      setTimeout(() => began === slow && engine.stop(), slow + SLOW_MILLISECONDS - performance.now());
      return;
    }
    began = performance.now();
    isStale = false;
    checks += 1;
    const keepsState = checks % CHECKS_IN_ONE_INSTANCE !== 0;
    const found = await engine.ask("check", { file: editor.file, files: workspace.texts() }, { keepsState }).catch(() => undefined);
    began = undefined;
    if (isStale) return check();
    if (!found) return byId("problems").replaceChildren("This file could not be checked.");
    show(found.problems);
    onMachines(found.machines);
  }

  for (const event of ["opened", "edited"]) editor.addEventListener(event, () => void check());
}

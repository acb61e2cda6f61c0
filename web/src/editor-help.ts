// Completion, hover and going to a definition. regsim's `ide/` module has the answers.

import { autocompletion, type CompletionContext } from "@codemirror/autocomplete";
import type { EditorState, Extension } from "@codemirror/state";
import { EditorView, hoverTooltip, keymap } from "@codemirror/view";
import { html } from "./dom.ts";
import { Engine } from "./engine.ts";

const ICONS = { label: "namespace", register: "variable", operation: "function", keyword: "keyword" };
const engine = new Engine();

export function help(file: string): Extension {
  const ask = <Name extends "complete" | "hover" | "definition">(name: Name, state: EditorState, offset: number) =>
    engine.ask(name, { file, text: state.doc.toString(), offset }, { keepsState: true }).catch(() => null);

  async function complete({ state, pos, explicit }: CompletionContext) {
    const found = await ask("complete", state, pos);
    // After `(label ` and the like there are few choices, so they are offered before a letter is typed.
    const isWanted = explicit || found?.from !== pos || /\((label|reg|op|save|restore) $/.test(state.sliceDoc(Math.max(0, pos - 10), pos));
    if (!found || !isWanted) return null;
    const options = found.items.map(({ name, kind, meaning }) => ({ label: name, type: ICONS[kind], info: meaning ?? undefined }));
    return { from: found.from, options, validFor: /^[^\s()]*$/ };
  }

  function goToDefinition(view: EditorView, offset: number | null): boolean {
    const { state } = view;
    void ask("definition", state, offset ?? 0).then((found) => {
      if (found && view.state.doc === state.doc) view.dispatch({ selection: { anchor: found.from, head: found.to }, scrollIntoView: true });
    });
    return true;
  }

  return [
    autocompletion({ override: [complete] }),
    hoverTooltip(async (view, offset) => {
      const found = await ask("hover", view.state, offset);
      return found && { pos: found.from, end: found.to, above: true, create: () => ({ dom: html("div", { class: "hover" }, found.text) }) };
    }),
    keymap.of(["F12", "Mod-b"].map((key) => ({ key, run: (view) => goToDefinition(view, view.state.selection.main.head) }))),
    EditorView.domEventHandlers({
      mousedown: (event, view) => (event.ctrlKey || event.metaKey) && goToDefinition(view, view.posAtCoords(event)),
    }),
  ];
}

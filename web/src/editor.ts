// The editor, which shows one of the workspace's files and keeps the history of each.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Annotation, EditorState } from "@codemirror/state";
import { drawSelection, EditorView, keymap } from "@codemirror/view";
import { byId } from "./dom.ts";
import { help } from "./editor-help.ts";
import { breakpointLines, markingLine, markingPlaces, marks, offsetOf, rangeOf } from "./editor-marks.ts";
import type { Breakpoint, Edit, Place, Remark } from "./protocol.ts";
import { scheme } from "./scheme.ts";
import { preferences, type Work, type Workspace } from "./workspace.ts";

const isFromElsewhere = Annotation.define<boolean>();

/** It says `opened` when another file is shown, and `edited` when the text changes. */
export class Editor extends EventTarget {
  file = "";
  #view = new EditorView({ parent: byId("editor") });
  #states = new Map<string, EditorState>();
  #workspace: Workspace;

  constructor(workspace: Workspace) {
    super();
    this.#workspace = workspace;
  }

  get work(): Work {
    return this.#workspace.get(this.file) ?? { text: "", settings: {}, spec: null };
  }

  open(file: string) {
    this.#states.set(this.file, this.#view.state);
    this.file = file;
    this.#view.setState(this.#states.get(file) ?? this.#stateFor(file));
    this.#view.scrollDOM.scrollTo(0, 0);
    this.followWorkspace();
    preferences.set("open", file);
    this.dispatchEvent(new Event("opened"));
  }

  /** Takes up what another tab has written. It can be undone like any edit. */
  followWorkspace() {
    const { state } = this.#view;
    const text = state.toText(this.work.text);
    if (text.eq(state.doc)) return;
    const selection = { anchor: Math.min(state.selection.main.head, text.length) };
    this.#view.dispatch({ changes: { from: 0, to: state.doc.length, insert: text }, selection, annotations: isFromElsewhere.of(true) });
  }

  breakpoints(): Breakpoint[] {
    const states = new Map([...this.#states, [this.file, this.#view.state]]);
    return [...states].filter(([file]) => this.#workspace.get(file)).flatMap(([file, state]) => breakpointLines(state).map((line): Breakpoint => [file, line]));
  }

  /** regsim may have reached the file by way of another. */
  isShowing(file: string | undefined): boolean {
    return file?.replace(/^(\.?\/)+/, "") === this.file;
  }

  underline(problems: Remark[]) {
    const { state } = this.#view;
    const diagnostics = problems.filter(({ place }) => this.isShowing(place?.file)).map((problem) => ({
      ...rangeOf(state.doc, problem),
      severity: problem.severity === "error" || problem.severity === "warning" ? problem.severity : ("info" as const),
      message: [problem.message, ...problem.advice].join("\n"),
    } as const));
    this.#view.dispatch(setDiagnostics(state, diagnostics));
  }

  markPlaces(places: Remark[]) {
    this.#view.dispatch({ effects: markingPlaces(this.#view.state.doc, places.filter(({ place }) => this.isShowing(place?.file))) });
  }

  markLine(line: number | undefined) {
    const { doc } = this.#view.state;
    this.#view.dispatch({ effects: markingLine(doc, line) });
    if (line === undefined || line > doc.lines) return;
    // The editor's own way of scrolling would move the whole page on a phone.
    const { top, bottom } = this.#view.lineBlockAt(doc.line(line).from);
    const { scrollDOM } = this.#view;
    if (top < scrollDOM.scrollTop || bottom + 12 > scrollDOM.scrollTop + scrollDOM.clientHeight) scrollDOM.scrollTop = top - scrollDOM.clientHeight / 3;
  }

  goTo({ file, line, column }: Place) {
    this.#reach(file);
    if (!this.isShowing(file)) return;
    const anchor = offsetOf(this.#view.state.doc, line, column);
    this.#view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.#view.focus();
  }

  apply(edits: Edit[]) {
    const { file: shown } = this;
    for (const file of new Set(edits.map((edit) => edit.file))) {
      this.#reach(file);
      const { doc } = this.#view.state;
      const changes = edits.filter((edit) => edit.file === file && this.isShowing(file)).map((edit) => ({
        from: offsetOf(doc, edit.line, edit.column),
        to: offsetOf(doc, edit.end_line, edit.end_column),
        insert: edit.text,
      }));
      this.#view.dispatch({ changes });
    }
    this.#reach(shown);
  }

  #reach(file: string) {
    const name = file.replace(/^(\.?\/)+/, "");
    if (name !== this.file && this.#workspace.get(name)) this.open(name);
  }

  #stateFor(file: string): EditorState {
    const saving = EditorView.updateListener.of(({ docChanged, state, transactions }) => {
      if (!docChanged) return;
      if (!transactions.some((change) => change.annotation(isFromElsewhere))) this.#workspace.save(file, { ...this.work, text: state.doc.toString() });
      this.dispatchEvent(new Event("edited"));
    });
    const keys = keymap.of([...closeBracketsKeymap, ...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...searchKeymap, ...lintKeymap]);
    return EditorState.create({
      doc: this.#workspace.get(file)?.text,
      extensions: [
        marks,
        help(file),
        scheme,
        history(),
        drawSelection(),
        bracketMatching(),
        closeBrackets(),
        keys,
        saving,
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": `The text of ${file}` }),
      ],
    });
  }
}

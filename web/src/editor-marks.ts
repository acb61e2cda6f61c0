// What is drawn over the text: breakpoints in the margin, the next instruction, and the places of a wrong answer.

import { type EditorState, RangeSet, StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, gutter, GutterMarker, keymap, lineNumbers } from "@codemirror/view";
import { html } from "./dom.ts";
import type { Remark } from "./protocol.ts";

/** regsim counts characters from 1, and the editor counts UTF-16 units from 0. */
export function offsetOf(text: Text, line: number, column: number): number {
  if (line > text.lines) return text.length;
  const { from, text: letters } = text.line(Math.max(1, line));
  return from + [...letters].slice(0, column - 1).join("").length;
}

export function rangeOf(text: Text, { place, length }: Remark): { from: number; to: number } {
  if (!place) return { from: 0, to: 0 };
  return { from: offsetOf(text, place.line, place.column), to: offsetOf(text, place.line, place.column + Math.max(1, length)) };
}

const dot = new (class extends GutterMarker {
  override toDOM() {
    return html("span", { class: "breakpoint" }, "●");
  }
})();

const toggleBreakpoint = StateEffect.define<number>();
const breakpoints = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty,
  update(old, { changes, effects, newDoc }) {
    let lines = linesMarked(old.map(changes), newDoc);
    for (const effect of effects) {
      if (effect.is(toggleBreakpoint)) lines = lines.includes(effect.value) ? lines.filter((line) => line !== effect.value) : [...lines, effect.value];
    }
    return RangeSet.of(lines.map((line) => dot.range(newDoc.line(line).from)), true);
  },
});

function linesMarked(marks: RangeSet<GutterMarker>, text: Text): number[] {
  const lines = new Set<number>();
  for (const mark = marks.iter(); mark.value; mark.next()) lines.add(text.lineAt(mark.from).number);
  return [...lines];
}

export function breakpointLines(state: EditorState): number[] {
  return linesMarked(state.field(breakpoints), state.doc);
}

function toggleAt(view: EditorView, offset: number): boolean {
  view.dispatch({ effects: toggleBreakpoint.of(view.state.doc.lineAt(offset).number) });
  return true;
}

/** Marks that are replaced as a whole. */
function overlay(survivesEdits: boolean) {
  const set = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update(old, { changes, docChanged, effects }) {
      const replacement = effects.findLast((effect) => effect.is(set));
      if (replacement) return replacement.value;
      return docChanged && !survivesEdits ? Decoration.none : old.map(changes);
    },
    provide: (own) => EditorView.decorations.from(own),
  });
  return { set, field };
}

const nextInstruction = overlay(false);
const places = overlay(true);

export function markingLine(text: Text, line: number | undefined): StateEffect<unknown>[] {
  if (line === undefined || line > text.lines) return [nextInstruction.set.of(Decoration.none)];
  return [nextInstruction.set.of(Decoration.set(Decoration.line({ class: "next-instruction" }).range(text.line(line).from)))];
}

export function markingPlaces(text: Text, remarks: Remark[]): StateEffect<unknown> {
  const marks = remarks.flatMap((remark) => {
    const { from, to } = rangeOf(text, remark);
    return from < to ? [Decoration.mark({ class: "place", attributes: { title: remark.message } }).range(from, to)] : [];
  });
  return places.set.of(Decoration.set(marks, true));
}

const domEventHandlers = { mousedown: (view: EditorView, line: { from: number }) => toggleAt(view, line.from) };

export const marks = [
  breakpoints,
  nextInstruction.field,
  places.field,
  gutter({ class: "breakpoints", markers: (view) => view.state.field(breakpoints), initialSpacer: () => dot, renderEmptyElements: true, domEventHandlers }),
  lineNumbers({ domEventHandlers }),
  keymap.of([{ key: "F9", run: (view) => toggleAt(view, view.state.selection.main.head) }]),
];

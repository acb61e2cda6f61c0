// Colours and indentation for Scheme. A controller is usually quoted, and is still shown as code.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const INSTRUCTION = /^(assign|test|branch|goto|save|restore|perform)$/;
const WITH_A_BODY = /^(define.*|lambda|let\*?|letrec\*?|begin|when|unless|do|case|controller|spec)$/;
const KEYWORD = /^(if|cond|else|and|or|set!|quote)$/;

/** A list that is open. `indent` is the column of its next line. */
type List = { column: number; head: string; count: number; indent: number; outer: List | null };
type State = { list: List | null; inString: boolean; commentDepth: number };

/** Notes that an item of the innermost list begins here. */
function addItem(state: State, stream: StringStream, word: string) {
  if (!state.list) return;
  const { column, count } = state.list;
  const head = count === 0 ? word : state.list.head;
  const beginsItsLine = stream.string.slice(0, stream.start).trim() === "";
  const isLabel = word !== "" && (head === "controller" || beginsItsLine) && count > 0;
  let { indent } = state.list;
  if (count === 0) indent = column + (WITH_A_BODY.test(head) ? 2 : 1);
  else if (isLabel) indent = head === "controller" ? stream.column() + 2 : indent;
  else if (beginsItsLine || (count === 1 && head !== "" && !WITH_A_BODY.test(head))) indent = stream.column();
  state.list = { ...state.list, head, count: count + 1, indent };
}

function token(stream: StringStream, state: State): string | null {
  if (state.inString) {
    state.inString = !stream.match(/^(\\.|[^"\\])*"/);
    if (state.inString) stream.skipToEnd();
    return "string";
  }
  if (state.commentDepth > 0 || stream.match("#|", false)) {
    if (stream.match("#|")) state.commentDepth += 1;
    else if (stream.match("|#")) state.commentDepth -= 1;
    else stream.next();
    return "comment";
  }
  if (stream.eatSpace()) return null;
  if (stream.match(/^;.*/)) return "comment";
  if (stream.match(/^[)\]]/)) {
    state.list = state.list?.outer ?? null;
    return "bracket";
  }
  const isHead = state.list?.count === 0;
  if (stream.match(/^['`,@#]*[([]/)) {
    addItem(state, stream, "");
    const column = stream.column() + stream.current().length - 1;
    state.list = { column, head: "", count: 0, indent: column + 1, outer: state.list };
    return "bracket";
  }
  state.inString = Boolean(stream.eat('"'));
  if (!state.inString && !stream.match(/^(#\\.)?[^\s()[\]";]*/)) stream.next();
  const word = stream.current();
  addItem(state, stream, word);
  if (state.inString) return "string";
  if (/^([+-]?\.?\d|#[tf\\])/.test(word)) return "number";
  return isHead && [INSTRUCTION, WITH_A_BODY, KEYWORD].some((pattern) => pattern.test(word)) ? "keyword" : "variableName";
}

export const scheme = [
  StreamLanguage.define<State>({
    startState: () => ({ list: null, inString: false, commentDepth: 0 }),
    token,
    indent: ({ list }) => list?.indent ?? 0,
    languageData: { commentTokens: { line: ";;" }, closeBrackets: { brackets: ["(", "[", '"'] } },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.comment, color: "var(--faint)" },
      { tag: tags.keyword, color: "var(--accent)" },
      { tag: tags.number, color: "var(--shared)" },
      { tag: tags.string, color: "var(--good)" },
    ]),
  ),
];

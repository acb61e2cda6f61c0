// The requests that regsim's WebAssembly module takes, and its replies. `src/web/` has the same types in Rust.

import type { Recording } from "../../src/replay/page/recording.js";

export type Files = Record<string, string | number[]>;
export type Printed = { stream: "output" | "errors"; text: string };
export type News = { printed: Printed[]; instructions: number; looks: number; task: string };
export type Message = ({ kind: "news" } & News) | { kind: "reply"; reply: unknown } | { kind: "refusal"; reason: string };

/** Lines and columns count from 1, in characters. */
export type Place = { file: string; line: number; column: number };
export type Remark = { severity: string; message: string; advice: string[]; place: Place | null; length: number };
export type Edit = Place & { end_line: number; end_column: number; text: string };
export type Verdict = "right" | "wrong" | "unknown";
export type MachineOverview = { title: string; inputs: string[] };
export type BundledMachine = { name: string; summary: string; text: string; settings: Record<string, string> };
export type Catalogue = { machines: BundledMachine[]; exercises: { number: string; topic: string }[]; specs: string[] };

export type Tested = {
  report: {
    verdict: Verdict;
    spec: string;
    cases: number;
    tests: { name: string; status: "passed" | "failed" | "error"; message: string; hint?: string; withheld?: boolean }[];
    failure: { calls?: string[] } | null;
    parts: { spec: string; verdict: Verdict; because: string | null }[];
    facts: string[];
    clues: string[];
    assumed: string[];
    repairs: { edits: Edit[] }[];
  };
  title: string | null;
  problem: Remark | null;
  places: Remark[];
  hunks: { file: string; line: number; removed: string[]; added: string[] }[] | null;
  hasFailingCase: boolean;
};

export type Motion = "start" | "continue" | "reverse-continue" | "onward" | { step: number } | { "go-to": number };
export type Breakpoint = [file: string, line: number];

export type Action =
  | { kind: "open"; file: string; settings: string[]; machine: string | null; isCompiled: boolean }
  | { kind: "open-case"; file: string; spec: string | null }
  | { kind: "enter"; line: string }
  | { kind: "move"; motion: Motion; breakpoints: Breakpoint[] }
  | { kind: "why"; register: string }
  | { kind: "look" };

export type Turn = {
  action: Action;
  seed: number;
  files: Files;
  at: number | null;
  input: string;
  stopAtLook: number | null;
  wantsReplay: boolean;
};

export type TurnReply = {
  lines: string[];
  failure: string | null;
  isInterrupted: boolean;
  wantsInput: "machine" | "scheme" | null;
  isUnfinished: boolean;
  isAtBreakpoint: boolean;
  hasMachine: boolean;
  isUnderWay: boolean;
  step: number | null;
  replay: Recording | null;
  written: Files;
};

type Subject = { file: string; files: Files; spec?: string | null; compiler?: string | null };
/** Offsets are in UTF-16 units. */
export type Cursor = { file: string; text: string; offset: number };
type Stretch = { from: number; to: number; text: string };
type Completion = { name: string; kind: "label" | "register" | "operation" | "keyword"; meaning: string | null };

/** What each request takes, and what it gives. */
export type Requests = {
  catalogue: [object, Catalogue];
  decode: [{ bytes: number[] }, string];
  command: [{ words: string[]; files: Files; input?: string }, { status: number; written: Files }];
  check: [Subject, { problems: Remark[]; machines: MachineOverview[] }];
  test: [Subject, Tested];
  explain: [Subject, { source: string; code: string; reason: string | null }[]];
  complete: [Cursor, { from: number; items: Completion[] }];
  hover: [Cursor, Stretch | null];
  definition: [Cursor, Stretch | null];
  debug: [Turn, TurnReply];
};

export type ToWorker = { module: WebAssembly.Module } | { request: string; isFresh: boolean };
export type FromWorker = Message | { kind: "crash"; reason: string };

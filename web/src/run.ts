// Running and stepping the open file, and the REPL, which share one session.

import { Controls } from "../../src/replay/page/controls.js";
import { setPanel } from "../../src/replay/page/layout.js";
import type { Player } from "../../src/replay/page/recording.js";
import { button, byId, download, fillMenu, html, menu, whenPressed, whenSubmitted } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { sentenceFor } from "./engine.ts";
import { Prompt } from "./prompt.ts";
import type { Action, Files, MachineOverview, Motion, TurnReply } from "./protocol.ts";
import { Session } from "./session.ts";
import { showTool } from "./tabs.ts";
import type { Workspace } from "./workspace.ts";

/** A program to compile and step through, which need not be one of the reader's files. */
export type Program = { file: string; text: string };

export class Runner {
  #workspace: Workspace;
  #editor: Editor;
  #session: Session;
  #prompt = new Prompt(() => !this.#isBusy, (line) => void this.#enter(line));
  #controls = new Controls({
    shown: (time, player) => this.#shown(time, player),
    fetch: (time) => void this.#work(() => this.#move({ "go-to": time })),
    askWhy: (register) => void this.#work(() => this.#take({ kind: "why", register }, false)),
  });
  #isBusy = false;
  #last: TurnReply | undefined;
  /** The step that the panels show, which may be another than the session's. */
  #time: number | null = null;
  /** How to go on once a machine that waits has been given its input. */
  #resumption: Motion = "continue";
  #textsRun: Files = {};
  #extraFiles: Files = {};
  #machines: MachineOverview[] = [];

  constructor(workspace: Workspace, editor: Editor) {
    this.#workspace = workspace;
    this.#editor = editor;
    this.#session = new Session(() => ({ ...workspace.texts(), ...this.#extraFiles }), {
      print: ({ stream, text }) => this.#prompt.print(stream, text),
      progress: (count) => this.#say(count > 0 ? `Running: ${count.toLocaleString("en")} instructions so far.` : "Running."),
      stopping: () => this.#say("Stopped."),
    });
    whenSubmitted("run-form", () => this.run());
    whenPressed("begin", () => this.stepFrom(0));
    whenPressed("continue", () => this.#work(() => this.#move("continue")));
    whenPressed("reverse", () => this.#work(() => this.#move("reverse-continue")));
    for (const id of ["stop", "stop-console"]) whenPressed(id, () => this.#session.stop());
    menu("machine").addEventListener("change", () => this.#showSettings());
    editor.addEventListener("opened", () => this.#forgetPanels());
    editor.addEventListener("edited", () => {
      if (this.#time !== null && !this.#isBusy) this.#say("The file has changed since this run. Run it again to see the change.");
    });
    byId("run-tool").addEventListener("shown", () => this.#controls.panels?.show());
    this.#prompt.setWaiting(false);
    // The console has the output too.
    setPanel(byId("output-section"), "folded", true);
  }

  offer(machines: MachineOverview[]) {
    this.#machines = machines;
    const options = machines.map(({ title }, index): [string, string] => [String(index + 1), `Machine ${title}`]);
    fillMenu("machine", options, menu("machine").hidden ? String(machines.length) : undefined);
    menu("machine").hidden = machines.length < 2;
    this.#showSettings();
  }

  run() {
    return this.#work(async () => {
      const opened = await this.#open();
      if (!this.#isReady(opened)) return opened;
      if (!this.#hasOwnRun(opened)) return this.#move("start");
      if (this.#editor.breakpoints().length === 0) return opened;
      await this.#move({ "go-to": 0 });
      return this.#move("continue");
    });
  }

  stepFrom(step: number, program?: Program) {
    return this.#work(async () => {
      const opened = await this.#open(program);
      if (opened.wantsInput === "machine") return this.#move({ "go-to": step });
      if (!this.#isReady(opened)) return opened;
      const begun = await this.#move(this.#hasOwnRun(opened) ? { "go-to": 0 } : { step: 0 });
      return step > 0 ? this.#move({ "go-to": step }) : begun;
    });
  }

  stepIntoFailure() {
    return this.#work(() => {
      this.#beginAfresh();
      return this.#take({ kind: "open-case", file: this.#editor.file, spec: this.#editor.work.spec });
    });
  }

  #isReady(opened: TurnReply): boolean {
    return opened.hasMachine && !opened.failure && !opened.wantsInput && !opened.isInterrupted;
  }

  /** A file that starts its machine itself is simply run, unless a register is set here. */
  #hasOwnRun(opened: TurnReply): boolean {
    return opened.step !== null && this.#settings().length === 0;
  }

  #settings(): string[] {
    return Object.entries(this.#editor.work.settings).filter(([, value]) => value.trim()).map(([name, value]) => `${name}=${value}`);
  }

  #showSettings() {
    const inputs = this.#machines[Number(menu("machine").value) - 1]?.inputs ?? [];
    const names = [...new Set([...inputs.slice(0, 8), ...this.#settings().map((setting) => setting.split("=")[0])])];
    const shown = [...byId("settings").querySelectorAll("input")].map(({ name }) => name);
    if (shown.join(" ") === names.join(" ")) return;
    const values = new Map(Object.entries(this.#editor.work.settings));
    byId("settings").replaceChildren(
      ...names.map((name) => {
        const input = html("input", { name, value: values.get(name) ?? "", size: 6, autocomplete: "off", autocapitalize: "off" }) as HTMLInputElement;
        input.addEventListener("input", () => this.#workspace.change(this.#editor.file, { settings: { ...this.#editor.work.settings, [name]: input.value } }));
        return html("label", {}, `${name} = `, input);
      }),
    );
  }

  #beginAfresh(program?: Program) {
    showTool("run");
    this.#session.reset();
    this.#last = undefined;
    this.#time = null;
    this.#resumption = "continue";
    this.#extraFiles = program ? { [program.file]: program.text } : {};
    this.#textsRun = this.#workspace.texts();
    this.#prompt.print("remark", `Loading ${program?.file ?? this.#editor.file} afresh.\n`);
  }

  #open(program?: Program) {
    this.#beginAfresh(program);
    if (program) return this.#take({ kind: "open", file: program.file, settings: [], machine: null, isCompiled: true });
    const machine = menu("machine").hidden ? null : menu("machine").value;
    return this.#take({ kind: "open", file: this.#editor.file, settings: this.#settings(), machine, isCompiled: false });
  }

  #move(motion: Motion, input = "") {
    this.#resumption = typeof motion === "object" && "go-to" in motion ? motion : "continue";
    return this.#take({ kind: "move", motion, breakpoints: this.#editor.breakpoints() }, true, input);
  }

  async #take(action: Action, wantsReplay = true, input = ""): Promise<TurnReply> {
    // Typed input is for the `read` that is waiting, wherever the panels have been moved to.
    const at = this.#time === this.#last?.step || input ? null : this.#time;
    return this.#note(await this.#session.take(action, { at, input, wantsReplay }));
  }

  #note(reply: TurnReply): TurnReply {
    this.#last = reply;
    this.#time = reply.step;
    for (const [name, contents] of Object.entries(reply.written)) {
      this.#prompt.offer(button(`Download ${name}`, () => download(name, typeof contents === "string" ? contents : new Uint8Array(contents))));
    }
    return reply;
  }

  #enter(line: string) {
    const asker = line.trimStart().startsWith(":") ? null : this.#last?.wantsInput;
    return this.#work(async () => {
      if (asker === "scheme") return this.#note(await this.#session.retryWith(line));
      return asker === "machine" ? this.#move(this.#resumption, `${line}\n`) : this.#take({ kind: "enter", line });
    });
  }

  async #work(task: () => Promise<TurnReply>) {
    if (this.#isBusy) return;
    this.#setBusy(true);
    this.#controls.pause();
    try {
      this.#show(await task());
    } catch (error) {
      this.#say(sentenceFor(error));
    }
    this.#setBusy(false);
  }

  #setBusy(isBusy: boolean) {
    this.#isBusy = isBusy;
    document.body.toggleAttribute("data-running", isBusy);
    for (const id of ["run", "begin"]) byId(id).toggleAttribute("disabled", isBusy);
    for (const id of ["continue", "reverse"]) byId(id).toggleAttribute("disabled", isBusy || this.#time === null);
    byId("stop").toggleAttribute("disabled", !isBusy);
  }

  #show(reply: TurnReply) {
    const { replay, step, failure } = reply;
    if (step === null) this.#showPanels(false);
    if (replay && step !== null) {
      this.#showPanels(true);
      const isInEditor = replay.code.some(({ place }) => this.#editor.isShowing(place?.[0])) && !replay.program;
      if (isInEditor !== (byId("controller").dataset.isInEditor === "true")) setPanel(byId("controller"), "folded", isInEditor);
      byId("controller").dataset.isInEditor = String(isInEditor);
      this.#controls.load(replay, step - replay.first);
    }
    byId("explanation").textContent = [...reply.lines, ...(failure && byId("failure").offsetParent === null ? [failure] : [])].join("\n");
    byId("explanation").hidden = !byId("explanation").textContent;
    this.#prompt.setWaiting(reply.wantsInput !== null);
    this.#say(this.#summary(reply));
  }

  #summary({ isInterrupted, wantsInput, isAtBreakpoint, failure, step, isUnderWay, hasMachine }: TurnReply): string {
    if (isInterrupted) return step === null || !isUnderWay ? "Stopped." : `Stopped at step ${step}.`;
    if (wantsInput) return "The program is waiting for you to type at its prompt.";
    if (failure) return "It stopped with an error.";
    if (isAtBreakpoint) return "Paused at a breakpoint.";
    if (step === null) return hasMachine ? "Done." : "Done. There is no machine to show.";
    return isUnderWay ? "Click a register's name to ask why it holds that, or a line number to set a breakpoint." : "The machine has finished. Step back to see how.";
  }

  #shown(time: number, { line }: Player) {
    if (time !== this.#time) byId("explanation").hidden = true;
    this.#time = time;
    const { file, work } = this.#editor;
    this.#editor.markLine(this.#editor.isShowing(line?.place?.[0]) && this.#textsRun[file] === work.text ? line?.place?.[1] : undefined);
  }

  #showPanels(areShown: boolean) {
    byId("replay").hidden = !areShown;
    byId("no-run").hidden = areShown;
  }

  #forgetPanels() {
    if (this.#isBusy) this.#session.stop();
    this.#controls.pause();
    this.#showPanels(false);
    this.#editor.markLine(undefined);
    this.#time = null;
    this.#machines = [];
    menu("machine").hidden = true;
    byId("explanation").hidden = true;
    byId("settings").replaceChildren();
    this.#showSettings();
    this.#setBusy(this.#isBusy);
    this.#say("");
  }

  #say(sentence: string) {
    byId("run-status").textContent = sentence;
  }
}

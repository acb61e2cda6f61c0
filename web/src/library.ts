// Opening things: bundled machines, exercises, the reader's own files, and links. Nothing here replaces a file.

import { announce, button, byId, field, html, whenPressed, whenSubmitted } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { Engine, Refused, sentenceFor } from "./engine.ts";
import { type Link, linkIn } from "./links.ts";
import type { Catalogue } from "./protocol.ts";
import type { Runner } from "./run.ts";
import { showTool } from "./tabs.ts";
import { isFileName, LONGEST_FILE, type Work, type Workspace } from "./workspace.ts";

const plain = (text: string): Work => ({ text, settings: {}, spec: null });

export class Library {
  #engine = new Engine();
  #dialog = byId("library") as HTMLDialogElement;
  #workspace: Workspace;
  #editor: Editor;
  #runner: Runner;
  #catalogue: Catalogue;

  constructor(workspace: Workspace, editor: Editor, runner: Runner, catalogue: Catalogue) {
    this.#workspace = workspace;
    this.#editor = editor;
    this.#runner = runner;
    this.#catalogue = catalogue;
    const entry = (name: string, about: string, action: () => Promise<unknown>) => {
      const choice = button("", () => this.#choose(action));
      choice.append(html("b", {}, name), " ", about);
      return html("li", {}, choice);
    };
    byId("machines").replaceChildren(...catalogue.machines.map(({ name, summary }) => entry(name, summary, () => this.openMachine(name))));
    byId("exercises").replaceChildren(...catalogue.exercises.map(({ number, topic }) => entry(number, topic, () => this.openExercise(number))));
    whenPressed("open", () => this.#dialog.showModal());
    whenPressed("pick", () => field("picked").click());
    whenSubmitted("new-form", () => this.#choose(async () => this.#create(field("new-name").value.trim())));
    field("picked").addEventListener("change", () => {
      const files = [...(field("picked").files ?? [])];
      void this.#choose(() => this.#take(files)).then(() => (field("picked").value = ""));
    });
    addEventListener("dragover", (event) => event.preventDefault());
    // Before the editor sees it, since that would paste the file into the open one.
    addEventListener("drop", (event) => this.#drop(event), { capture: true });
    addEventListener("hashchange", () => void this.followAddress());
  }

  /** Returns whether it has opened anything. */
  async followAddress(): Promise<boolean> {
    try {
      const link = await linkIn(location.hash);
      if (link.kind === "none") return false;
      announce("opening", undefined);
      await this.#follow(link);
      // Otherwise a reload would go back to the link, and not to the work that has been done since.
      history.replaceState(null, "", location.pathname + location.search);
      return true;
    } catch (error) {
      announce("opening", sentenceFor(error));
      return false;
    }
  }

  async openMachine(name: string, settings: Record<string, string> = {}, step = 0) {
    const machine = this.#catalogue.machines.find((known) => known.name === name);
    if (!machine) throw new Refused(`There is no bundled machine called ${name}. Open lists them.`);
    const [spec] = this.#catalogue.specs.filter((known) => !known.startsWith("5.") && (name === known || name.startsWith(`${known}-iterative`)));
    const file = this.#workspace.add(`${name}.scm`, { text: machine.text, settings: machine.settings, spec: spec ? `bundled:${spec}` : null });
    if (Object.keys(settings).length > 0) this.#workspace.change(file, { settings });
    this.#editor.open(file);
    await this.#runner.stepFrom(step);
  }

  /** The reader's own work on it is opened, if there is any. */
  async openExercise(number: string, file = `${number}.scm`) {
    if (!this.#workspace.get(file)) {
      const { status, output } = /^5\.\d+[a-z]?$/.test(number) ? await this.#engine.command(["new", number]) : { status: 1, output: "" };
      if (status !== 0) throw new Refused(`There is no exercise ${number}. They go from 5.1 to 5.52.`);
      // That line is for someone at a terminal.
      file = this.#workspace.add(file, plain(output.replace(/^;;; Save it as .*\n/m, "")));
    }
    this.#editor.open(file);
    showTool("test");
  }

  async #follow(link: Link) {
    if (link.kind === "machine") await this.openMachine(link.name, link.settings, link.step);
    if (link.kind === "exercise") await this.openExercise(link.number);
    if (link.kind === "files") this.#add(link.files);
  }

  #add(files: [string, Work][]) {
    const folder = this.#workspace.addTogether(files);
    const [[first, { spec }]] = files;
    if (folder) announce("opening", `You have another file of the same name, so this is ${folder}${first}. Yours is as you left it.`);
    this.#editor.open(folder + first);
    showTool(spec && !spec.startsWith("bundled:") ? "test" : "run");
  }

  #create(name: string) {
    if (!isFileName(name)) throw new Refused(`"${name}" cannot be the name of a file. Try one such as answer.scm.`);
    this.#editor.open(this.#workspace.get(name) ? name : this.#workspace.add(name, plain("")));
  }

  async #take(chosen: File[]) {
    const files: [string, Work][] = [];
    const refusals = [];
    for (const file of chosen) {
      try {
        if (file.size > LONGEST_FILE) throw new Refused("it is larger than 1 MB, which is the limit here");
        if (!isFileName(file.name)) throw new Refused("regsim cannot use that name");
        const text = await this.#engine.ask("decode", { bytes: [...new Uint8Array(await file.arrayBuffer())] });
        files.push([file.name, plain(text.replaceAll("\r\n", "\n"))]);
      } catch (error) {
        refusals.push(`${file.name} was not opened, because ${error instanceof Refused ? error.message : "it could not be read"}.`);
      }
    }
    if (files.length > 0) this.#add(files);
    if (refusals.length > 0) throw new Refused(`The file ${refusals.join(" The file ")}`);
  }

  #drop(event: DragEvent) {
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length === 0) return;
    event.preventDefault();
    event.stopPropagation();
    void this.#choose(() => this.#take(files));
  }

  async #choose(action: () => Promise<unknown>) {
    this.#dialog.close();
    announce("opening", undefined);
    await action().catch((error: unknown) => announce("opening", sentenceFor(error)));
  }
}

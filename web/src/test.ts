// Testing the open file: the verdict, the places, the hint and the failing case.

import { button, fillMenu, html, menu, whenSubmitted } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { Job } from "./job.ts";
import { remarkLine } from "./problems.ts";
import type { Catalogue, Files, Tested } from "./protocol.ts";
import type { Runner } from "./run.ts";
import type { Workspace } from "./workspace.ts";

const HEADLINES = { right: "Passed", wrong: "Not right yet", unknown: "No verdict" };

function list(heading: string, items: (Node | string)[], kind = ""): HTMLElement[] {
  return items.length > 0 ? [html("h3", {}, heading), html("ul", { class: kind }, ...items.map((item) => html("li", {}, item)))] : [];
}

function marks({ report }: Tested): HTMLElement {
  const mark = ({ name, status, message, hint, withheld }: Tested["report"]["tests"][number]) => {
    const [kind, sign] = status === "passed" ? ["right", "✓ "] : withheld ? ["unknown", "– "] : ["wrong", "✗ "];
    const details = [message, hint && status !== "passed" ? `Hint: ${hint}` : ""].filter(Boolean);
    return html("li", {}, html("b", { class: kind }, sign), name, ...details.map((text) => html("div", { class: "detail" }, text)));
  };
  return html("ul", { class: "marks" }, ...report.tests.map(mark));
}

function parts({ report }: Tested): string[] {
  const isAttempted = (because: string | null) => because !== "no-answer" && because !== "nothing-of-yours-ran";
  return report.parts.map(({ spec, verdict, because }) => `${spec}: ${isAttempted(because) ? HEADLINES[verdict].toLowerCase() : "not attempted"}`);
}

export class Tester {
  #job = new Job("test");
  #workspace: Workspace;
  #editor: Editor;
  #runner: Runner;

  constructor(workspace: Workspace, editor: Editor, runner: Runner, catalogue: Catalogue) {
    this.#workspace = workspace;
    this.#editor = editor;
    this.#runner = runner;
    const offerSpecs = () => {
      const own = workspace.names().filter((name) => /^\s*\(spec\s/m.test(workspace.get(name)?.text ?? ""));
      const exercises = catalogue.exercises.filter(({ number }) => catalogue.specs.some((spec) => spec.replace(/[a-z]$/, "") === number));
      const options: [string, string][] = [
        ["", "the exercise that its name says"],
        ...own.map((name): [string, string] => [name, `the spec in ${name}`]),
        ...catalogue.specs.filter((name) => !name.startsWith("5.")).map((name): [string, string] => [`bundled:${name}`, name]),
        ...exercises.map(({ number, topic }): [string, string] => [`bundled:${number}`, `${number} ${topic}`]),
      ];
      const chosen = editor.work.spec ?? "";
      fillMenu("spec", options.some(([value]) => value === chosen) ? options : [...options, [chosen, chosen]], chosen);
    };
    editor.addEventListener("opened", () => {
      offerSpecs();
      this.#job.clear();
    });
    menu("spec").addEventListener("change", () => workspace.change(editor.file, { spec: menu("spec").value || null }));
    whenSubmitted("test-form", () => this.test());
  }

  test() {
    const files = this.#workspace.texts();
    const { file, work } = this.#editor;
    this.#editor.markPlaces([]);
    return this.#job.start("Testing", async (engine) => {
      const tested = await engine.ask("test", { file, files, spec: work.spec });
      if (this.#editor.work.text === files[file]) this.#editor.markPlaces(tested.places);
      return this.#report(tested, files);
    });
  }

  #report(tested: Tested, files: Files): HTMLElement[] {
    const { report, problem } = tested;
    const hint = html("div", { id: "hint" });
    const actions = [
      ...(report.verdict === "wrong" ? [button("Show a hint", () => hint.replaceChildren(...this.#hint(tested, files)))] : []),
      ...(tested.hasFailingCase ? [button("Step into the failing case", () => this.#runner.stepIntoFailure())] : []),
    ];
    return [
      html("h2", { id: "verdict", class: report.verdict, "data-verdict": report.verdict }, `${HEADLINES[report.verdict]}: ${tested.title ?? report.spec}`),
      ...(problem ? [html("p", {}, remarkLine(this.#editor, problem)), ...problem.advice.map((text) => html("p", { class: "detail" }, text))] : []),
      marks(tested),
      ...list("Where to look", tested.places.map((place) => remarkLine(this.#editor, place)), "places"),
      html("p", { class: "actions" }, ...actions),
      hint,
      ...list("What happened", [...(report.failure?.calls ?? []), ...report.clues], "account"),
      ...list("The parts of this exercise", parts(tested)),
      ...list("What else regsim found", report.facts),
      ...list("What regsim assumed", report.assumed),
    ];
  }

  #hint({ hunks, report }: Tested, files: Files): HTMLElement[] {
    if (!hunks) return [html("p", {}, "No small change that regsim tried makes every case pass.")];
    const lines = hunks.flatMap(({ file, line, removed, added }) => [
      html("span", { class: "note" }, `${file}, line ${line}\n`),
      ...removed.map((text) => html("del", {}, `- ${text}\n`)),
      ...added.map((text) => html("ins", {}, `+ ${text}\n`)),
    ]);
    const apply = () => {
      // The edits are for the text that was tested.
      if (Object.entries(files).every(([name, text]) => this.#workspace.get(name)?.text === text)) this.#editor.apply(report.repairs[0].edits);
      return this.test();
    };
    return [html("p", {}, "This change makes every case pass."), html("pre", {}, ...lines), button("Apply it, and test again", apply)];
  }
}

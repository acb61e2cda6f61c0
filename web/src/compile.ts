// Compiled code beside its source.

import { byId, fillMenu, html, menu, whenPressed, whenSubmitted } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { Job } from "./job.ts";
import type { Program, Runner } from "./run.ts";
import { preferences, type Workspace } from "./workspace.ts";

export function makeCompiling(workspace: Workspace, editor: Editor, runner: Runner) {
  const job = new Job("compile");
  const source = byId("source") as HTMLTextAreaElement;
  source.value = preferences.get("source") ?? source.value;
  source.addEventListener("input", () => preferences.set("source", source.value));
  const program = (): Program => (menu("compiled").value ? { file: editor.file, text: editor.work.text } : { file: "the program", text: source.value });

  function compile() {
    const { file, text } = program();
    return job.start("Compiling", async (engine) => {
      const lines = await engine.ask("explain", { file, files: { ...workspace.texts(), [file]: text }, compiler: menu("compiler").value || null });
      const rows = lines.map(({ source, code, reason }, index) => {
        const instruction = html("td", {}, code, ...(reason ? [html("div", { class: "reason" }, reason)] : []));
        return html("tr", { class: source ? "begins" : "" }, html("td", {}, source), html("th", {}, String(index + 1)), instruction);
      });
      return [html("table", { class: "compiled" }, ...rows)];
    });
  }

  menu("compiled").addEventListener("change", () => (source.hidden = menu("compiled").value !== ""));
  menu("compiler").addEventListener("change", () => (byId("step-compiled").hidden = menu("compiler").value !== ""));
  byId("compile-tool").addEventListener("shown", () => {
    fillMenu("compiler", [["", "regsim's compiler"], ...workspace.names().map((name): [string, string] => [name, `the compiler in ${name}`])]);
    if (!byId("compile-result").hasChildNodes()) void compile();
  });
  whenSubmitted("compile-form", compile);
  whenPressed("step-compiled", () => runner.stepFrom(0, program()));
}

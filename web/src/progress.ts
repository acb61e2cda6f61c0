// How far through the chapter the reader's files have come.

import { button, byId, html } from "./dom.ts";
import { Refused } from "./engine.ts";
import { Job } from "./job.ts";
import type { Catalogue, Verdict } from "./protocol.ts";
import type { Workspace } from "./workspace.ts";

type State = Verdict | "not-begun" | "no-spec";
type Step = { exercise: string; files: string[]; verdict: State };

const WORDS: Record<State, string> = { right: "right", wrong: "wrong", unknown: "no verdict", "not-begun": "not begun", "no-spec": "not tested" };
/** By the exercise that each begins with. */
const SECTIONS = new Map([
  ["5.1", "5.1 Designing register machines"],
  ["5.7", "5.2 A register-machine simulator"],
  ["5.20", "5.3 Storage allocation and garbage collection"],
  ["5.23", "5.4 The explicit-control evaluator"],
  ["5.31", "5.5 Compilation"],
]);

export function makeProgress(workspace: Workspace, catalogue: Catalogue, open: (exercise: string, file?: string) => unknown) {
  const job = new Job("progress");

  function rows({ exercise, files, verdict }: Step, index: number): HTMLElement[] {
    const section = SECTIONS.get(exercise);
    const title = button(catalogue.exercises[index].topic, () => open(exercise, files[0]), "link");
    const row = html("tr", { "data-exercise": exercise }, html("th", {}, exercise), html("td", { class: verdict }, WORDS[verdict]), html("td", {}, title));
    return section ? [html("tr", {}, html("th", { colspan: 3, class: "section" }, section)), row] : [row];
  }

  byId("progress-tool").addEventListener("shown", () => {
    void job.start("Testing your answers", async (engine, say) => {
      const { output, errors } = await engine.command(["progress", "--json"], workspace.texts(), say);
      if (!output) throw new Refused(errors);
      const { exercises } = JSON.parse(output) as { exercises: Step[] };
      const tested = exercises.filter(({ verdict }) => verdict !== "no-spec");
      const right = tested.filter(({ verdict }) => verdict === "right").length;
      return [
        html("h2", {}, `${right} of the ${tested.length} exercises that can be tested ${right === 1 ? "is" : "are"} right`),
        html("progress", { value: right, max: tested.length, "aria-label": "Exercises that are right" }),
        html("table", {}, ...exercises.flatMap(rows)),
      ];
    });
  });
}

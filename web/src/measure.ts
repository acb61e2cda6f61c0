// A stack experiment on the open file.

import { byId, field, html, menu, picture, whenSubmitted } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { Job } from "./job.ts";
import type { Workspace } from "./workspace.ts";

const PLOT = "regsim-plot.svg";
const CHARTS = 3;

/** The plot has its charts side by side. Cut apart, they can be set one under another and stay large enough to read. */
function charts(plot: string): Element[] {
  return Array.from({ length: CHARTS }, (_, index) => {
    const chart = picture(plot);
    const [left, top, whole, height] = (chart.getAttribute("viewBox") ?? "").split(" ").map(Number);
    const width = whole / CHARTS;
    chart.setAttribute("viewBox", `${left + index * width} ${top} ${width} ${height}`);
    chart.setAttribute("width", String(width));
    return chart;
  }).reverse();
}

export function makeMeasuring(workspace: Workspace, editor: Editor) {
  const job = new Job("measure");
  editor.addEventListener("opened", () => {
    job.clear();
    const names = Object.keys(editor.work.settings);
    field("varied").value = names.length === 0 || names.includes("n") ? "n" : names[0];
  });
  menu("measured").addEventListener("change", () => (byId("call-label").hidden = menu("measured").value === ""));
  whenSubmitted("measure-form", () => {
    const varied = field("varied").value.trim();
    const on = menu("measured").value;
    const others = Object.entries(editor.work.settings).filter(([name, value]) => name !== varied && value.trim());
    const machine = menu("machine").hidden ? [] : [`--machine=${menu("machine").value}`];
    const options = on ? [`--call=${field("call").value}`, `--on=${on}`] : [...machine, ...others.map(([name, value]) => `--set=${name}=${value}`)];
    const words = ["stats", editor.file, `--vary=${varied}=${field("from").value}..${field("to").value}`, `--plot=${PLOT}`, ...options];
    return job.start("Measuring", async (engine) => {
      const { written, output, errors } = await engine.command(words, workspace.texts());
      const plot = written[PLOT];
      // The plot takes the place of the chart that ends the text.
      const [table] = output.split(/\n+(?=(?:total pushes|instructions) by )/);
      const texts = [html("pre", { class: "errors" }, errors), html("pre", { tabindex: 0 }, table)].filter((text) => text.textContent);
      return typeof plot === "string" ? [html("div", { class: "plot" }, ...charts(plot)), ...texts] : texts;
    });
  });
}

// The tools beside the editor, of which one is shown at a time.

import { byId, onPress } from "./dom.ts";

const TOOLS = ["run", "test", "measure", "compile", "progress"] as const;
export type Tool = (typeof TOOLS)[number];

export function showTool(chosen: Tool) {
  for (const tool of TOOLS) {
    byId(`${tool}-tool`).hidden = tool !== chosen;
    byId(`${tool}-tab`).setAttribute("aria-selected", String(tool === chosen));
    byId(`${tool}-tab`).tabIndex = tool === chosen ? 0 : -1;
  }
  byId(`${chosen}-tool`).dispatchEvent(new Event("shown"));
}

export function makeTabs() {
  TOOLS.forEach((tool, index) => {
    onPress(byId(`${tool}-tab`), () => showTool(tool)).addEventListener("keydown", ({ key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      const next = TOOLS[(index + (key === "ArrowRight" ? 1 : TOOLS.length - 1)) % TOOLS.length];
      showTool(next);
      byId(`${next}-tab`).focus();
    });
  });
}

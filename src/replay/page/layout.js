// Enlarging and folding the panels, and light and dark.

import { byId, html, onPress } from "./dom.js";

/**
 * @param {Element} section
 * @param {"folded" | "enlarged"} state
 * @param {boolean} isSo
 */
export function setPanel(section, state, isSo) {
  for (const name of ["folded", "enlarged"]) {
    section.classList.toggle(name, name === state && isSo);
    section.querySelector(`[data-makes="${name}"]`)?.setAttribute("aria-pressed", String(name === state && isSo));
  }
}

/** @param {() => void} redraw */
export function makePanelsAdjustable(redraw) {
  for (const section of byId("panels").querySelectorAll("section")) {
    /** @param {"folded" | "enlarged"} state @param {string} sign @param {string} verb */
    const button = (state, sign, verb) => {
      const label = `${verb} the panel: ${section.getAttribute("aria-label")}`;
      return onPress(html("button", { "data-makes": state, "aria-pressed": "false", "aria-label": label, title: verb }, sign), () => {
        setPanel(section, state, !section.classList.contains(state));
        redraw();
      });
    };
    section.querySelector("h2")?.append(html("span", { class: "adjust" }, button("enlarged", "⤢", "Enlarge"), button("folded", "–", "Fold")));
  }
  new ResizeObserver(redraw).observe(byId("panels"));
}

export function followTheme() {
  /** @param {boolean} isDark */
  const setTheme = (isDark) => (document.documentElement.className = isDark ? "dark" : "light");
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
  onPress(byId("theme"), () => setTheme(document.documentElement.className !== "dark"));
  setTheme(prefersDark.matches);
}

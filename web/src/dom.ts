// Small helpers for the page, beside those that the panels have.

import { byId, html, onPress } from "../../src/replay/page/dom.js";

export { byId, html, onPress, picture } from "../../src/replay/page/dom.js";

export const field = (id: string) => byId(id) as HTMLInputElement;
export const menu = (id: string) => byId(id) as HTMLSelectElement;

export function button(text: string, action: () => unknown, kind = ""): HTMLElement {
  return onPress(html("button", { class: kind, type: "button" }, text), () => void action());
}

export function whenPressed(id: string, action: () => unknown) {
  onPress(byId(id), () => void action());
}

export function whenSubmitted(id: string, action: () => unknown) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    void action();
  });
}

/** Keeps what was chosen, if it is still there. */
export function fillMenu(id: string, options: [value: string, text: string][], chosen = menu(id).value) {
  menu(id).replaceChildren(...options.map(([value, text]) => html("option", { value }, text)));
  if (options.some(([value]) => value === chosen)) menu(id).value = chosen;
}

export function download(name: string, contents: BlobPart) {
  const address = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  html("a", { href: address, download: name.split("/").at(-1) ?? name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** A later notice on the same subject replaces it, and one with no sentence removes it. */
export function announce(subject: string, sentence: string | undefined, ...actions: HTMLElement[]) {
  const old = [...byId("notices").children].find((notice) => notice.getAttribute("data-subject") === subject);
  if (old?.firstChild?.textContent === sentence) return;
  old?.remove();
  if (sentence === undefined) return;
  const notice = html("div", { "data-subject": subject }, html("span", {}, sentence), ...actions);
  notice.append(button("Dismiss", () => notice.remove()));
  byId("notices").append(notice);
}

// What can be done with the files that are here: choosing, renaming, deleting, downloading and sharing.

import { strToU8, zipSync } from "fflate";
import { announce, button, byId, download, field, fillMenu, html, menu, whenPressed } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { sentenceFor } from "./engine.ts";
import { fragmentFor } from "./links.ts";
import { isFileName, type Work, type Workspace } from "./workspace.ts";

export function downloadAll(workspace: Workspace) {
  const texts = [...Object.entries(workspace.texts()), ...workspace.unreadable().map(([name, stored]) => [`${name}.json`, stored])];
  download("regsim-work.zip", new Uint8Array(zipSync(Object.fromEntries(texts.map(([name, text]) => [name, strToU8(String(text))])))));
}

export function listFiles(workspace: Workspace, editor: Editor) {
  fillMenu("file", workspace.names().map((name) => [name, name]), editor.file);
}

function makeSharing(workspace: Workspace, editor: Editor) {
  let latest = 0;
  async function makeLink() {
    const own = (latest += 1);
    const ticked = [...byId("shared-files").querySelectorAll<HTMLInputElement>(":checked")].map(({ value }) => value);
    const files = [editor.file, ...ticked].map((name): [string, Work] => [name, workspace.get(name) ?? editor.work]);
    field("link").value = "";
    try {
      const fragment = await fragmentFor(files);
      if (own === latest) field("link").value = location.href.split("#")[0] + fragment;
      byId("share-status").textContent = fragment.length > 8000 ? "This link is long, and some mail and chat programs may cut it short." : "";
    } catch (error) {
      byId("share-status").textContent = sentenceFor(error);
    }
  }
  whenPressed("share", () => {
    const isNeeded = (name: string) => name === editor.work.spec || editor.work.text.includes(`"${name.split("/").at(-1)}"`);
    const choice = (name: string) => html("label", {}, html("input", { type: "checkbox", value: name, ...(isNeeded(name) && { checked: "" }) }), ` ${name}`);
    byId("shared-file").textContent = editor.file;
    byId("shared-files").replaceChildren(...workspace.names().filter((name) => name !== editor.file).map(choice));
    (byId("sharing") as HTMLDialogElement).showModal();
    return makeLink();
  });
  byId("shared-files").addEventListener("change", () => void makeLink());
  whenPressed("copy", async () => {
    field("link").select();
    // Only a page that came by a secure connection has a clipboard.
    const isCopied = await Promise.resolve().then(() => navigator.clipboard.writeText(field("link").value)).then(() => true, () => false);
    byId("share-status").textContent = isCopied ? "The link has been copied." : "The link is selected, for you to copy.";
  });
}

export function makeFileMenu(workspace: Workspace, editor: Editor, openAnother: () => unknown) {
  editor.addEventListener("opened", () => listFiles(workspace, editor));
  menu("file").addEventListener("change", () => editor.open(menu("file").value));
  byId("more").addEventListener("click", ({ target }) => target instanceof HTMLButtonElement && byId("more").removeAttribute("open"));
  whenPressed("download", () => downloadAll(workspace));
  whenPressed("download-one", () => download(editor.file, editor.work.text));
  whenPressed("rename", () => {
    const old = editor.file;
    const name = prompt(`A new name for ${old}:`, old)?.trim();
    if (name === undefined || name === old) return;
    if (!isFileName(name) || workspace.isTaken(name)) return announce("files", `"${name}" is taken, or cannot be the name of a file.`);
    if (workspace.save(name, editor.work)) workspace.remove(old);
    editor.open(name);
  });
  whenPressed("delete", () => {
    const { file, work } = editor;
    if (!confirm(`Delete ${file}?`)) return;
    workspace.remove(file);
    const undo = button("Undo", () => {
      announce("files", undefined);
      editor.open(workspace.add(file, work));
    });
    announce("files", `The file ${file} has been deleted.`, undo);
    return openAnother();
  });
  makeSharing(workspace, editor);
}

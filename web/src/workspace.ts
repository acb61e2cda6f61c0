// The reader's files. Each is stored by itself at every change, so that neither a crash nor another tab can lose one.

import type { Files } from "./protocol.ts";

const VERSION = 1;
const PREFIX = "regsim/file/";
export const LONGEST_FILE = 1_000_000;

export type Work = {
  text: string;
  /** What each register is set to before a run. */
  settings: Record<string, string>;
  /** A bundled spec or the name of a file, unless this file's own name says which exercise it answers. */
  spec: string | null;
};

type Listener = { changedElsewhere(name: string): void; trouble(sentence: string | undefined): void };

export function asWork(value: unknown): Work | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  const { text, settings = {}, spec = null } = value as Record<string, unknown>;
  const hasSettings = typeof settings === "object" && settings !== null && Object.values(settings).every((entry) => typeof entry === "string");
  if (typeof text !== "string" || !hasSettings || (spec !== null && typeof spec !== "string")) return undefined;
  return { text, settings: settings as Record<string, string>, spec };
}

export function isFileName(name: string): boolean {
  const isPart = (part: string) => part !== "" && part !== "." && part !== ".." && part !== "__proto__";
  return name.length <= 200 && !/[\p{Cc}\\]/u.test(name) && !name.startsWith("-") && name.split("/").every(isPart);
}

function parsed(stored: string): Work | undefined {
  try {
    const value: unknown = JSON.parse(stored);
    return (value as { version?: unknown }).version === VERSION ? asWork(value) : undefined;
  } catch {
    return undefined;
  }
}

/** For small things that can be done without, such as which file was open. */
export const preferences = {
  get(name: string): string | null {
    try {
      return localStorage.getItem(`regsim/${name}`);
    } catch {
      return null;
    }
  },
  set(name: string, value: string) {
    try {
      localStorage.setItem(`regsim/${name}`, value);
    } catch {
      // The files' own storage has been refused too, and that is announced.
    }
  },
};

export class Workspace {
  #files = new Map<string, Work>();
  /** What this tab last saw in storage for each name. */
  #stored = new Map<string, string>();
  #unsaved = new Set<string>();
  #listener: Listener;

  constructor(listener: Listener) {
    this.#listener = listener;
    try {
      for (const key of Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) this.#read(key.slice(PREFIX.length));
    } catch {
      this.#announceRefusal();
    }
    if (this.unreadable().length > 0) {
      listener.trouble(`These stored files are damaged, or from a newer regsim, and have been left as they are: ${this.unreadable().map(([name]) => name).join(", ")}. Download has them too.`);
    }
    addEventListener("storage", ({ key }) => {
      const name = key?.startsWith(PREFIX) ? key.slice(PREFIX.length) : undefined;
      if (name === undefined || this.#unsaved.has(name)) return;
      this.#read(name);
      listener.changedElsewhere(name);
    });
    addEventListener("beforeunload", (event) => {
      if (this.#unsaved.size > 0) event.preventDefault();
    });
  }

  names(): string[] {
    return [...this.#files.keys()].sort((one, other) => one.localeCompare(other, "en", { numeric: true }));
  }

  get(name: string): Work | undefined {
    return this.#files.get(name);
  }

  texts(): Files {
    return Object.fromEntries([...this.#files].map(([name, { text }]) => [name, text]));
  }

  unreadable(): [name: string, stored: string][] {
    return [...this.#stored].filter(([name]) => !this.#files.has(name));
  }

  isTaken(name: string): boolean {
    const clashes = (other: string) => other === name || other.startsWith(`${name}/`) || name.startsWith(`${other}/`);
    return [...this.#files.keys(), ...this.#stored.keys()].some(clashes);
  }

  /** Adds a file without replacing any, and returns the name under which that text now is. */
  add(wanted: string, work: Work): string {
    for (let copy = 1; ; copy += 1) {
      // A folder keeps the file's own name, which says what exercise it answers.
      const name = copy === 1 ? wanted : `copy-${copy}/${wanted}`;
      if (this.#files.get(name)?.text === work.text) return name;
      if (!this.isTaken(name)) {
        this.save(name, work);
        return name;
      }
    }
  }

  /** Adds files that may load one another. Returns the folder that they had to be put in, with its slash. */
  addTogether(files: [string, Work][]): string {
    for (let copy = 1; ; copy += 1) {
      const folder = copy === 1 ? "" : `copy-${copy}/`;
      if (files.every(([name, { text }]) => this.#files.get(folder + name)?.text === text || !this.isTaken(folder + name))) {
        for (const [name, work] of files.filter(([name]) => !this.#files.has(folder + name))) {
          const isOwnSpec = files.some(([other]) => other === work.spec);
          this.save(folder + name, { ...work, spec: isOwnSpec ? folder + work.spec : work.spec });
        }
        return folder;
      }
    }
  }

  change(name: string, changes: Partial<Work>) {
    const work = this.#files.get(name);
    if (work) this.save(name, { ...work, ...changes });
  }

  /** Returns whether it is in storage now. */
  save(name: string, work: Work): boolean {
    this.#files.set(name, work);
    try {
      this.#keepRivalVersion(name, work);
      const stored = JSON.stringify({ version: VERSION, ...work });
      localStorage.setItem(PREFIX + name, stored);
      this.#stored.set(name, stored);
      if (this.#unsaved.delete(name) && this.#unsaved.size === 0) this.#listener.trouble(undefined);
      return true;
    } catch {
      this.#unsaved.add(name);
      this.#announceRefusal();
      return false;
    }
  }

  remove(name: string) {
    this.#files.delete(name);
    this.#unsaved.delete(name);
    if (this.#stored.delete(name)) localStorage.removeItem(PREFIX + name);
  }

  /** Another tab may have stored a version that this one has not heard of yet. */
  #keepRivalVersion(name: string, work: Work) {
    const stored = localStorage.getItem(PREFIX + name);
    if (stored === null || stored === this.#stored.get(name)) return;
    this.#stored.set(name, stored);
    const rival = parsed(stored) ?? { text: stored, settings: {}, spec: null };
    if (rival.text === work.text) return;
    const copy = this.add(name, rival);
    this.#listener.trouble(`Another tab changed ${name} at the same time. Its version is kept as ${copy}.`);
    this.#listener.changedElsewhere(copy);
  }

  #read(name: string) {
    const stored = localStorage.getItem(PREFIX + name);
    const work = stored === null ? undefined : parsed(stored);
    if (stored === null) this.#stored.delete(name);
    else this.#stored.set(name, stored);
    if (work) this.#files.set(name, work);
    else this.#files.delete(name);
  }

  #announceRefusal() {
    this.#listener.trouble("Your work is not being saved, because this browser's storage is full or turned off. Download it before you leave.");
  }
}

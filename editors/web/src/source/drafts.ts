export interface Draft {
  id: string;
  text: string;
  /** The revision of the file that the edits started from. */
  revision: string;
  time: number;
  /** The version that was not chosen in a conflict. It is offered, but never restored unasked. */
  aside: boolean;
}

function parse(stored: string | null): Draft | undefined {
  try {
    const draft = JSON.parse(stored ?? "") as Partial<Draft>;
    return typeof draft.id === "string" && typeof draft.text === "string" ? (draft as Draft) : undefined;
  } catch {
    return undefined;
  }
}

/** A browser may refuse storage altogether, or be full. */
function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/**
 * The unsaved versions of one file. Each page writes its own entry in localStorage, so that tabs never overwrite each
 * other. It also writes it to sessionStorage, which is the tab's alone, so that a reload finds that tab's own text.
 */
export class Drafts {
  private readonly id = crypto.randomUUID();
  private readonly prefix: string;

  constructor(key: string) {
    this.prefix = `sreo:${JSON.stringify(key)}:`;
  }

  /** What a new page should start from: this tab's draft if it has been here before, or else the newest. */
  toRestore(): Draft | undefined {
    const own = attempt(() => sessionStorage.getItem(this.prefix));
    return own === "" ? undefined : (parse(own ?? null) ?? this.others().find((draft) => !draft.aside));
  }

  /** All but this page's own, the newest first. */
  others(): Draft[] {
    const names = (attempt(() => Object.keys(localStorage)) ?? []).filter((name) => name.startsWith(this.prefix));
    const drafts = names.flatMap((name) => parse(localStorage.getItem(name)) ?? []);
    return drafts.filter(({ id }) => id !== this.id).sort((a, b) => b.time - a.time);
  }

  /** Gives false if the browser would not keep it. */
  keep(text: string, revision: string): boolean {
    const draft = { id: this.id, text, revision, time: Date.now(), aside: false };
    // An older text must not be left there for a reload to prefer.
    attempt(() => sessionStorage.removeItem(this.prefix));
    attempt(() => sessionStorage.setItem(this.prefix, JSON.stringify(draft)));
    return this.store(draft);
  }

  /** Gives false if the browser would not keep it. */
  setAside(text: string, revision: string): boolean {
    return this.store({ id: crypto.randomUUID(), text, revision, time: Date.now(), aside: true });
  }

  /** This page has nothing unsaved. */
  clear(): void {
    attempt(() => sessionStorage.setItem(this.prefix, ""));
    attempt(() => localStorage.removeItem(this.prefix + this.id));
  }

  /** Leaves the entry alone if its tab has written more since. */
  discard({ id, text }: Draft): void {
    attempt(() => {
      if (parse(localStorage.getItem(this.prefix + id))?.text === text) localStorage.removeItem(this.prefix + id);
    });
  }

  private store(draft: Draft): boolean {
    const stored = attempt(() => {
      localStorage.setItem(this.prefix + draft.id, JSON.stringify(draft));
      return true;
    });
    return stored ?? false;
  }
}

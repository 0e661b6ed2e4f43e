import { button, html } from "../dom";
import type { Notices } from "../notices";
import { GONE, type OnDisk, type Opened } from "../protocol";
import { messageOf, Refusal, type Server } from "../server";
import { download } from "./download";
import { Drafts, type Draft } from "./drafts";
import type { Editor } from "./editor";

const CONFLICT = 409;
/** How often the page looks at the file. This is also how it notices that the server has stopped. */
const WATCH_MS = 2000;
const NOT_KEPT = "This browser will not keep your edits, so a reload would lose them. Save or download them.";

function onDisk({ text, revision }: Opened): OnDisk {
  return { text: revision === GONE ? null : text, revision };
}

/** The editor's text in relation to the file: saving, conflicts, and the drafts that outlast the page. */
export class WorkingCopy {
  readonly status = html("span", { class: "saved", role: "status" });
  readonly buttons: HTMLElement[];
  private readonly revertButton = button("Revert", () => this.takeDisk(), { title: "Go back to the file's text" });
  private readonly drafts: Drafts;
  private disk: OnDisk;
  /** The revision that the editor's text started from. If the disk is at another, there is a conflict. */
  private base: string;
  private saves = Promise.resolve();
  private savesUnderWay = 0;
  private kept = true;

  constructor(
    private readonly server: Server,
    private readonly opened: Opened,
    private readonly editor: Editor,
    private readonly notices: Notices,
  ) {
    this.drafts = new Drafts(opened.key);
    this.disk = onDisk(opened);
    this.base = opened.revision;
    this.buttons = [this.revertButton, button("Download", () => this.download())];
    if (opened.writable) this.buttons.push(button("Save", () => this.save(), { class: "primary", title: "Ctrl-S" }));
  }

  /** Restores earlier edits, and begins to watch the file and the keyboard. */
  start(): void {
    const draft = this.drafts.toRestore();
    if (draft) this.restore(draft);
    else this.edited();
    this.offerOtherVersion();

    window.addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.altKey || event.key.toLowerCase() !== "s") return;
      event.preventDefault();
      if (this.opened.writable) this.save();
      else this.download();
    });
    window.addEventListener("beforeunload", (event) => {
      if (!this.kept) event.preventDefault();
    });
    // Another tab may have taken this one's draft over, and dropped it since.
    window.addEventListener("pagehide", () => this.edited());
    void this.watch();
  }

  edited(): void {
    const { unsaved } = this;
    if (!unsaved) {
      this.base = this.disk.revision;
      this.drafts.clear();
      this.notices.hide("conflict");
    }
    const kept = !unsaved || this.drafts.keep(this.editor.text, this.base);
    if (kept) this.notices.hide("storage");
    else if (this.kept) this.notices.tell("storage", "warning", NOT_KEPT);
    this.kept = kept;

    const [clean, changed] = this.opened.writable ? ["Saved", "Unsaved changes"] : ["Example", "Edited example"];
    this.status.textContent = unsaved ? changed : clean;
    this.status.classList.toggle("unsaved", unsaved);
    this.revertButton.hidden = !unsaved || this.disk.text === null;
    document.title = `${unsaved ? "• " : ""}${this.opened.name} – sreo`;
  }

  download(text = this.editor.text): void {
    download(this.opened.name, text);
  }

  private get unsaved(): boolean {
    return this.editor.text !== (this.disk.text ?? "");
  }

  /** Saves run one after the other, or the second would conflict with the first. */
  private save(): void {
    this.savesUnderWay += 1;
    this.saves = this.saves.then(async () => {
      if (this.unsaved) await this.write();
      this.savesUnderWay -= 1;
    });
  }

  private async write(): Promise<void> {
    const { text } = this.editor;
    this.notices.hide("save");
    try {
      const { revision } = await this.server.ask<OnDisk>("save", { name: this.opened.name, text, revision: this.base });
      this.disk = { text, revision };
      this.base = revision;
      this.edited();
      this.offerOtherVersion();
    } catch (error) {
      if (error instanceof Refusal && error.status === CONFLICT) {
        this.disk = error.body as OnDisk;
        this.compareWithDisk();
        this.notices.focus("conflict");
      } else {
        this.notices.tell("save", "warning", `Not saved: ${messageOf(error)}`);
      }
    }
  }

  /** Follows changes that others make to the file, as long as there is no edit to lose. */
  private async watch(): Promise<void> {
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, WATCH_MS));
      if (document.hidden) continue;
      const known = this.disk;
      // A file that cannot be read just now is dealt with when it is saved.
      const found = await this.server.ask<Opened>("open", { name: this.opened.name }).then(onDisk, () => known);
      const overtakenBySave = this.savesUnderWay > 0 || this.disk !== known;
      if (overtakenBySave || found.revision === known.revision) continue;
      const follow = !this.unsaved;
      this.disk = found;
      if (follow && found.text !== null) this.editor.replace(found.text);
      this.compareWithDisk();
    }
  }

  private compareWithDisk(): void {
    this.edited();
    if (this.base === this.disk.revision) {
      this.notices.hide("conflict");
      return;
    }
    const { name, writable } = this.opened;
    const theirs = this.disk.text;
    const overwrite = () => this.overwrite();
    if (theirs === null) {
      const text = `${name} is no longer on disk.`;
      this.notices.show("conflict", { tone: "warning", text, actions: { "Save it again": overwrite } });
    } else if (writable) {
      this.notices.show("conflict", {
        tone: "warning",
        text: `${name} has changed on disk since your edits began. Whichever you choose, the other is kept in this browser.`,
        actions: {
          "Save mine": overwrite,
          "Use the disk's": () => this.takeDisk(),
          "Download the disk's": () => this.download(theirs),
        },
      });
    }
  }

  private overwrite(): void {
    if (this.disk.text !== null) this.setAside(this.disk.text);
    this.base = this.disk.revision;
    this.compareWithDisk();
    this.save();
  }

  private takeDisk(): void {
    if (this.disk.text === null) return;
    this.setAside(this.editor.text);
    this.editor.replace(this.disk.text);
    this.offerOtherVersion();
  }

  private setAside(text: string): void {
    if (!this.drafts.setAside(text, this.disk.revision)) this.download(text);
  }

  private restore(draft: Draft): void {
    this.base = draft.revision;
    this.editor.replace(draft.text);
    this.compareWithDisk();
    if (this.kept) this.drafts.discard(draft);
  }

  /** Offers the newest version that is neither in the editor nor on disk: one set aside, or another tab's. */
  private offerOtherVersion(): void {
    for (const draft of this.drafts.others()) {
      // The disk's text was set aside for a save that may be yet to succeed.
      if (draft.text === this.disk.text && !(draft.aside && this.unsaved)) this.drafts.discard(draft);
    }
    const draft = this.drafts.others().find(({ text }) => text !== this.editor.text && text !== this.disk.text);
    if (!draft) {
      this.notices.hide("version");
      return;
    }
    const when = new Date(draft.time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
    this.notices.show("version", {
      tone: "info",
      text: draft.aside
        ? `This browser keeps a version that you set aside (${when}).`
        : `Another tab has left different unsaved edits (${when}).`,
      actions: {
        "Switch to it": () => {
          if (this.unsaved) this.setAside(this.editor.text);
          this.restore(draft);
          this.offerOtherVersion();
        },
        "Download it": () => this.download(draft.text),
        "Discard it": () => {
          this.drafts.discard(draft);
          this.offerOtherVersion();
        },
      },
    });
  }
}

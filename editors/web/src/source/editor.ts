import { acceptCompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { lintKeymap } from "@codemirror/lint";
import { formatDocument } from "@codemirror/lsp-client";
import { search, searchKeymap } from "@codemirror/search";
import type { ChangeSpec } from "@codemirror/state";
import {
  EditorView,
  highlightActiveLine,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import { html } from "../dom";
import type { Opened } from "../protocol";
import type { Server } from "../server";
import { sreo } from "./language";
import { languageClient } from "./language-client";

/** The source's text, with the language server behind it. */
export class Editor {
  readonly element = html("section", { class: "editor", "aria-label": "Editor" });
  private readonly view: EditorView;

  constructor(server: Server, { text, uri }: Opened, onEdit: () => void) {
    // Tab does not indent, so that it always leads out of the editor.
    const keys = [{ key: "Tab", run: acceptCompletion }, ...closeBracketsKeymap, ...defaultKeymap];
    this.view = new EditorView({
      parent: this.element,
      doc: text,
      extensions: [
        sreo,
        lineNumbers(),
        highlightActiveLine(),
        highlightActiveLineGutter(),
        highlightSpecialChars(),
        history(),
        indentOnInput(),
        bracketMatching(),
        closeBrackets(),
        search({ top: true }),
        keymap.of([...keys, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
        languageClient(server).plugin(uri),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Source" }),
        EditorView.updateListener.of((update) => {
          if (update.docChanged) onEdit();
        }),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Makes the changes as one step that can be undone. */
  change(changes: ChangeSpec): void {
    this.view.dispatch({ changes, annotations: isolateHistory.of("full") });
  }

  replace(text: string): void {
    const { doc, selection } = this.view.state;
    this.change({ from: 0, to: doc.length, insert: text });
    this.view.dispatch({ selection: { anchor: Math.min(selection.main.head, this.view.state.doc.length) } });
  }

  format(): void {
    formatDocument(this.view);
  }

  /** Puts the cursor on a line and shows it, but neither takes the focus nor scrolls the page. */
  reveal(line: number, column = 1): void {
    const { doc } = this.view.state;
    const { from, to } = doc.line(Math.min(Math.max(line, 1), doc.lines));
    const anchor = Math.min(from + Math.max(column, 1) - 1, to);
    this.view.dispatch({ selection: { anchor } });
    this.view.scrollDOM.scrollTop = this.view.lineBlockAt(anchor).top - this.view.scrollDOM.clientHeight / 2;
  }

  goTo(line: number, column = 1): void {
    this.reveal(line, column);
    this.view.focus();
    this.view.dispatch({ scrollIntoView: true });
  }
}

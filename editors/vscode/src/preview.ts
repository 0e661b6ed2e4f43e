import * as path from "node:path";
import * as vscode from "vscode";
import { draw, messageOf } from "./binary";
import { pickModel } from "./models";
import { page } from "./page";

interface Preview {
  panel: vscode.WebviewPanel;
  file: string;
  model?: string;
  /** The last good picture, kept on show under an error. */
  svg?: Buffer;
  drawing?: AbortController;
}

/** The open previews: one panel for each file and model. */
export class Previews {
  private readonly open = new Set<Preview>();

  constructor(private readonly binary: () => string) {}

  async show(document: vscode.TextDocument): Promise<void> {
    // sreo reads the file from disk.
    if (document.uri.scheme !== "file" || (document.isDirty && !(await document.save()))) {
      void vscode.window.showErrorMessage("Save the file to preview its circuit.");
      return;
    }
    const picked = await pickModel(document);
    if (!picked) return;
    const file = document.uri.fsPath;
    const existing = [...this.open].find((preview) => preview.file === file && preview.model === picked.model);
    existing?.panel.reveal(undefined, true);
    await this.redraw(existing ?? this.create(file, picked.model));
  }

  /** Redraws every preview, since any of them may import the file that changed. */
  async refresh(): Promise<void> {
    await Promise.all([...this.open].map((preview) => this.redraw(preview)));
  }

  dispose(): void {
    for (const { panel } of this.open) panel.dispose();
  }

  private create(file: string, model: string | undefined): Preview {
    const title = model ? `${model} (${path.basename(file)})` : path.basename(file);
    const panel = vscode.window.createWebviewPanel(
      "sreo.preview",
      title,
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: false, localResourceRoots: [] },
    );
    const preview: Preview = { panel, file, model };
    panel.webview.html = page(title, undefined);
    panel.onDidDispose(() => {
      preview.drawing?.abort();
      this.open.delete(preview);
    });
    this.open.add(preview);
    return preview;
  }

  private async redraw(preview: Preview): Promise<void> {
    preview.drawing?.abort();
    const { signal } = (preview.drawing = new AbortController());
    let svg = preview.svg;
    let problem: string | undefined;
    try {
      svg = await draw(this.binary(), preview.file, preview.model, signal);
    } catch (error) {
      problem = messageOf(error);
    }
    // A later save has taken over, or the panel is closed.
    if (signal.aborted) return;
    preview.svg = svg;
    preview.panel.webview.html = page(preview.panel.title, svg, problem);
  }
}

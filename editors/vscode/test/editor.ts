// Stands in for the two modules that load only inside VS Code. Import it before the extension.
import Module from "node:module";

type Handler = (argument?: unknown) => Promise<void>;

export interface Choice {
  label: string;
  description: string;
}

class Panel {
  readonly pages: string[] = [];
  private listener?: () => void;
  readonly webview = Object.defineProperty({}, "html", { set: (html: string) => this.pages.push(html) });

  constructor(
    readonly title: string,
    readonly options: unknown,
  ) {}
  get html() {
    return this.pages.at(-1) ?? "";
  }
  reveal() {
    editor.revealed.push(this.title);
  }
  onDidDispose(listener: () => void) {
    this.listener = listener;
  }
  dispose() {
    this.listener?.();
  }
}

class LanguageClient {
  running = false;

  constructor(
    readonly id: string,
    readonly name: string,
    readonly server: unknown,
  ) {
    editor.clients.push(this);
  }
  start() {
    this.running = true;
    return Promise.resolve();
  }
  dispose() {
    if (!this.running) return Promise.reject(new Error("not running"));
    this.running = false;
    return Promise.resolve();
  }
}

const initial = () => ({
  // What the user and the server supply.
  path: "sreo",
  trusted: true,
  document: undefined as unknown,
  symbols: undefined as unknown,
  pick: undefined as string | undefined,
  typed: undefined as string | undefined,
  button: undefined as string | undefined,
  // What the extension did.
  commands: new Map<string, Handler>(),
  events: new Map<string, Handler>(),
  executed: [] as unknown[][],
  offered: [] as Choice[],
  drafts: [] as string[],
  errors: [] as string[],
  revealed: [] as string[],
  panels: [] as Panel[],
  clients: [] as LanguageClient[],
});

export const editor = initial();
export const reset = () => Object.assign(editor, initial());

const event = (name: string) => (handler: Handler) => editor.events.set(name, handler);

const vscode = {
  ViewColumn: { Beside: -2 },
  commands: {
    registerCommand: (name: string, handler: Handler) => editor.commands.set(name, handler),
    executeCommand(...call: unknown[]) {
      editor.executed.push(call);
      return Promise.resolve(call[0] === "vscode.executeDocumentSymbolProvider" ? editor.symbols : undefined);
    },
  },
  window: {
    get activeTextEditor() {
      return { document: editor.document };
    },
    createOutputChannel: () => ({ appendLine: () => undefined }),
    createWebviewPanel(_type: string, title: string, _column: unknown, options: unknown) {
      const panel = new Panel(title, options);
      editor.panels.push(panel);
      return panel;
    },
    showErrorMessage(message: string) {
      editor.errors.push(message);
      return Promise.resolve(editor.button);
    },
    showQuickPick(choices: Choice[]) {
      editor.offered = choices;
      return Promise.resolve(choices.find(({ label }) => label === editor.pick));
    },
    showInputBox({ value }: { value: string }) {
      editor.drafts.push(value);
      return Promise.resolve(editor.typed);
    },
  },
  workspace: {
    get isTrusted() {
      return editor.trusted;
    },
    getConfiguration: () => ({ get: () => editor.path }),
    createFileSystemWatcher: () => ({}),
    openTextDocument: () => Promise.resolve(editor.document),
    onDidSaveTextDocument: event("save"),
    onDidChangeConfiguration: event("configuration"),
    onDidGrantWorkspaceTrust: event("trust"),
  },
};

const modules: Record<string, unknown> = { vscode, "vscode-languageclient/node": { LanguageClient } };
const loader = Module as unknown as { _load: (request: string, ...rest: unknown[]) => unknown };
const load = loader._load;
loader._load = (request, ...rest) => modules[request] ?? load(request, ...rest);

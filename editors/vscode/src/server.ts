import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { MissingBinary, messageOf, run } from "./binary";

async function report(error: unknown): Promise<void> {
  const text = error instanceof MissingBinary ? error.message : `The sreo server did not start: ${messageOf(error)}`;
  // A notification turns [text](target) into a link.
  if (await vscode.window.showErrorMessage(text.replaceAll("](", "] ("), "Open Settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "sreo.path");
  }
}

/** The `sreo lsp` process. Starts and stops are queued, so two never run at once. */
export class Server {
  private client?: LanguageClient;
  private queue = Promise.resolve();

  constructor(
    private readonly binary: () => string,
    private readonly outputChannel: vscode.OutputChannel,
    private readonly fileEvents: vscode.FileSystemWatcher,
  ) {}

  restart(): Promise<void> {
    this.queue = this.stop()
      .then(() => this.start())
      .catch((error: unknown) => void report(error));
    return this.queue;
  }

  stop(): Promise<void> {
    this.queue = this.queue.then(async () => {
      const client = this.client;
      this.client = undefined;
      try {
        await client?.dispose();
      } catch (error) {
        // A server that has crashed must not block its replacement.
        this.outputChannel.appendLine(messageOf(error));
      }
    });
    return this.queue;
  }

  private async start(): Promise<void> {
    const command = this.binary();
    // The client's own report of a missing binary does not say what to do.
    await run(command, ["--version"], undefined, 10_000);
    this.client = new LanguageClient(
      "sreo",
      "Stochastic Reo",
      // Standard I/O is the default; naming the transport would add --stdio.
      { command, args: ["lsp"] },
      {
        documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "sreo" })),
        outputChannel: this.outputChannel,
        synchronize: { fileEvents: this.fileEvents },
      },
    );
    await this.client.start();
  }
}

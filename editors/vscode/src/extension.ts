import * as vscode from "vscode";
import { resolveBinary } from "./binary";
import { Previews } from "./preview";
import { Server } from "./server";

let server: Server | undefined;

function binary(): string {
  const setting = vscode.workspace.getConfiguration("sreo").get("path", "sreo");
  return resolveBinary(setting, vscode.workspace.workspaceFolders?.[0]?.uri.fsPath);
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("Stochastic Reo");
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.sreo");
  const previews = new Previews(binary);
  server = new Server(binary, output, watcher);
  const restart = async () => {
    // The workspace can choose the binary.
    if (vscode.workspace.isTrusted) await Promise.all([server?.restart(), previews.refresh()]);
  };

  context.subscriptions.push(
    output,
    watcher,
    previews,
    vscode.commands.registerCommand("sreo.restartServer", restart),
    vscode.commands.registerCommand("sreo.preview", async (uri?: vscode.Uri) => {
      const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
      if (document?.languageId !== "sreo") void vscode.window.showErrorMessage("Open a .sreo file to preview it.");
      else if (!vscode.workspace.isTrusted) void vscode.window.showErrorMessage("Trust this workspace to run sreo.");
      else await previews.show(document);
    }),
    vscode.workspace.onDidSaveTextDocument(async (document) => {
      if (document.languageId === "sreo") await previews.refresh();
    }),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("sreo.path")) await restart();
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}

import * as vscode from "vscode";

interface Choice extends vscode.QuickPickItem {
  /** Set when the user has to type more: the text to start from. */
  draft?: string;
}

function choiceFor(document: vscode.TextDocument, symbol: vscode.DocumentSymbol): Choice[] {
  // The protocol has no symbol kinds for Reo, so the definition's keyword says what it is.
  const source = document.getText(symbol.range).replace(/\/\/[^\n]*|\/\*[^]*?\*\//g, " ");
  const head = /^\s*(connector|deploy)\s+([^\s<(=]+)\s*(<\s*[^\s>])?/.exec(source);
  if (!head?.[2]) return [];
  const [, keyword, label, parameters] = head;
  const description = keyword === "deploy" ? "deployment" : "connector";
  return [{ label, description, draft: parameters ? `${label}<>` : undefined }];
}

/** Asks which connector or deployment to draw. Gives undefined if the user cancels. */
export async function pickModel(document: vscode.TextDocument): Promise<{ model?: string } | undefined> {
  const symbols = await vscode.commands.executeCommand<vscode.DocumentSymbol[] | undefined>(
    "vscode.executeDocumentSymbolProvider",
    document.uri,
  );
  const choices = (symbols ?? []).flatMap((symbol) => choiceFor(document, symbol));
  // With no outline, sreo either finds the main deployment or says what is wrong.
  if (choices.length === 0) return {};

  const other: Choice = { label: "Other…", description: "type a name, such as an imported one", draft: "" };
  const choice =
    choices.length === 1
      ? choices[0]
      : await vscode.window.showQuickPick([...choices, other], { placeHolder: "Connector or deployment to draw" });
  if (!choice) return undefined;
  if (choice.draft === undefined) return { model: choice.label };

  const cursor = Math.max(0, choice.draft.length - 1);
  const typed = await vscode.window.showInputBox({
    prompt: "What to draw, with its arguments, as in Farm<3>",
    value: choice.draft,
    valueSelection: [cursor, cursor],
  });
  return typed?.trim() ? { model: typed.trim() } : undefined;
}

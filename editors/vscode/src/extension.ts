// Starts `caulk lsp` for Miranda scripts, and again when the setting `caulk.path` changes.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const scripts = workspace.createFileSystemWatcher("**/*.m");
  const start = async (): Promise<void> => {
    await deactivate();
    const command = workspace.getConfiguration("caulk").get<string>("path") || "caulk";
    client = new LanguageClient(
      "caulk",
      { command, args: ["lsp"] },
      {
        documentSelector: [{ language: "miranda" }, { language: "literate-miranda" }],
        synchronize: { fileEvents: scripts },
      },
    );
    await client.start().catch(() => {
      window.showErrorMessage(`Cannot start "${command} lsp". Install caulk, or set caulk.path.`);
    });
  };
  context.subscriptions.push(
    scripts,
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("caulk") && start()),
  );
  await start();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}

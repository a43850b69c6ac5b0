import { commands, type ExtensionContext, Uri, window, workspace } from "vscode";
import { COMMANDS } from "../server/lsp/protocol";
import { ServerConnection } from "./connection";
import { exportReport } from "./export";
import { newProblem } from "./new-problem";
import { Panel } from "./panel";
import { activeProblem, Problems, SCHEMES } from "./problems";
import { statusBar } from "./status-bar";
import { applyTuning, offerTuning } from "./tuning";

let connection: ServerConnection | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const problems = new Problems();
  const panel = new Panel(context, problems);
  const server = (connection = new ServerConnection(context, problems));

  // The panel is the only place for their results, so it opens even if the user has closed it.
  const runBatch = (command: string, uri: string): Promise<void> => {
    panel.show(uri);
    return server.execute(command, uri);
  };

  const problemCommands: Record<string, (uri: string) => unknown> = {
    [COMMANDS.run]: (uri) => server.execute(COMMANDS.run, uri),
    [COMMANDS.study]: (uri) => runBatch(COMMANDS.study, uri),
    [COMMANDS.tune]: async (uri) => {
      await runBatch(COMMANDS.tune, uri);
      void offerTuning(problems, uri);
    },
    "mpde.applyTuning": (uri) => applyTuning(problems, uri),
    [COMMANDS.cancel]: (uri) => server.execute(COMMANDS.cancel, uri),
    [COMMANDS.showPanel]: (uri) => panel.show(uri),
    "mpde.export": (uri) => exportReport(problems.get(uri), context.extensionUri),
  };
  context.subscriptions.push(
    ...Object.entries(problemCommands).map(([name, act]) =>
      commands.registerCommand(name, (argument: unknown) => {
        const uri = namedProblem(argument) ?? activeProblem() ?? panel.uri;
        return uri === undefined ? offerNewProblem() : act(uri);
      }),
    ),
    commands.registerCommand("mpde.newProblem", () =>
      newProblem(Uri.joinPath(context.extensionUri, "examples")),
    ),
    statusBar(problems, panel),
    workspace.onDidCloseTextDocument(() => {
      const open = workspace.textDocuments.map(({ uri }) => uri.toString());
      problems.keepOnly((uri) => uri === panel.uri || open.includes(uri));
    }),
  );
  await server.start();
}

export async function deactivate(): Promise<void> {
  await connection?.stop();
}

/** A code lens and the panel pass a string, an editor's title button a Uri, the command palette nothing. */
function namedProblem(argument: unknown): string | undefined {
  if (typeof argument === "string") return argument;
  return argument instanceof Uri && SCHEMES.includes(argument.scheme) ? argument.toString() : undefined;
}

async function offerNewProblem(): Promise<void> {
  const wanted = await window.showInformationMessage("Open an .mpde file first.", "New Problem from Example");
  if (wanted) await commands.executeCommand("mpde.newProblem");
}

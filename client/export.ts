import { Uri, window } from "vscode";
import { reportToJson, withoutFields } from "../server/report/json";
import type { Report } from "../server/report/report";
import { vtuDocument } from "../server/report/vtu";
import { standalonePage } from "../webview/page";
import { defaultFolder, readText, writeWhole } from "./files";
import { fileName, isStale, panelState, type ProblemState } from "./problems";

interface ExportFormat {
  label: string;
  description: string;
  write: () => string | Promise<string>;
}

/** Writes a problem's last run in a format and to a place that the user chooses. */
export async function exportReport(state: ProblemState, extension: Uri): Promise<void> {
  const name = fileName(state.uri);
  if (!state.result)
    return void window.showInformationMessage("There is no report yet. Run the problem first.");
  const format = await window.showQuickPick(formats(state, state.result.report, extension), {
    title: `Export the last run of ${name}${isStale(state) ? ", which has changed since" : ""}`,
  });
  if (!format) return;

  const source = Uri.parse(state.uri);
  const folder = source.scheme === "file" ? Uri.joinPath(source, "..") : defaultFolder();
  const suffix = format.label.toLowerCase();
  const target = await window.showSaveDialog({
    title: `Export as ${format.label}`,
    defaultUri: Uri.joinPath(folder, `${name.replace(/\.mpde$/, "")}.${suffix}`),
    filters: { [format.label]: [suffix] },
  });
  if (!target) return;
  await writeWhole(target, await format.write());
  window.setStatusBarMessage(`Exported ${fileName(target.toString())}`, 5000);
}

function formats(state: ProblemState, report: Report, extension: Uri): ExportFormat[] {
  const { fields } = report;
  const asset = (name: string): Promise<string> => readText(Uri.joinPath(extension, "dist", name));
  const page = async (): Promise<string> =>
    standalonePage(
      { ...panelState(state), progress: undefined },
      { script: await asset("panel.js"), style: await asset("panel.css") },
    );
  return [
    { label: "HTML", description: "the report as one offline page", write: page },
    fields && {
      label: "VTU",
      description: "the solution and the error maps, for ParaView",
      write: () => vtuDocument(fields),
    },
    {
      label: "JSON",
      description: "the report's figures, without the fields",
      write: () => `${reportToJson(withoutFields(report))}\n`,
    },
  ].filter((format) => format !== undefined);
}

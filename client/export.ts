import { Uri, window } from "vscode";
import type { Batch } from "../server/report/batch";
import { reportToJson, withoutFields } from "../server/report/json";
import type { Report } from "../server/report/report";
import type { Study } from "../server/report/study";
import { studyCsv } from "../server/report/study-csv";
import type { Tuning } from "../server/report/tuning";
import { vtuDocument } from "../server/report/vtu";
import { standalonePage } from "../webview/page";
import { defaultFolder, readText, writeWhole } from "./files";
import { fileName, panelState, type ProblemState } from "./problems";

interface ExportFormat {
  label: string;
  description: string;
  write: () => string | Promise<string>;
}

/** Writes what the panel shows of a problem, in a format and to a place that the user chooses. */
export async function exportReport(state: ProblemState, extension: Uri): Promise<void> {
  const name = fileName(state.uri);
  const shown = { ...panelState(state), progress: undefined, other: undefined };
  const { batch, report, stale } = shown;
  if (!batch && !report)
    return void window.showInformationMessage("There is no report yet. Run the problem first.");
  const asset = (file: string): Promise<string> => readText(Uri.joinPath(extension, "dist", file));
  const page: ExportFormat = {
    label: "HTML",
    description: `the ${batch?.kind ?? "report"} as one offline page`,
    write: async () =>
      standalonePage(shown, { script: await asset("panel.js"), style: await asset("panel.css") }),
  };
  const others = report ? reportFormats(report) : batchFormats(state.batch?.batch);
  const format = await window.showQuickPick([page, ...others], {
    title: `Export the last ${batch?.kind ?? "run"} of ${name}${stale ? ", which has changed since" : ""}`,
  });
  if (!format) return;

  const source = Uri.parse(state.uri);
  const folder = source.scheme === "file" ? Uri.joinPath(source, "..") : defaultFolder();
  const suffix = format.label.toLowerCase();
  const target = await window.showSaveDialog({
    title: `Export as ${format.label}`,
    defaultUri: Uri.joinPath(
      folder,
      `${name.replace(/\.mpde$/, "")}${batch ? `-${batch.kind}` : ""}.${suffix}`,
    ),
    filters: { [format.label]: [suffix] },
  });
  if (!target) return;
  await writeWhole(target, await format.write());
  window.setStatusBarMessage(`Exported ${fileName(target.toString())}`, 5000);
}

function batchFormats(batch: Batch | undefined): ExportFormat[] {
  const json = (description: string, found: Study | Tuning): ExportFormat => ({
    label: "JSON",
    description,
    write: () => `${reportToJson(found)}\n`,
  });
  if (batch?.kind !== "study")
    return batch?.tuning ? [json("the choices, their report and the trials", batch.tuning)] : [];
  return [
    { label: "CSV", description: "a row for each run", write: () => studyCsv(batch.study) },
    json("the report of each run", batch.study),
  ];
}

function reportFormats(report: Report): ExportFormat[] {
  const { fields } = report;
  return [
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

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { standalonePage } from "../../webview/page";
import type { Report } from "../report/report";
import { vtuDocument } from "../report/vtu";
import { type Call, type Option, Refusal } from "./command";
import { OutputFile } from "./output-file";

export const EXPORT_OPTIONS: Record<string, Option> = {
  html: { value: "FILE", help: "write the report as one offline page" },
  vtu: { value: "FILE", help: "write the solution and the error maps for ParaView" },
};

const asset = (name: string): string => readFileSync(join(__dirname, name), "utf8");

const DOCUMENTS: Record<string, (report: Report, problemName: string) => string> = {
  html: (report, problemName) =>
    standalonePage(
      { title: basename(problemName), uri: "", report, stale: false },
      { script: asset("panel.js"), style: asset("panel.css") },
    ),
  vtu: ({ fields, cells, error }) => {
    if (error && !cells) throw new Error("the problem has no mesh. Use --html or --json for its curves");
    if (!fields) throw new Error("the run ended without a solution");
    return vtuDocument(fields);
  },
};

/** Writes a file, or says why it could not. */
type Export = (report: Report, problemName: string) => Refusal[];

/** Refuses now, before the run, a target that cannot be written or that would replace an input. */
export function planExports({ options }: Call, inputs: string[]): Export[] {
  const taken = inputs.filter((path) => existsSync(path)).map((path) => realpathSync(path));
  return Object.entries(DOCUMENTS).flatMap(([option, document]) =>
    (options.get(option) ?? []).map((name): Export => {
      const file = new OutputFile(name);
      if (taken.includes(file.path) || /\.(mpde|msh|geo)$/i.test(name))
        throw file.refusal(
          `the name is that of an input or of another output. Give --${option} a name that ends in .${option}`,
        );
      taken.push(file.path);
      return (report, problemName) => {
        try {
          file.write(() => document(report, problemName));
          return [];
        } catch (error) {
          if (error instanceof Refusal) return [error];
          throw error;
        }
      };
    }),
  );
}

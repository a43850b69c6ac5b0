import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { type PageAssets, standalonePage } from "../../webview/page";
import type { Report } from "../report/report";
import { vtuDocument } from "../report/vtu";
import { type Call, type Option, Refusal } from "./command";
import { OutputFile } from "./output-file";

export const EXPORT_OPTIONS: Record<string, Option> = {
  html: { value: "FILE", help: "write the report as one offline page" },
  vtu: { value: "FILE", help: "write the solution and the error maps for ParaView" },
};

const asset = (name: string): string => readFileSync(join(__dirname, name), "utf8");

export const pageAssets = (): PageAssets => ({ script: asset("panel.js"), style: asset("panel.css") });

/** For each option that names a file, what goes in it. */
export type Documents<Result> = Record<string, (result: Result, problemName: string) => string>;

const DOCUMENTS: Documents<Report> = {
  html: (report, problemName) =>
    standalonePage({ title: basename(problemName), uri: "", report, stale: false }, pageAssets()),
  vtu: ({ fields, cells, error }) => {
    if (error && !cells) throw new Error("the problem has no mesh. Use --html or --json for its curves");
    if (!fields) throw new Error("the run ended without a solution");
    return vtuDocument(fields);
  },
};

/** Writes a file, or says why it could not. */
type Export<Result> = (result: Result, problemName: string) => Refusal[];

export const planExports = (call: Call, inputs: string[]): Export<Report>[] =>
  planDocuments(call, inputs, DOCUMENTS);

/** Refuses now, before the run, a target that cannot be written or that would replace an input. */
export function planDocuments<Result>(
  { options }: Call,
  inputs: string[],
  documents: Documents<Result>,
): Export<Result>[] {
  const taken = inputs.filter((path) => existsSync(path)).map((path) => realpathSync(path));
  return Object.entries(documents).flatMap(([option, document]) =>
    (options.get(option) ?? []).map((name): Export<Result> => {
      const file = new OutputFile(name);
      if (taken.includes(file.path) || /\.(mpde|msh|meshb?|geo)$/i.test(name))
        throw file.refusal(
          `the name is that of an input or of another output. Give --${option} a name that ends in .${option}`,
        );
      taken.push(file.path);
      return (result, problemName) => {
        try {
          file.write(() => document(result, problemName));
          return [];
        } catch (error) {
          if (error instanceof Refusal) return [error];
          throw error;
        }
      };
    }),
  );
}

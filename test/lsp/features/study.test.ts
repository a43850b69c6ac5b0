import { expect, it } from "vitest";
import type { MarkupContent, WorkspaceEdit } from "vscode-languageserver";
import { codeLenses } from "../../../server/lsp/features/code-lens";
import { completion } from "../../../server/lsp/features/completion";
import { hover } from "../../../server/lsp/features/hover";
import { references } from "../../../server/lsp/features/references";
import { rename } from "../../../server/lsp/features/rename";
import { at, BARE, edited, PDE, URI } from "./fixture";

const studying = (lines: string) =>
  at(`let n = 4
let format = fp64
let unused = 1
mesh rectangle(cells = n)
${PDE}precision { storage = format }
require error <= 1
study {
${lines}
}`);
const hovered = (lines: string) => (hover(...studying(lines), BARE)?.contents as MarkupContent).value;
const offered = (lines: string) => completion(...studying(lines), BARE).map(({ label }) => label);

it("puts lenses on `require` and on `study`, with the number of runs if that is known", () => {
  const lenses = (lines: string) =>
    codeLenses(studying(lines)[0]).map(({ range, command }) => [range.start.line, command?.title]);
  expect(lenses("n in 2..4\nformat in [fp16, fp32]")).toEqual([
    [4, "Run"],
    [9, "Find cheapest precisions"],
    [10, "Run study (6 runs)"],
  ]);
  expect(lenses("n in [2]").at(-1)).toEqual([10, "Run study (1 run)"]);
  expect(lenses("n in").at(-1)).toEqual([10, "Run study"]);
});

it("tells a swept name's values, and takes no swept number for a datum to be rounded", () => {
  expect(hovered("$0n in 2..4")).toMatch(/let n = 4.*sweeps it over 2, 3, 4\./s);
  expect(hovered("n in 2..$04\nformat in [fp16, fp32]")).toBe("6 runs: 3 of n × 2 of format.");
});

it("offers the names not yet swept, then `in`, then values of the name's kind", () => {
  expect(offered("n in 2..4\n$0")).toEqual(["format", "unused"]);
  expect(offered("n $0")).toEqual(["in"]);
  const formats = offered("format in [fp16, $0]");
  expect(formats).toContain("bf16");
  for (const unfit of ["format", "n", "sin", "a100"]) expect(formats).not.toContain(unfit);
  expect(offered("n in 1..$0")).toContain("unused");
  expect(offered("n in 1..$0")).not.toContain("n");
});

it("finds and renames a swept name everywhere", () => {
  const [document, offset] = studying("$0n in 2..4");
  expect(references(document, offset, true).map(({ range }) => range.start.line)).toEqual([0, 3, 11]);
  const { changes } = rename(document, offset, "m") as WorkspaceEdit;
  expect(edited(document, changes![URI])).toBe(document.text.replace(/\bn\b/g, "m"));
});

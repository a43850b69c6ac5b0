import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { type Range, ResponseError } from "vscode-languageserver";
import { codeActions } from "../../../server/lsp/features/code-actions";
import { codeLenses } from "../../../server/lsp/features/code-lens";
import { completion } from "../../../server/lsp/features/completion";
import { definition } from "../../../server/lsp/features/definition";
import { diagnosticsOf } from "../../../server/lsp/features/diagnostics";
import { foldingRanges } from "../../../server/lsp/features/folding";
import { formatting } from "../../../server/lsp/features/formatting";
import { hover } from "../../../server/lsp/features/hover";
import { inlayHints } from "../../../server/lsp/features/inlay-hints";
import { outline } from "../../../server/lsp/features/outline";
import { highlights } from "../../../server/lsp/features/references";
import { rename } from "../../../server/lsp/features/rename";
import { semanticTokens } from "../../../server/lsp/features/semantic-tokens";
import { signatureHelp } from "../../../server/lsp/features/signature-help";
import type { OpenDocument } from "../../../server/lsp/open-document";
import type { DocumentSymbol } from "vscode-languageserver";
import { afterRun, at, BARE, edited, EVERYWHERE, RICH, URI } from "./fixture";

const EXAMPLES = readdirSync("examples")
  .filter((name) => name.endsWith(".mpde"))
  .map((name) => readFileSync(`examples/${name}`, "utf8").replace(/^#.*\n/gm, ""));

const BUSY = `let f(s, é) = s * é # twice
let F = bf16(rounding = stochastic)
mesh rectangle(x = [0, 2], cells = 2)
pde u {
  -div(f(1, 2) * grad(u)) = 0.1
  u = 0 on left, where(x > 1)
}
precision {
  default = auto
  storage = F
}
solver {
  cg(stop = steps(2))
  jacobi
}
output q = value(u, [1, 0.5])
require error <= 1e-3
`;

const PIECES = [
  ...'(){}[]=,"#-. \n',
  "",
  "\r\n",
  "😀",
  "on ",
  "let ",
  "0",
  "1e999",
  "study {",
  "time ",
  "constructor",
];
const mutilated = (source: string) =>
  fc
    .array(fc.tuple(fc.nat(source.length), fc.nat(12), fc.constantFrom(...PIECES)), { maxLength: 4 })
    .map((cuts) =>
      cuts.reduce((text, [at, n, piece]) => text.slice(0, at) + piece + text.slice(at + n), source),
    );

function askEverything(document: OpenDocument) {
  const { lines } = document.inspection.file;
  const holds = ({ start, end }: Range, first: number, last = first) =>
    lines.offset(start) <= first && last <= lines.offset(end);
  for (const ask of [codeLenses, foldingRanges, formatting]) ask(document);
  diagnosticsOf(document, RICH);
  codeActions(document, EVERYWHERE, RICH);
  expect(JSON.stringify(inlayHints(document, EVERYWHERE).map(({ label }) => label))).not.toMatch(
    /undefined|object/,
  );
  expect(semanticTokens(document).data.every((number) => number >= 0)).toBe(true);
  // VS Code drops the whole outline over one symbol that is nameless or selects outside itself.
  for (const {
    name,
    range,
    selectionRange: { start, end },
  } of (outline(document, RICH) as DocumentSymbol[]).flatMap((s) => [s, ...(s.children ?? [])])) {
    expect(name !== "" && holds(range, lines.offset(start), lines.offset(end))).toBe(true);
  }
  for (let offset = 0; offset <= document.text.length; offset++) {
    if (lines.offset(lines.position(offset)) !== offset) continue;
    const client = offset % 2 === 0 ? RICH : BARE;
    expect(JSON.stringify(hover(document, offset, client) ?? "")).not.toMatch(/undefined|\[object/);
    const edit = completion(document, offset, client).at(0)?.textEdit;
    if (edit && "range" in edit) expect(holds(edit.range, offset)).toBe(true);
    signatureHelp(document, offset, client);
    for (const ask of [definition, highlights]) ask(document, offset);
    rename(document, offset, "fresh");
  }
}

it("answers at every offset of a mutilated example", () => {
  const texts = fc.oneof(...EXAMPLES.map(mutilated));
  fc.assert(
    fc.property(texts, (text) => askEverything(at(text)[0])),
    { numRuns: 8 },
  );
});

it("answers at every offset of a file that was mutilated after its run", () => {
  fc.assert(
    fc.property(mutilated(BUSY), (text) => askEverything(afterRun(BUSY, text)[0])),
    { numRuns: 8 },
  );
});

it("renames any name of a valid file without changing what is checked", () => {
  for (const text of [BUSY, ...EXAMPLES]) {
    const [document] = at(text);
    const findings = ({ inspection: { report } }: OpenDocument) => [
      report.status,
      report.diagnostics.length,
      report.bounds.map(({ estimate }) => estimate),
    ];
    for (const { span } of document.inspection.file.bindings) {
      const result = rename(document, span.start, "fresh");
      if (result instanceof ResponseError) throw result;
      expect(findings(at(edited(document, result.changes![URI]))[0])).toEqual(findings(document));
    }
  }
});

import { describe, expect, it } from "vitest";
import { DiagnosticSeverity } from "vscode-languageserver";
import { formatLabel } from "../../../server/engine/arithmetic/format";
import { codeActions } from "../../../server/lsp/features/code-actions";
import { codeLenses } from "../../../server/lsp/features/code-lens";
import { diagnosticsOf } from "../../../server/lsp/features/diagnostics";
import { inlayHints } from "../../../server/lsp/features/inlay-hints";
import { afterRun, at, BARE, edited, EVERYWHERE, type Fixture, PDE, RICH, SQUARE, URI } from "./fixture";

/** The text with its hints drawn in. */
function hinted([document]: Fixture) {
  const hints = inlayHints(document, EVERYWHERE);
  return edited(
    document,
    hints.map(({ position, label }) => ({
      range: { start: position, end: position },
      newText: `«${label as string}»`,
    })),
  );
}

describe("inlay hints", () => {
  it.each([
    [
      "the statements left out",
      SQUARE,
      "pde u {«defaults: space lagrange(degree = 1) · precision fp64 · solver { direct }»\n",
    ],
    ["a mesh's default size", `mesh rectangle\n${PDE}`, "mesh rectangle«(cells = [8, 8])»\n"],
    ["a default after the last argument", "space lagrange(nodes = lobatto)", "lobatto«, degree = 1»)"],
    [
      "a layer's defaults",
      "precision fp32\nsolver {\n  cg\n  jacobi()\n}",
      "cg«(precision = fp32, stop = balanced(0.1))»\n  jacobi(«precision = fp32»)",
    ],
    [
      "inherited roles, before a comment",
      "precision { # é😀\r\n storage = bf16\r\n unit = amx\r\n}",
      "{«basis, geometry = fp64; accumulate = fp32» #",
    ],
  ])("show %s", (_, text, expected) => expect(hinted(at(text))).toContain(expected));

  it("show what `auto` chose for a role", () => {
    const fixture = at(`${SQUARE}precision {\n  storage = auto\n}`);
    const chosen = formatLabel(fixture[0].inspection.problem!.precision.roles.storage.value);
    expect(chosen).not.toBe("fp64");
    expect(hinted(fixture)).toContain(`storage = auto«→ ${chosen}»`);
  });
  it("show what `auto` chose for the roles and layers that inherit it", () => {
    const text = hinted(at(`${SQUARE}precision auto\nsolver { direct }\nrequire error <= 1e-9`));
    expect(text).toMatch(/auto«→ basis.*storage.*= fp64»\nsolver { direct«\(precision = fp64\)» }/);
  });
  it("do not guess `auto` in a faulty file", () => {
    expect(hinted(at("precision auto\nsolver { direct }"))).toBe(
      "precision auto\nsolver { direct«(precision = auto)» }",
    );
  });

  const RUN = `${SQUARE}output area = integral(3) # three\nrequire error <= 1\n`;
  it("show each line's result", () => {
    expect(hinted(afterRun(RUN))).toMatch(
      /4\)«← discretization error <= [\d.]+».*\(3\)«← 3» # three\nrequire error <= 1«← Met: error <= /s,
    );
  });
  it("show an output's error, where a method gives one", () => {
    const fixture = afterRun(RUN);
    fixture[0].lastRun!.report.outputErrors = { area: { estimate: 0.5 } };
    expect(hinted(fixture)).toContain("«← 3, error ~ 0.5»");
  });
  it("follow an edit, marked as stale", () => {
    expect(hinted(afterRun(RUN, `# new\n${RUN}`))).toMatch(
      /^# new\nmesh.*«← discretization error <= [\d.]+ \(stale\)»/,
    );
  });
  it("keep to the range asked for", () => {
    expect(inlayHints(at(SQUARE)[0], { ...EVERYWHERE, start: { line: 2, character: 0 } })).toEqual([]);
  });
});

describe("the code lens", () => {
  const commands = ([document]: Fixture) => codeLenses(document).map(({ command }) => command);
  const UNMET = `${SQUARE}require error <= 1e-6`;

  it("offers to run", () =>
    expect(commands(at(SQUARE))).toEqual([{ title: "Run", command: "mpde.run", arguments: [URI] }]));
  it("gives the verdict, and opens the panel", () => {
    const verdict = commands(afterRun(UNMET))[1];
    expect(verdict?.title).toMatch(/^Not met: error <= [\d.]+ · largest part: discretization$/);
    expect(verdict?.command).toBe("mpde.showPanel");
  });
  it("is marked after an edit", () =>
    expect(commands(afterRun(SQUARE, `${SQUARE} `))[1]?.title).toMatch(/^Error <= .*\(stale\)$/));
  it("says that a run failed", () => {
    expect(commands(afterRun(`${SQUARE.replace("= 1", "= 1e9")}precision fp16`))[1]?.title).toMatch(
      /^Failed/,
    );
  });
});

describe("diagnostics and their fixes", () => {
  const RISKY = `mesh rectangle(cells = 16)\nspace lagrange(degree = 2)\n${PDE}precision {\n  storage = bf16\n}\n`;
  const codes = ([document]: Fixture) => diagnosticsOf(document, BARE).map(({ code }) => code);

  it("link to their entry in the manual, if the client can", () => {
    const [document] = at(`${SQUARE}let a = nothing`);
    const [{ code, codeDescription }] = diagnosticsOf(document, RICH);
    expect(codeDescription?.href).toMatch(new RegExp(`^file:.*/docs/diagnostics.md#${code}$`));
    expect(diagnosticsOf(document, BARE)[0]).not.toHaveProperty("codeDescription");
  });
  it("gain those of a run, and none twice", () => {
    expect(codes(at(RISKY))).toEqual(["storage-precision"]);
    expect(codes(afterRun(RISKY))).toEqual(["storage-precision", "error-cause"]);
  });
  it("keep a run's as stale, but drop a warning that the edit cured", () => {
    const [document] = afterRun(RISKY, `\n${RISKY.replace("bf16", "fp64")}`);
    expect(diagnosticsOf(document, BARE)).toMatchObject([
      { code: "error-cause", severity: DiagnosticSeverity.Information, range: { start: { line: 8 } } },
    ]);
    expect(diagnosticsOf(document, BARE)[0].message).toMatch(/stale/);
  });

  it("offer a fix that cures the fault, on its line only", () => {
    const [document] = at(`${SQUARE}space lagrange(degre = 2)`);
    const [fix] = codeActions(document, EVERYWHERE, RICH);
    expect(edited(document, fix.edit!.changes![URI])).toBe(`${SQUARE}space lagrange(degree = 2)`);
    expect(codeActions(document, { ...EVERYWHERE, end: { line: 1, character: 0 } }, RICH)).toEqual([]);
  });
  it("offer a run's fix until the text changes", () => {
    expect(codeActions(at(SQUARE)[0], EVERYWHERE, RICH)).toEqual([]);
    expect(codeActions(afterRun(SQUARE)[0], EVERYWHERE, RICH)).not.toEqual([]);
    expect(codeActions(afterRun(SQUARE, `\n${SQUARE}`)[0], EVERYWHERE, RICH)).toEqual([]);
  });
});

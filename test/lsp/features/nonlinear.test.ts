import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import type { MarkupContent } from "vscode-languageserver";
import { completion } from "../../../server/lsp/features/completion";
import { hover } from "../../../server/lsp/features/hover";
import { inlayHints } from "../../../server/lsp/features/inlay-hints";
import { signatureHelp } from "../../../server/lsp/features/signature-help";
import { CATALOGUE } from "../../../server/model/catalogue";
import { afterRun, at, BARE, EVERYWHERE, RICH, SQUARE } from "./fixture";

const problem = (a: string, mesh = "rectangle(cells = 4)") =>
  `let a(s) = ${a}\nmesh ${mesh}\npde u {\n  -div(a(norm(grad(u))) * grad(u)) = 1\n  u = 0 on left\n}\n`;
/** Its slope 1 + (1 + s^2)^(-3/2) falls from 2 to 1. */
const CURVATURE = "1 + 1 / sqrt(1 + s^2)";
const SMOOTH = problem(CURVATURE);
const POWER = problem("s^2");
const KINKED = problem("max(1, 2 - 1 / s)");
/** Its slope is 1, which interval arithmetic cannot see. */
const UNPROVABLE = problem("1 + 1000 * (sin(s)^2 + cos(s)^2 - 1) / (1 + s)");
const NONCONFORMING = "space crouzeix_raviart\n";
const stack = (...lines: string[]) => `solver {\n  ${lines.join("\n  ")}\n}\n`;

const read = (text: string, word: string) =>
  (hover(...at(text.replace(word, () => `$0${word}`)), BARE)?.contents as MarkupContent).value;
const labels = (text: string) => completion(...at(text), RICH).map(({ label }) => label);
const hints = (text: string) => inlayHints(at(text)[0], EVERYWHERE).map(({ label }) => label);
const errorsIn = (text: string) =>
  at(text)[0].inspection.report.diagnostics.filter(({ severity }) => severity === "error");

describe("the hover on a nonlinear equation", () => {
  it("derives the law", () => {
    const page = read(POWER, "pde");
    expect(page).toContain("Nonlinear diffusion -div(a(s) * grad(u)) = f, with s = norm(grad(u))");
    expect(page).toMatch(/a\(s\) = s\^2\n- phi'\(s\) = s\^3, .*\n- phi''\(s\) = 3 \* s\^2, .*\n- f = 1/);
    for (const fact of ["but not strongly", "Not Lipschitz", "p = 4", "Degenerate"])
      expect(page).toContain(fact);
  });

  it("leaves out a derivative that is too long to read", () => {
    const page = read(problem("2 + atan(s^2) / sqrt(1 + s^2 + s^4)"), "pde");
    expect(page).toContain("a(s) = 2 + atan(s^2)");
    expect(page).not.toContain("phi''(s) =");
  });

  it("gives constants that enclose the true slope closely, with their basis", () => {
    const page = read(SMOOTH, "pde");
    const [least, most] = [">=", "<="].map((sign) =>
      Number(new RegExp(`phi'' ${sign} (\\S+) \\(proven`).exec(page)?.[1]),
    );
    expect([least <= 1 && least > 0.9, most >= 2 && most < 2.2]).toEqual([true, true]);
  });

  it.each([
    [SMOOTH, "a guaranteed upper bound on the error in the energy J, sqrt(2 * (J(u_h) - J(u)))"],
    [POWER, "a guaranteed upper bound on the error in the dual norm of the residual"],
    [SMOOTH + NONCONFORMING, "upper bound on the error in the dual norm of the residual, plus jumps"],
    [SQUARE + NONCONFORMING, "Diffusion -div(a * grad(u)) = f, with\n\n- a = 1\n- f = 1"],
    [problem(CURVATURE, "rectangle(cell = quadrilateral)"), "needs intervals, triangles or tetrahedra"],
    [problem("1 / (1 + s^2)"), "Not monotone"],
    [SMOOTH + stack("newton(limit = 0)"), "a(s) = 1 + 1 / sqrt(1 + s^2)"],
  ])("in %j says %j", (text, expected) => expect(read(text, "pde")).toContain(expected));
});

it.each([
  // A square of 4 by 4 has 2 * 4 * 5 sides and 16 diagonals.
  [SMOOTH + NONCONFORMING, "crouzeix", "56 unknowns, fixed ones included: one on each facet of 32 cells"],
  [SMOOTH + stack("kacanov"), "kacanov", "kacanov(precision = fp64, stop = energy(0.7))"],
  [KINKED + stack("smoothing"), "smoothing", "smoothing(stop = balanced(0.6))"],
  [KINKED + stack("smoothing"), "smoothing", "Defaults: width = 0.125, factor = 0.5"],
  [
    SMOOTH.replace("left\n", "left\n  dot(a(norm(grad(u))) * grad(u), normal) = 2 on top\n"),
    "on top",
    "Neumann condition dot(a * grad(u), normal) = g",
  ],
])("a hover in %j on %j says %j", (text, word, expected) => expect(read(text, word)).toContain(expected));

it.each([
  ["a proven law", SMOOTH, "(proven)"],
  ["a degenerate law", POWER, "Degenerate"],
  ["a nonconforming space", SMOOTH + NONCONFORMING, "(proven)"],
  ["boxes", problem("s^2", "rectangle(cells = 4, cell = quadrilateral)"), "needs intervals"],
  ["a sampled law", UNPROVABLE, "(sampled, so an estimate)"],
  ["a stated constant", UNPROVABLE + stack("newton(monotonicity = 0.5)"), "phi'' >= 0.5 (as you state)"],
])("for %s the hover promises what the run gives", (_, text, fact) => {
  const page = read(text, "pde");
  const { norm, total } = afterRun(text)[0].lastRun!.report.error!;
  expect(page).toContain(fact);
  expect(page.includes("gives a guaranteed upper bound")).toBe(total.upper !== undefined);
  expect(page.includes("dual norm")).toBe(norm.includes("dual norm"));
});

it("after a run, the hover on an inner layer counts its solves and their endings", () => {
  const fixture = afterRun(SMOOTH + stack("picard(stop = steps(3))", "$0cg(stop = steps(2))"));
  expect((hover(...fixture, BARE)?.contents as MarkupContent).value).toContain(
    "6 iterations in 3 solves (3 times, steps(2) was met)",
  );
});

it("hints at the defaults that can be written, and at no others", () => {
  expect(hints(KINKED + NONCONFORMING + stack("smoothing"))).toEqual([
    "defaults: precision fp64",
    "(stop = balanced(0.6))",
    "then newton",
    "then direct",
  ]);
  expect(hints(SMOOTH + NONCONFORMING)).toEqual(["defaults: precision fp64 · solver { newton, direct }"]);
});

describe("completion", () => {
  const LINEARIZATIONS = ["zarantonello", "newton", "picard", "kacanov"];
  it.each([
    [[], ["adapt", "smoothing", ...LINEARIZATIONS]],
    [["adapt"], ["smoothing", ...LINEARIZATIONS]],
    [["adapt", "smoothing"], LINEARIZATIONS],
  ])("under %j offers just %j", (above, expected) =>
    expect(labels(KINKED + stack(...above, "$0")).sort()).toEqual(expected.sort()),
  );

  it.each([
    [SMOOTH + stack("newton", "$0"), ["direct", "cg"], ["picard", "smoothing", "full_multigrid"]],
    [SQUARE + stack("$0"), ["cg", "zarantonello"], ["newton", "picard", "kacanov", "smoothing"]],
    [SMOOTH + stack("zarantonello($0)"), ["start", "lipschitz", "limit"], []],
    [SQUARE + stack("zarantonello($0)"), ["damping"], ["start", "lipschitz", "limit"]],
  ])("of %j offers %j but not %j", (text, wanted, unwanted) => {
    expect(labels(text)).toEqual(expect.arrayContaining(wanted));
    expect(labels(text).filter((label) => unwanted.includes(label))).toEqual([]);
  });

  it.each([
    KINKED + stack("smoothing(stop = $0)"),
    KINKED + stack("smoothing", "picard(stop = $0)"),
    SMOOTH + stack("newton", "cg(stop = $0)"),
    SMOOTH + stack("newton", "zarantonello(stop = $0)"),
    SQUARE + stack("zarantonello(stop = $0)"),
  ])("of %j offers the stop rules that the checker takes as they are", (text) => {
    const taken = CATALOGUE["stop rule"].filter(({ name }) => {
      const { diagnostics } = at(text.replace("$0", name === "steps" ? "steps(2)" : name))[0].inspection.file;
      return !diagnostics.some(({ message }) => message.startsWith(`\`${name}\``));
    });
    expect(taken.length).toBeLessThan(CATALOGUE["stop rule"].length);
    expect(labels(text)).toEqual(taken.map(({ name }) => name));
  });
});

it("signature help has only the arguments and the rules that can stand there", () => {
  const signature = (text: string) => signatureHelp(...at(text), BARE)!.signatures[0];
  expect(signature(SMOOTH + stack("zarantonello($0")).label).toContain("lipschitz");
  expect(signature(SQUARE + stack("zarantonello($0")).label).not.toContain("lipschitz");
  expect(signature(KINKED + stack("smoothing($0")).parameters?.[0].documentation).toContain(
    "(balanced, locally_balanced, algebraic or steps)",
  );
});

it("has snippets that make a valid file as they stand", () => {
  const snippets = JSON.parse(readFileSync("syntaxes/snippets.json", "utf8")) as Record<
    string,
    { body: string[] }
  >;
  expect(snippets).toHaveProperty(["Nonlinear diffusion"]);
  for (const { body } of Object.values(snippets))
    expect(errorsIn(body.join("\n").replace(/\$\{\d:([^}]*)\}/g, "$1"))).toEqual([]);
});

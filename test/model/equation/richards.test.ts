import { describe, expect, it } from "vitest";
import { inspect } from "../../../server/check";
import type { Evolution } from "../../../server/model/evolution";
import { compile } from "../../../server/model/expression/compile";
import { freshAlgebra } from "../../../server/model/fresh-algebra";
import { regularized, type RichardsComponent } from "../../../server/model/soil/regularized";
import type { Fix } from "../../../server/report/diagnostic";
import { BROOKS_COREY, column, FLUX, injection } from "../../support/richards";

const PONDED = ["p = -1 at start", "p = 0.1 on right"];
const SMOOTH = "let S(p) = exp(p)\nlet kappa(p) = 3 * exp(2 * p)";
const ponded = (...layers: string[]): string => column(BROOKS_COREY, PONDED, ...layers);
const problemOf = (text: string) => inspect(text).problem as Evolution;
const troubles = (text: string) => inspect(text).report.diagnostics.filter(({ code }) => code !== "unused");

function applied(text: string, { edits }: Fix): string {
  const offset = ({ line, character }: { line: number; character: number }): number =>
    text
      .split("\n")
      .slice(0, line)
      .reduce((sum, { length }) => sum + length + 1, character);
  const [{ range, newText }] = edits;
  return text.slice(0, offset(range.start)) + newText + text.slice(offset(range.end));
}

describe("the class of the Richards equation", () => {
  it.each([
    ["a law of the catalogue", ponded("newton"), true],
    ["a storage with a kink", column("let S(p) = exp(min(p, 0))\nlet kappa(p) = 1", PONDED), true],
    ["a smooth storage under smoothing", column(SMOOTH, PONDED, "smoothing"), true],
    ["a smooth storage under newton", column(SMOOTH, PONDED, "newton"), false],
    ["a smooth storage with no solver", column(SMOOTH, PONDED), false],
  ])("judges %s", (_, text, isRichards) => {
    expect(problemOf(text).components[0].richards !== undefined).toBe(isRichards);
  });

  it.each([
    [`ddt(S(p)) - div(${FLUX}) = 0`, 1],
    [`div(${FLUX}) = ddt(S(p))`, 1],
    [`2 * ddt(S(p)) + div(-2 * ${FLUX}) = 0`, 2],
    ["ddt(S(p)) = div(kappa(p) * grad(p)) + div([kappa(p)])", 1],
  ])("reads %s, and adds the width to the permeability of both terms", (equation, factor) => {
    const text = column(SMOOTH, PONDED, "smoothing").replace(/ddt.*= 0/, equation);
    const component = problemOf(text).components[0] as RichardsComponent;
    const { storage, diffusion, drift } = regularized(freshAlgebra().algebra, component, 0.5);
    const out = new Float64Array(3);
    const at = { count: 1, points: new Float64Array(3), group: 0, solution: Float64Array.of(-1, 0, 0, 0) };
    compile([storage, ...diffusion, ...drift])(at, out);
    const kappa = 3 * (Math.exp(-2) + 0.5);
    [Math.exp(-1), kappa, kappa].forEach((value, k) => expect(out[k]).toBeCloseTo(factor * value, 13));
  });

  it("gives the stack the published defaults", () => {
    const { layers } = problemOf(ponded().replace(/solver \{[^}]*\}/, ""));
    expect(layers.map(({ name, stop }) => [name, stop?.value.value])).toEqual([
      ["backward_euler", undefined],
      ["smoothing", 0.2],
      ["newton", 0.3],
      ["direct", undefined],
    ]);
    expect([layers[1].options.width.value, layers[1].options.factor.value]).toEqual([0.1, 0.1]);
  });

  it("knows that Picard's matrix is symmetric", () => expect(troubles(ponded("picard", "cg"))).toEqual([]));

  it.each([
    [ponded().replaceAll("entry = -0.2", "entry = 0.2"), /entry/],
    [ponded().replace("index = 2)", "index = 2, residual = 0.5, saturated = 0.4)"), /below `saturated`/],
    [ponded("smoothing").replace("ddt(S(p))", "ddt(S(p)) + S(p) * ddt(p)"), /not conserved/],
    [ponded().replace("- div", "- x * div"), /belongs inside/],
    [ponded().replace("- div", "+ div"), /backward/],
    [ponded().replace("[1])) = 0", "[1])) = norm(grad(p))"), /only as a factor/],
    [ponded().replace("p = 0.1", "norm(grad(p)) = 1"), /does not set the flux/],
    [ponded("smoothing(factor = 2)"), /factor/],
  ])("refuses a faulty file (%#)", (text, message) => {
    const errors = troubles(text).filter(({ severity }) => severity === "error");
    expect(errors[0].message).toMatch(message);
  });

  it.each([
    ["richards-unsmoothed", ponded("newton")],
    ["needs-symmetry", ponded("smoothing", "newton", "cg")],
    ["layer-order", ponded().replace("backward_euler", "runge_kutta")],
    ["not-supported", `${ponded()}space lagrange(degree = 2)`],
    ["not-supported", `${ponded()}space finite_difference`],
    ["not-supported", injection(4, 2).replace("[4, 4]", "[4, 4], cell = quadrilateral")],
    ["wrong-value", ponded("smoothing(stop = residual(1e-3))")],
    ["nested-stop", ponded("smoothing(stop = balanced(0.9))")],
    ["dry-start", ponded("picard").replace("p = -1 at", "p = -9 at")],
    ["pressure-precision", ponded("smoothing", "newton(precision = e4m3)")],
  ])("reports %s, with a fix that mends it (%#)", (code, text) => {
    const serious = (of: string) =>
      troubles(of).filter(({ severity }) => ["error", "warning"].includes(severity));
    const [found, ...others] = serious(text);
    expect([found.code, others]).toEqual([code, []]);
    expect(serious(applied(text, found.fixes?.[0] as Fix))).toEqual([]);
  });

  it("resolves `auto` by the requirement", () => {
    const bits = (rest: string): number =>
      problemOf(`${ponded()}precision auto\n${rest}`).layers[2].precision.value.bits;
    expect(bits("")).toBeLessThanOrEqual(11);
    expect(bits("require relative_error <= 1e-4")).toBe(24);
  });
});

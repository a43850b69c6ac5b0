import { describe, expect, it } from "vitest";
import { applyFix } from "../../model/fixtures";
import { modelBeam, onSplines } from "../../support/beams";
import { errorOf, solved } from "../../support/solved";

const layer = (args: string) => `solver { full_multigrid(${args}) }`;
const onLagrange = (lines: string, rest: string, refine: number) =>
  `mesh interval(cells = 2, refine = ${refine})\nspace lagrange(degree = 2)\npde u {\n${lines}\n}\n${rest}`;
const ROD = "-lap(u) = exp(x)\nu = 0 on boundary";

function expectDiscretizationError(text: string): void {
  const { actual, parts } = errorOf(text);
  expect(actual / parts.discretization.actual!).toBeLessThan(1.2);
}

describe("full multigrid reaches the discretization error", () => {
  // The flux is constant, so the solution is known. The coarse levels see only the coefficient's mean.
  const known = "x + 0.99 * sin(128 * pi * x) / (128 * pi)";
  const laminate = `-div(grad(u) / (1 + 0.99 * cos(128 * pi * x))) = 0\nu = ${known} on boundary`;

  it.each([
    ["splines", onSplines(laminate, `exact u = ${known}\n${layer("")}`, "cells = 256")],
    ["splines, by default", onSplines(laminate, `exact u = ${known}`, "cells = 256")],
    ["Lagrange elements", onLagrange(laminate, `exact u = ${known}\n${layer("precision = auto")}`, 9)],
  ])("with a coefficient of a fine scale, on %s", (_, text) => expectDiscretizationError(text));

  it("with `auto` where a reaction dominates", () => {
    const beam = modelBeam(3, 128, layer("precision = auto"));
    expectDiscretizationError(
      beam.replace("= lap(lap(known))", "+ 1e16 * u = lap(lap(known)) + 1e16 * known"),
    );
  });
});

describe("a written tolerance", () => {
  it.each([
    ["residual", "storage = fp128, residual = fp32"],
    ["update", "update = fp32"],
  ])("out of reach blames `%s`, and the fix reaches it", (role, formats) => {
    const text = modelBeam(4, 16, layer(`${formats}, stop = residual(1e-9)`));
    const { message, fixes } = solved(text).diagnostics.find(({ code }) => code === "solver-stagnation")!;
    expect(message).toContain(`Widen \`${role}\` in fp32, or`);
    expect(solved(applyFix(text, fixes![0])).status).toBe("ok");
  });

  it.each(["full_multigrid", "cg"])("gets the bits that it needs from `auto` in %s", (name) => {
    const stack = (stop: string) => `solver { ${name}(precision = auto, stop = ${stop}) }`;
    for (const file of [(rest: string) => onSplines(ROD, rest), (rest: string) => onLagrange(ROD, rest, 3)]) {
      expect(solved(file(stack("residual(1e-10)"))).status).toBe("ok");
      expect(errorOf(file(stack("algebraic(1e-11)"))).parts.algebraic.actual).toBeLessThan(1e-11);
    }
  });
});

describe("on splines", () => {
  it("refinement corrects a narrow `storage` in its own precision", () => {
    const stack = "solver {\nrefinement(precision = fp128, stop = residual(1e-25))\ndirect\n}";
    const { error, diagnostics } = solved(modelBeam(5, 32, `precision { storage = fp32 }\n${stack}`));
    expect(error!.parts.assembly.actual! + error!.parts.algebraic.actual!).toBeLessThan(1e-20);
    expect(diagnostics.filter(({ severity }) => severity === "warning")).toEqual([]);
  });

  it("the measured quantisation does not depend on the iterate", () => {
    const [early, late] = [0, 30].map((steps) => {
      const rest = `precision { storage = fp32 }\nsolver { cg(stop = steps(${steps})) }`;
      return solved(modelBeam(4, 16, rest)).bounds.find(({ role }) => role === "storage")!;
    });
    expect(early.actual).toBe(late.actual);
    expect(early.actual).toBeGreaterThan(0);
    expect(early.actual).toBeLessThan(early.upper!);
  });
});

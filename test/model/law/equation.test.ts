import { describe, expect, it } from "vitest";
import { compile } from "../../../server/model/expression/compile";
import type { Law } from "../../../server/model/law/law";
import { smoothedLaw } from "../../../server/model/law/smoothed";
import { kink, pLaplacian, stackOf, withLaw } from "../../support/laws";
import { applyFix, check, onlyDiagnostic, pde, problemOf, valuesAt } from "../fixtures";

const FIXED = "\nu = 0 on boundary";
const FLUX = "(1 + norm(grad(u))^2) * grad(u)";

function lawAt({ coefficient, flux, slope }: Law, size: number) {
  const out = new Float64Array(3);
  const at = {
    count: 1,
    points: Float64Array.of(0.25, 0.5, 0),
    group: -1,
    solution: Float64Array.of(size, 0, 0, 0),
  };
  compile([coefficient, flux, slope])(at, out);
  return [...out];
}

const near = (values: number[], digits = 10) =>
  values.map((value) => expect.closeTo(value, digits) as unknown);
const lawOf = (coefficient: string) => problemOf(withLaw(coefficient)).equation.law!;

describe("nonlinear diffusion", () => {
  it.each([
    `-div(${FLUX}) = 3`,
    `div(${FLUX}) + 3 = 0`,
    `3 = -div(${FLUX})`,
    `div(${FLUX}) = -3`,
    "-div(grad(u) * (dot(grad(u), grad(u)) + 1)) = 3",
    "-lap(u) - div(norm(grad(u))^2 * grad(u)) = 3",
    "-div(grad(u) + norm(grad(u))^3 * grad(u) / norm(grad(u))) = 3",
    `-(1 + x) * div(${FLUX}) = 3 + 3 * x`,
    `-div(${FLUX} + [x, y]) = 1`,
  ])("is recognised in %s", (line) => {
    const { equation } = problemOf(pde(line + FIXED));
    expect(equation.class).toBe("nonlinear");
    expect(lawAt(equation.law!, 2)).toEqual(near([5, 10, 13]));
    expect(valuesAt([equation.source], [0.3, 0.4])).toEqual(near([3]));
  });

  it.each([
    [`-div(${FLUX}) + u = 1`, "outside the divergence"],
    ["-div((1 + u^2) * grad(u)) = 1", "depends on `u` itself"],
    ["-div((1 + dot(grad(u), [1, 0])^2) * grad(u)) = 1", "not a function of"],
    [`-div([[1, 0], [0, 2]] * (${FLUX})) = 1`, "not a function of"],
    ["-div((1 + lap(u)^2) * grad(u)) = 1", "second order"],
    [`-div(${FLUX}) - x * lap(u) = 1`, "vary differently"],
  ])("is not %s", (line, cause) => {
    const { code, message } = onlyDiagnostic(pde(line + FIXED));
    expect(code).toBe("equation-class");
    expect(message).toContain(cause);
  });

  it("keeps the flux regular at a zero gradient", () => {
    expect(lawAt(lawOf(pLaplacian(1.5)), 0)).toEqual([Infinity, 0, Infinity]);
    expect(lawAt(lawOf(kink(10)), 0).slice(1)).toEqual([0, 1]);
  });

  const withSide = (condition: string) => pde(`-div(${FLUX}) = 1\nu = 0 on left\n${condition} on right`);

  it.each([`dot(${FLUX}, normal) = 2`, `-2 * dot(normal, ${FLUX}) = -4`])(
    "takes the condition %s",
    (condition) => {
      const side = problemOf(withSide(condition)).equation.conditions[1];
      expect(side.kind === "flux" && valuesAt([side.flux, side.transfer], [1, 0.5])).toEqual(near([2, 0]));
    },
  );

  it.each([`dot(${FLUX}, normal) + u = 2`, "dot(grad(u), normal) = 2", "u^2 = 1"])(
    "refuses the condition %s",
    (condition) => {
      expect(onlyDiagnostic(withSide(condition))).toMatchObject({
        code: "boundary-condition",
        severity: "error",
      });
    },
  );
});

describe("the stack of a law", () => {
  const namesOf = (text: string) => problemOf(text).layers.map(({ name }) => name);

  it.each([
    [[], ["newton", "direct"]],
    [["adapt"], ["adapt", "newton"]],
    [["smoothing"], ["smoothing", "newton", "direct"]],
    [
      ["picard", "cg"],
      ["picard", "cg"],
    ],
  ])("completes %j", (written, names) => {
    expect(
      namesOf(withLaw(kink(10), written.length > 0 ? stackOf(...written) : "")).slice(0, names.length),
    ).toEqual(names);
  });

  it.each([
    ["cg"],
    ["newton", "picard"],
    ["newton", "smoothing"],
    ["smoothing", "smoothing"],
    ["smoothing", "direct"],
    ["newton", "full_multigrid"],
  ])("refuses %s over %s", (...layers) => {
    expect(onlyDiagnostic(withLaw(kink(10), stackOf(...layers)))).toMatchObject({
      code: "layer-order",
      underlined: layers.at(-1),
    });
  });

  it("offers newton over a linear solver", () => {
    const text = withLaw(kink(10), stackOf("cg"));
    expect(namesOf(applyFix(text, onlyDiagnostic(text).fixes![0]))).toEqual(["newton", "cg"]);
  });

  it.each(["newton(stop = safe(0.5))", "smoothing(stop = residual(1e-3))", "newton(start = u)"])(
    "refuses %s",
    (layer) => {
      expect(check(withLaw(kink(10), stackOf(layer))).problem).toBeUndefined();
    },
  );
});

describe("a smoothed law", () => {
  it.each([0.125, 1e-3])(
    "has the closed form of Févotte, Rappaport and Vohralík at the width %f",
    (width) => {
      const [m, s0] = [100, 0.75];
      const law = smoothedLaw(lawOf(kink(m, s0)), width);
      for (const s of [0, 1e-9, 1e-4, 0.002, 0.5, 0.75, 0.76, 3, 1e3]) {
        const root = Math.hypot(s - s0, width);
        const a = (m + 1) / 2 + (((m - 1) / 2) * (s - 2 * s0)) / (root + Math.hypot(s0, width));
        const slope = (m + 1) / 2 + (((m - 1) / 2) * (s - s0)) / root;
        expect(lawAt(law, s), `s = ${s}`).toEqual(near([a, a * s, slope], 5));
      }
    },
  );

  it("is the law itself without a kink or a width", () => {
    const [smooth, kinked] = [lawOf(pLaplacian(3)), lawOf(kink(10))];
    expect(smoothedLaw(smooth, 0.1)).toBe(smooth);
    expect(smoothedLaw(kinked, 0)).toBe(kinked);
  });
});

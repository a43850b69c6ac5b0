import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { Monitor } from "../../../server/engine/monitor";
import { splineForm } from "../../../server/engine/splines/form";
import { splineLevels } from "../../../server/engine/splines/levels";
import { Reference } from "../../../server/engine/splines/reference";
import { modelBeam, onSplines } from "../../support/beams";
import { errorOf, linesWith, solved } from "../../support/solved";
import { stationaryOf } from "../../support/posed";

function referenceOf(text: string) {
  const problem = stationaryOf(text);
  return new Reference(splineForm(problem), problem, new Monitor());
}

const DIRECT = "solver { direct }";
const CLAMPED = "u = 0 on boundary\ngrad(u) = 0 on boundary";
const SUPPORTED = "u = 0 on boundary\nlap(u) = 0 on boundary";
const CANTILEVER = "u = 0 on left\ngrad(u) = 0 on left";

describe("the system", () => {
  it.each([
    [3, 6, [1, 0, -9, 16, -9, 0, 1]],
    [4, 120, [1, 22, -32, -86, 190, -86, -32, 22, 1]],
  ])("has the known stencil at degree %i", (degree, divisor, stencil) => {
    const { rows, rowStart, values } = referenceOf(modelBeam(degree, 16)).system.matrix;
    expect(rows).toBe(16 + degree - 4);
    const row = toFloat64(values.slice(rowStart[7], rowStart[8]));
    expect([...row].map((value) => (value * divisor) / 16 ** 3)).toEqual(
      stencil.map((value) => expect.closeTo(value, 12) as unknown),
    );
  });

  it.each([3, 6])("of a coarser level is the one assembled there, at degree %i", (degree) => {
    const beam = (cells: number) =>
      referenceOf(
        onSplines(
          "lap(lap(u)) - 3 * lap(u) + 2 * u = 1\ngrad(u) = 0 on left\nu = 0 on right",
          "",
          `cells = ${cells}`,
          degree,
        ),
      );
    const { form, system, kernels, tick } = beam(12);
    const [coarsest] = splineLevels(form, system, kernels.arithmetic, tick);
    const expected = toFloat64(beam(3).system.matrix.values);
    expect([...toFloat64(coarsest.matrix.values)]).toEqual(
      [...expected].map((value) => expect.closeTo(value, 9) as unknown),
    );
  });
});

describe("a beam", () => {
  it.each([
    ["clamped", `lap(lap(u)) = 1\n${CLAMPED}`, 0.5, 1 / 384],
    ["simply supported", `lap(lap(u)) = 1\n${SUPPORTED}`, 0.5, 5 / 384],
    ["a cantilever", `3 * lap(lap(u)) = 1\n${CANTILEVER}`, 1, 1 / 24],
    [
      "loaded at its tip",
      `lap(lap(u)) = 0\n${CANTILEVER}\n-dot(grad(lap(u)), normal) = 1 on right`,
      1,
      1 / 3,
    ],
    ["bent at its tip", `lap(lap(u)) = 0\n${CANTILEVER}\nlap(u) = 1 on right`, 1, 1 / 2],
    [
      "on a spring",
      `lap(lap(u)) = 0\n${CANTILEVER}\n3 * u - dot(grad(lap(u)), normal) = 1 on right`,
      1,
      1 / 6,
    ],
    ["guided", "lap(lap(u)) = 1\ngrad(u) = 0 on left\nu = 0 on right", 0, 5 / 24],
  ])("that is %s has the deflection of the handbooks", (_, lines, at, deflection) => {
    const { outputs } = solved(onSplines(lines, `output w = value(u, ${at})`, "cells = 4", 4));
    expect(outputs.w).toBeCloseTo(deflection, 3);
    expect(
      solved(onSplines(lines, `output w = value(u, ${at})\n${DIRECT}`, "cells = 4", 4)).outputs.w,
    ).toBeCloseTo(deflection, 12);
  });

  it.each(["if(abs(x - 0.5 - 1e-6) < 1e-5, 5e4, 0)", "1e5 * exp(-(1e5 * (x - 0.5 - 1e-6))^2) / sqrt(pi)"])(
    "feels a load that lies between the quadrature points: %s",
    (load) => {
      const text = onSplines(
        `lap(lap(u)) = ${load}\n${SUPPORTED}`,
        `output w = value(u, 0.5)\n${DIRECT}`,
        "cells = 4",
      );
      expect(48 * solved(text).outputs.w).toBeCloseTo(1, 6);
    },
  );

  it("is drawn with its error", () => {
    const { maps, cells } = solved(modelBeam(4, 8), { fields: true }).fields!;
    expect(cells).toHaveLength(16);
    expect(Math.max(...maps[0].values)).toBeCloseTo(2, 3);
    expect(maps.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["u", "pointwise error", "total error"]),
    );
  });
});

describe("the bounds of the error", () => {
  const VALUE = ["u = k", "dot(K * grad(u - k) - grad(s * lap(u - k)), normal) + 2 * (u - k) = 0"];
  const SLOPE = ["grad(u) = grad(k)", "lap(u) = lap(k)", "lap(u - k) + dot(grad(u - k), normal) = 0"];
  const end = fc.tuple(fc.constantFrom(...VALUE), fc.constantFrom(...SLOPE));
  const beam = fc.record({
    ends: fc.tuple(end, end),
    s: fc.constantFrom("3", "2 + sin(x)"),
    K: fc.constantFrom("0", "1 + x^2"),
    c: fc.constantFrom("0", "40"),
    degree: fc.integer({ min: 3, max: 6 }),
    cells: fc.integer({ min: 2, max: 12 }),
    solver: fc.constantFrom("precision auto", "precision fp32", `precision fp32\n${DIRECT}`),
  });

  it("hold and are sharp for any ends, coefficients and solver", () => {
    fc.assert(
      fc.property(beam, ({ ends, s, K, c, degree, cells, solver }) => {
        const conditions = ends.flatMap((pair, side) =>
          pair.map((line) => `${line} on ${side ? "right" : "left"}`),
        );
        const lets = `let k = exp(x) * sin(3 * x) + 2\nlet s = ${s}\nlet K = ${K}\nlet a(w) = lap(s * lap(w)) - div(K * grad(w)) + ${c} * w`;
        const text = onSplines(
          `a(u) = a(k)\n${conditions.join("\n")}`,
          `${lets}\nexact u = k\n${solver}`,
          `x = [-0.5, 1], cells = ${cells}`,
          degree,
        );
        const { total, parts } = errorOf(text);
        for (const { lower = 0, actual, upper } of [total, parts.discretization]) {
          expect(lower).toBeLessThanOrEqual(actual!);
          expect(upper! / actual!).toBeGreaterThanOrEqual(1);
          expect(upper! / actual!).toBeLessThan(1.2);
        }
        const sum = Object.values(parts).reduce((all, part) => all + (part.actual ?? part.estimate!), 0);
        expect(total.actual).toBeLessThanOrEqual(sum * (1 + 1e-6));
      }),
      { numRuns: 12 },
    );
  });

  it.each([
    ["-div((2 + x) * grad(u - k)) = 0\nu = k on left\ndot(grad(u - k), normal) + u = k on right", 2],
    ["-lap(u) + u = -lap(k) + k\ndot(grad(u - k), normal) = 0 on boundary", 3],
    ["(1 + x) * u = (1 + x) * k", 2],
  ])("hold at second order and below: %s", (lines, degree) => {
    const [coarse, fine] = [16, 32].map((cells) =>
      errorOf(onSplines(lines, "let k = sin(4 * x)\nexact u = k", `cells = ${cells}`, degree)),
    );
    expect(fine.upper / fine.actual).toBeGreaterThanOrEqual(1);
    expect(fine.upper / fine.actual).toBeLessThan(1.01);
    expect(Math.log2(coarse.actual / fine.actual)).toBeCloseTo(degree + Number(fine.norm === "L2"), 0);
  });

  it("hold if the solution lies in the space", () => {
    const text = onSplines(
      `lap(lap(u)) = 24\n${CLAMPED}`,
      "precision auto\nexact u = x^2 * (1 - x)^2",
      "cells = 256",
      4,
    );
    const { lower, actual, upper } = errorOf(text);
    expect([lower <= actual, actual <= upper, upper < 1e-10]).toEqual([true, true, true]);
  });

  it.each([
    ["-lap(u - k) + dot([5], grad(u - k)) = 0", /convection/],
    ["-lap(u - k) - 200 * (u - k) = 0", /negative/],
  ])("give way to an estimate for %s", (line, reason) => {
    const { total, note, actual, estimate } = errorOf(
      onSplines(`${line}\nu = k on boundary`, "let k = sin(4 * x)\nexact u = k", "cells = 32"),
    );
    expect(Object.keys(total).sort()).toEqual(["actual", "estimate"]);
    expect(note).toMatch(reason);
    expect(estimate / actual).toBeCloseTo(1, 1);
  });

  it("give way to an estimate if the load is unbounded", () => {
    const { upper, note } = errorOf(onSplines("-lap(u) = x^-0.4\nu = 0 on boundary"));
    expect([upper, note]).toEqual([NaN, expect.stringMatching(/unbounded/)]);
  });

  it("judge `require`, and expose a wrong `exact`", () => {
    expect(solved(modelBeam(4, 16, "require relative_error <= 3.7e-4")).status).toBe("ok");
    expect(solved(modelBeam(4, 16, "require relative_error <= 3.6e-4")).status).toBe("unmet");
    const hinged = modelBeam(4, 16).replace("dot(grad(u), normal)", "lap(u)");
    expect(linesWith("exact-mismatch", hinged)).toEqual(["warning: exact u = known"]);
  });
});

it.each(["direct", "cg\njacobi", "gmres\ndirect(precision = fp32)"])("splines take the stack %s", (stack) => {
  const { actual, parts } = errorOf(modelBeam(4, 32, `solver {\n${stack}\n}`));
  expect(actual / parts.discretization.actual!).toBeLessThan(1.01);
  expect(Object.keys(parts)).toEqual(["discretization", "assembly", "algebraic"]);
});

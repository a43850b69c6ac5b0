import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FP32, standardFormat } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { accurateResidual } from "../../../server/engine/linalg/sparse";
import { norm } from "../../../server/engine/linalg/vectors";
import { solveWith, type LayerPlan } from "../../support/layers";
import { laplacian, noise, scaled } from "../../support/matrices";
import { assembled } from "../../support/stacks";

const PLATE =
  "mesh rectangle(cells = 3, refine = 2)\npde u {\n-div((1 + x) * grad(u)) = 1\nu = y on boundary\n}\n";
const plate = assembled(PLATE);
const finer = assembled(PLATE.replace("cells = 3", "cells = 8"));
const fixesOf = ({ diagnostics }: ReturnType<typeof plate.solve>) =>
  diagnostics[0].fixes?.map(({ title }) => title);

describe("refinement", () => {
  test.each([
    "direct(precision = fp16)",
    "multigrid(precision = fp16)",
    "cg(precision = fp32) / multigrid(precision = fp16)",
    "gmres(precision = fp16) / ichol(precision = bf16)",
    "refinement(precision = fp32) / direct(precision = fp16)",
    "multigrid(precision = fp32, stop = steps(2))",
  ])("reaches fp64's accuracy over %s", (inner) => {
    const { error, diagnostics } = plate.solve(`refinement(stop = algebraic(1e-12)) / ${inner}`);
    expect(diagnostics).toEqual([]);
    expect(error).toBeLessThan(1e-12);
  });

  test.each(["matrix", "action"])(
    "solves the system of its own precision, not the rounded %s of the layers under it",
    (kernel) => {
      const rough = assembled(`${PLATE}precision {\nstorage = fp16\nkernel = ${kernel}\n}`);
      expect(rough.solve("cg(stop = steps(60))").error).toBeGreaterThan(1e-5);
      const { error, system } = rough.solve("refinement(stop = algebraic(1e-11)) / cg");
      expect(error).toBeLessThan(1e-11);
      expect(norm(toFloat64(system.load).map((value, i) => value - rough.load[i]))).toBeLessThan(1e-13);
    },
  );

  test("in fp32 is no better than fp32 allows", () => {
    const { error, x } = plate.solve("refinement(precision = fp32) / direct");
    expect([error > 1e-8, error < 1e-4]).toEqual([true, true]);
    expect(x.map(Math.fround)).toEqual(x);
  });

  test("in fp128 passes fp64's floor", () => {
    const small = assembled(PLATE.replace("refine = 2", "refine = 0"));
    expect(small.solve("refinement(precision = fp128, stop = residual(1e-30)) / direct").failed).toBe(false);
    expect(fixesOf(small.solve("refinement(stop = algebraic(1e-30)) / direct"))).toEqual([
      "Run refinement in fp128",
    ]);
  });

  test("holds the solution in the update's format, and blames that", () => {
    const result = plate.solve("refinement(update = fp32, stop = residual(1e-12)) / direct");
    expect(result.x.map(Math.fround)).toEqual(result.x);
    expect(result.error).toBeLessThan(1e-5);
    expect(fixesOf(result)).toEqual(["Set update to fp64"]);
  });

  test("names the narrow layer that makes it diverge", () => {
    const result = finer.solve("refinement / direct(precision = e5m2)");
    expect(result.diagnostics[0]).toMatchObject({
      code: "solver-divergence",
      message: expect.stringContaining("direct in e5m2") as string,
    });
    expect(fixesOf(result)).toEqual(["Turn the safeguard on", "Run direct in fp16"]);
  });

  test("does not blame precision for a preconditioner that does not contract", () => {
    const { diagnostics } = assembled(PLATE.replace("1 + x", "5 + x")).solve(
      "refinement(stop = residual(1e-8)) / laplace",
    );
    expect(diagnostics).toMatchObject([{ code: "solver-divergence", severity: "error" }]);
    expect(diagnostics[0].message).toContain("Put cg between refinement and laplace");
  });
});

describe("the safeguard", () => {
  const guarded = "refinement(safeguard = true, stop = algebraic(1e-10))";

  test("takes over from a layer that contracts too slowly", () => {
    const { error, diagnostics, cost } = plate.solve(
      "refinement(safeguard = true, contraction = 0.25, stop = algebraic(1e-10)) / multigrid(precision = float(bits = 2))",
    );
    expect(diagnostics).toMatchObject([{ code: "safeguard-switched", severity: "info" }]);
    expect(error).toBeLessThan(1e-10);
    expect(cost?.filter(({ layer }) => layer === "multigrid").map(({ format }) => format)).toEqual([
      "fp64",
      "float(bits = 2)",
    ]);
  });

  test("takes over from a layer that cannot even start", () => {
    const { failed, diagnostics } = assembled(PLATE.replace("(1 + x)", "1e6")).solve(
      `${guarded} / direct(precision = fp16)`,
    );
    expect(failed).toBe(false);
    expect(diagnostics.map(({ message }) => message)).toEqual([
      expect.stringMatching(/from the start: direct in fp16 overflowed/),
    ]);
  });

  test("says when precision is not the cause of a slow contraction", () => {
    const { diagnostics, error } = plate.solve(`${guarded} / ichol(precision = fp32)`);
    expect(diagnostics.map(({ message }) => message)).toEqual([
      expect.stringContaining("precision is not the cause"),
    ]);
    expect(error).toBeLessThan(1e-10);
  });

  test("rescues any narrow format", () => {
    const formats = fc.constantFrom(
      "e4m3",
      "e5m2",
      "bf16(rounding = up)",
      "fp16(subnormals = false)",
      "float(bits = 5)",
    );
    const layers = fc.constantFrom("multigrid", "cg", "gmres", "direct");
    const property = fc.property(formats, layers, fc.nat(5), (format, layer, period) => {
      const { failed, error } = plate.solve(
        `refinement(safeguard = true, period = ${period}, stop = algebraic(1e-9)) / ${layer}(precision = ${format})`,
      );
      expect([failed, error < 1e-9]).toEqual([false, true]);
    });
    fc.assert(property, { numRuns: 25 });
  });
});

describe("zarantonello", () => {
  // Bringmann, Miraçi and Praetorius (2024), figure 16. An independent code measured a kappa of about 2.3.
  const lshape = assembled(
    "mesh lshape(cells = 1, diagonal = crossed, refine = 3)\npde u {\n-lap(u) + dot([-10, -10], grad(u)) = 1\nu = 0 on boundary\n}",
  );

  test("measures kappa, and contracts as that predicts", () => {
    const { tables, error } = lshape.solve("zarantonello(stop = steps(40)) / direct");
    const [kappa, damping, , contraction] = tables[0].rows[0] as number[];
    expect(Math.abs(kappa - 2.3)).toBeLessThan(0.12);
    expect(damping).toBeCloseTo(1 / (1 + kappa ** 2), 2);
    expect(error / lshape.size).toBeLessThan(contraction ** 40);
    expect(error / lshape.size).toBeGreaterThan((1 - damping) ** 40);
  });

  test.each(["multigrid(precision = fp16)", "cg / multigrid"])("meets an algebraic stop over %s", (inner) => {
    const { error, diagnostics } = lshape.solve(`zarantonello(stop = algebraic(1e-4)) / ${inner}`);
    expect([diagnostics, error < 1e-4]).toEqual([[], true]);
  });

  test("reports that a damping of 0.5 diverges, with one that does not", () => {
    const { diagnostics, failed } = lshape.solve("zarantonello(damping = 0.5) / direct");
    expect([failed, diagnostics.map(({ code }) => code)]).toEqual([true, ["solver-divergence"]]);
    const damping = diagnostics[0].fixes?.[0].edits[0].newText;
    expect(
      lshape.solve(`zarantonello(damping = ${damping}, stop = residual(1e-6)) / direct`).diagnostics,
    ).toEqual([]);
  });

  test("keeps going through the thousands of steps that strong convection needs", () => {
    const { solve } = assembled(
      "mesh rectangle(cells = 12)\npde u {\n-0.01 * lap(u) + dot([1, 1], grad(u)) = 1\nu = 0 on boundary\n}",
    );
    const { error, diagnostics, iterations, history } = solve(
      "zarantonello(stop = algebraic(1e-2)) / direct",
    );
    expect([diagnostics, error < 1e-2, iterations.zarantonello > 1000]).toEqual([[], true, true]);
    expect(history[0].x.at(-1)).toBe(iterations.zarantonello);
  });

  test("needs no fixed side if there is a reaction", () => {
    const { solve } = assembled(
      "mesh rectangle(cells = 6)\npde u {\n-lap(u) + dot([y, 1], grad(u)) + (3 + x) * u = x\n}",
    );
    const { error, diagnostics } = solve("zarantonello(stop = residual(1e-10)) / direct");
    expect([diagnostics, error < 1e-9]).toEqual([[], true]);
  });

  test("is one undamped step without convection", () => {
    expect(plate.solve("zarantonello(stop = residual(1e-12)) / direct").iterations.zarantonello).toBe(1);
  });
});

test("any nesting in any narrow formats ends with a finite solution, and an error if it failed", () => {
  const formats = fc
    .tuple(
      fc.constantFrom("e4m3", "e5m2", "bf16", "fp16"),
      fc.constantFrom("nearest", "up", "stochastic"),
      fc.boolean(),
    )
    .map(([name, rounding, saturate]) => standardFormat(name, { rounding, saturate }));
  const outer = fc.constantFrom("refinement", "gmres");
  const inner = fc.constantFrom(["direct"], ["ichol"], ["cg", "ichol"], ["gmres"], ["refinement", "direct"]);
  const property = fc.property(
    outer,
    inner,
    fc.oneof(formats, fc.constant(FP32)),
    formats,
    fc.integer({ min: -12, max: 12 }),
    (first, rest, wide, narrow, exponent) => {
      const matrix = scaled(
        laplacian([4, 4], ([x]) => 1 + x),
        2 ** exponent,
      );
      const plans: LayerPlan[] = [
        { name: first, format: wide, stop: ["residual", 0.1] },
        ...rest.map((name): LayerPlan => ({
          name,
          format: narrow,
          ...(name !== "direct" && name !== "ichol" && { stop: ["balanced", 0.1] }),
        })),
      ];
      const { x, failed, diagnostics } = solveWith(plans, matrix, noise(16));
      expect(x.every(Number.isFinite)).toBe(true);
      expect(diagnostics.length).toBeLessThan(9);
      expect(diagnostics.map(({ message }) => message).join()).not.toMatch(/NaN|Infinity|undefined[^ .]/);
      if (!failed)
        expect(norm(accurateResidual(matrix, x, noise(16))) / norm(noise(16))).toBeLessThanOrEqual(0.1);
    },
  );
  fc.assert(property, { numRuns: 200, endOnFailure: true });
});

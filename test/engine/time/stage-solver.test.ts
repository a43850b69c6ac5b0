import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat, standardFormat, unitRoundoff } from "../../../server/engine/arithmetic/format";
import { toFloat64, toNumber } from "../../../server/engine/arithmetic/real";
import { FP64_KERNELS } from "../../../server/engine/linalg/native-kernels";
import { largestSize } from "../../../server/engine/linalg/vectors";
import { StageSolver } from "../../../server/engine/time/stage-solver";
import { distance } from "../../support/grids";
import { marched, passOf } from "../../support/stages";

const ode = (rate: string, layers: string, steps = 10): string => `time [0, 1]
pde u {
  ddt(u) = ${rate}
  u = 1 at start
}
solver {
  backward_euler(steps = ${steps})
  ${layers}
}`;

const plate = (
  space: string,
  reaction: string,
  layers: string,
  steps = 10,
): string => `mesh rectangle(cells = [4, 4], refine = 2)
space ${space}
time [0, 0.1]
pde u {
  ddt(u) = lap(u) + ${reaction}
  u = t on boundary
  u = 16 * x * (1 - x) * y * (1 - y) at start
}
solver {
  backward_euler(steps = ${steps})
  ${layers}
}`;

const ONE = Float64Array.of(1);

describe("stages", () => {
  it.each(["fp128", "fp64", "fp32", "fp16", "bf16"] as const)(
    "reach the floor of %s in all three forms",
    (name) => {
      const solver = new StageSolver(passOf(ode("-u^2", `newton(precision = ${name})`)));
      const wide = new Arithmetic(customFormat(200));
      // y = 1 - y^2 / 2, so y = sqrt(3) - 1.
      const change = wide.sub(wide.sqrt(3), 2);
      const errors = [
        wide.sub(wide.sub(solver.stage(0, 0.5, ONE)[0], 1), change),
        wide.sub(wide.mul(0.5, solver.slope(0, 0.5, ONE)[0]), change),
        wide.sub(solver.change(0, 0.5, ONE, Float64Array.of(-0.5))[0], change),
      ].map((error) => Math.abs(toNumber(error)) / unitRoundoff(standardFormat(name)));
      expect(Math.max(...errors)).toBeLessThan(2);
      expect(Math.min(...errors)).toBeGreaterThan(1e-3);
      expect(solver.account().diagnostics).toEqual([]);
    },
  );

  it("converge quadratically", () => {
    const errors = [1, 2, 3].map((count) => {
      const solver = new StageSolver(passOf(ode("-u^2", `newton(stop = steps(${count}))`)));
      const error = toNumber(solver.stage(0, 0.5, ONE)[0]) - (Math.sqrt(3) - 1);
      expect(solver.account().iterations).toEqual({ newton: count, direct: count });
      return error;
    });
    // The constant is R'' / (2 R') at the root.
    for (const k of [1, 2]) expect(errors[k] / errors[k - 1] ** 2).toBeCloseTo(1 / (2 * Math.sqrt(3)), 2);
  });

  it("stop sooner by a written rule", () => {
    const count = (stop: string): number =>
      marched(ode("-u^2", `newton${stop}`)).account().iterations?.newton ?? 0;
    for (const rule of ["balanced", "residual(1e-2)", "algebraic(1e-3)"])
      expect(count(`(stop = ${rule})`)).toBeLessThan(count(""));
  });

  it("tell of the limit once, with counts", () => {
    const { diagnostics } = marched(ode("-u^2", "newton(limit = 2)")).account();
    expect(diagnostics).toMatchObject([
      { code: "newton-limit", severity: "warning", range: { start: { line: 7 } } },
    ]);
    expect(diagnostics?.[0].message).toMatch(/limit of 2 iterations.*10 of 10 solves/);
  });

  it("refuse a step that has no solution, or leaves the equation's domain", () => {
    for (const weight of [0.26, 0.3, 0.7, 1, 3])
      expect(() => marched(ode(`${weight} * u^2`, "newton", 1))).toThrow(/found no solution.*shorter steps/);
    expect(() => marched(ode("-30 * sqrt(u)", "newton", 1))).toThrow(/infinite or undefined/);
    expect(() => marched(ode("-(300 * u)^2", "newton(precision = fp16)"))).toThrow(
      /cannot hold the matrix.*wider range/,
    );
  });

  it("accept a stall that cancelling terms cause", () => {
    const march = marched(ode("100 * (1 - exp(u))", "newton(precision = fp32)", 100));
    expect(Math.abs(march.values[0])).toBeLessThan(1e-6);
    expect(march.account().diagnostics).toEqual([]);
  });

  it("exchange rows where the band's own order has no pivot", () => {
    const text =
      "time [0, 1]\npde a, b {\nddt(a) = a + b\nddt(b) = a\na = 1 at start\nb = 2 at start\n}\nsolver { backward_euler(steps = 1) }";
    expect([...marched(text).values]).toEqual([-3, -1]);
  });

  it("give backward Euler in bf16 the centre of the Thomas algorithm", () => {
    const { values } = marched(`let dt = 7 / 16^3
mesh interval(cells = 16)
space finite_difference
time [0, 586 * dt]
pde u {
  ddt(u) = lap(u) - 32 * (1 - 6 * x + 6 * x^2)
  u = 1 on boundary
  u = 1 at start
}
precision bf16
solver { backward_euler(steps = 586) }`);
    expect(values[7]).toBe(1.828125);
  });

  const TIGHT = "stop = residual(1e-12)";
  describe.each(["lagrange", "finite_difference"])("with %s", (space) => {
    it.each([
      ["1", "direct"],
      ["1", `cg(${TIGHT})\nichol`],
      ["1", `cg(${TIGHT})\nmultigrid(precision = fp32)`],
      ["1", `multigrid(${TIGHT})`],
      ["1", `jacobi(${TIGHT})`],
      ["1", `refinement(${TIGHT})\ndirect(precision = fp16)`],
      ["dot([3, 1], grad(u))", `gmres(${TIGHT})\nmultigrid`],
      ["1", "newton\ncg"],
      ["u^3", "newton\ndirect(precision = fp32)"],
      ["u^3", "newton\ncg\njacobi"],
      ["u * dot([3, 1], grad(u))", "newton\ngmres\nmultigrid"],
    ])("solve their equations for the term %s by %j", (reaction, layers) => {
      const pass = passOf(plate(space, reaction, layers));
      const { initial: r, size } = pass.system;
      const solver = new StageSolver(pass);
      const rate = (y: Float64Array): Float64Array =>
        toFloat64(pass.system.in(FP64_KERNELS).rate(new Float64Array(size), 0.5, y));
      const a = 0.003;
      const y = toFloat64(solver.stage(0.5, a, r));
      const k = rate(y);
      expect(
        distance(
          y,
          r.map((value, i) => value + a * k[i]),
        ),
      ).toBeLessThan(1e-10);
      expect(distance(toFloat64(solver.slope(0.5, a, r)), k)).toBeLessThan(1e-10 / a);
      const d = toFloat64(
        solver.change(
          0.5,
          a,
          r,
          rate(r).map((value) => a * value),
        ),
      );
      expect(
        distance(
          y,
          r.map((value, i) => value + d[i]),
        ),
      ).toBeLessThan(1e-10);
      expect(solver.account().diagnostics).toEqual([]);
      expect(pass.monitor.history).toEqual([]);
    });

    it("keep a balanced solve's error below the error in time", () => {
      const end = (layers: string, steps?: number): Float64Array =>
        marched(plate(space, "1", layers, steps)).values;
      const solved = end("direct");
      const algebraic = distance(end("cg"), solved);
      expect(algebraic).toBeLessThan(0.1 * 2 * distance(end("direct", 20), solved));
      expect(algebraic).toBeGreaterThan(1e-8 * largestSize(solved));
    });
  });

  it("tell once of a linear stop that the format cannot reach", () => {
    const { diagnostics } = marched(plate("lagrange", "1", `cg(precision = fp32, ${TIGHT})`)).account();
    expect(diagnostics).toMatchObject([{ code: "solver-stagnation", severity: "warning" }]);
    expect(diagnostics?.[0].message).toMatch(/10 of 10 solves/);
  });
});

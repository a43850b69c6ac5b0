import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { FP64, standardFormat, unitRoundoff } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { FP64_KERNELS, kernelsFor } from "../../../server/engine/linalg/native-kernels";
import { multiply, withValues } from "../../../server/engine/linalg/sparse";
import type { SparseMatrix } from "../../../server/engine/linalg/system";
import { largestSize } from "../../../server/engine/linalg/vectors";
import { Monitor } from "../../../server/engine/monitor";
import { lagrangeLines } from "../../../server/engine/time/lines";
import { March } from "../../../server/engine/time/march";
import type { Companion, SemiDiscrete } from "../../../server/engine/time/semi-discrete";
import { distance } from "../../support/grids";
import { evolutionOf } from "../../support/posed";
import { marched } from "../../support/stages";

const linesOf = (text: string): SemiDiscrete => lagrangeLines(evolutionOf(text));
const times = (matrix: SparseMatrix, x: Float64Array): Float64Array =>
  multiply(withValues(matrix, toFloat64(matrix.values)), x);

/** ddt(u) = L(u), plus the source that makes `known` its solution. */
const manufactured = (
  mesh: string,
  degree: number,
  known: string,
  operator: string,
  conditions: string,
): string => `
let known = ${known}
let L(w) = ${operator}
mesh ${mesh}
space lagrange(degree = ${degree})
time [0, 0.2]
pde u {
  ddt(u) = L(u) + ddt(known) - L(known)
  ${conditions}
  u = known at start
}
exact u = known
solver { runge_kutta(scheme = sdirk, steps = 16) }`;

function errorOf(text: string): number {
  const { system, values, time } = marched(text);
  return distance(system.sample(values, time), system.exact?.(time) ?? []);
}

const FIXED_SIDES = "u = known on boundary";
const MIXED_SIDES = `u = known on left
  dot(grad(u), normal) + (2 + t) * u = dot(grad(known), normal) + (2 + t) * known on right
  dot(grad(u), normal) + 3 * u = dot(grad(known), normal) + 3 * known on boundary`;

describe("the method of lines", () => {
  const wave = "sin(2 * x + 1) * (1 + t)";
  const plane = "sin(2 * x + y) * (1 + t)";
  it.each([
    ["interval(cells = N)", 1, 8, wave, "lap(w)", FIXED_SIDES],
    ["interval(cells = N)", 3, 2, wave, "div((1 + w^2) * grad(w)) - w^3", FIXED_SIDES],
    ["rectangle(cells = [N, N])", 1, 4, plane, "lap(w) - div([w^2, (1 + x) * w]) + x * w", MIXED_SIDES],
    [
      "rectangle(cells = [N, N], cell = quadrilateral)",
      2,
      2,
      plane,
      "lap(w) + dot([t, 1], grad(w))",
      MIXED_SIDES,
    ],
    ["box(cells = [N, N, N])", 1, 2, "sin(x + y - z) * (1 + t)", "lap(w)", FIXED_SIDES],
  ])("has order p + 1 on %s at degree %i", (mesh, degree, cells, known, operator, conditions) => {
    const [coarse, fine] = [cells, 2 * cells].map((count) =>
      errorOf(manufactured(mesh.replaceAll("N", `${count}`), degree, known, operator, conditions)),
    );
    expect(Math.abs(Math.log2(coarse / fine) - degree - 1)).toBeLessThan(0.3);
  });

  it("has the exact rate of a solution in its space, with moving fixed values", () => {
    const known = "x^2 * exp(t) + x * y * sin(t)";
    const operator = "div([[2 + w, 0.5], [0.5, 1 + t]] * grad(w))";
    const text = manufactured('file("plate.msh")', 2, known, operator, FIXED_SIDES);
    const system = linesOf(text);
    const expected = linesOf(text.replace("u = known at start", "u = x^2 + x * y at start")).initial;
    const rate = system.in(FP64_KERNELS).rate(new Float64Array(system.size), 0, system.initial);
    expect(distance(rate as Float64Array, expected)).toBeLessThan(1e-8);
  });

  it("conserves the weighted heat between regions, whatever moves it inside", () => {
    const { system, values } = marched(`mesh file("plate.msh")
time [0, 0.01]
pde u {
  if(inside(copper), 3, 1) * ddt(u) = div(if(inside(copper), 8, 1 + u^2) * grad(u))
  u = x at start
}
solver { backward_euler(steps = 2) }`);
    const heat = (y: Float64Array): number =>
      times(system.in(FP64_KERNELS).mass as SparseMatrix, y).reduce((sum, value) => sum + value);
    expect(distance(values, system.initial)).toBeGreaterThan(0.01);
    expect(heat(values)).toBeCloseTo(heat(system.initial), 12);
  });

  const coupled = (precision = "fp64"): string => `mesh rectangle(cells = [2, 2])
space lagrange(degree = 2)
time [0, 1]
pde u, v {
  (1 + x) * ddt(u) = div((1 + v^2 + dot(grad(u), grad(u))) * grad(u)) - div([u * v, t * u]) + sin(t * v) + 2 * v
  ddt(v) = lap(v) + dot([1, 2], grad(v)) + dot([u, 1], grad(u)) - 3 * v + u * v
  u = sin(3 * t + y) on left
  dot(grad(v), normal) + exp(t) * v = t^2 on top
  v = t^3 on bottom
  u = sin(x + y) at start
  v = y * cos(x) at start
}
precision ${precision}
solver { backward_euler(steps = 2) }`;

  it("has the Jacobian and the drift that differences give", () => {
    const system = linesOf(coupled());
    const rounded = system.in(FP64_KERNELS);
    const { size } = system;
    const vector = fc.float64Array({ minLength: size, maxLength: size, min: -1, max: 1, noNaN: true });
    const step = 1e-6;
    const slope = (force: (by: number) => Float64Array): Float64Array => {
      const behind = force(-step);
      return force(step).map((value, i) => (value - behind[i]) / (2 * step));
    };
    const force = (time: number, y: Float64Array): Float64Array =>
      toFloat64(rounded.force(new Float64Array(size), time, y));
    const agrees = fc.property(
      vector,
      vector,
      fc.double({ min: 0, max: 1, noNaN: true }),
      (y, along, time) => {
        const byState = slope((by) =>
          force(
            time,
            y.map((value, i) => value + by * along[i]),
          ),
        );
        expect(distance(times(rounded.jacobian(time, y), along), byState)).toBeLessThan(1e-6);
        const drift = toFloat64(rounded.drift(new Float64Array(size), time, y));
        expect(
          distance(
            drift,
            slope((by) => force(time + by, y)),
          ),
        ).toBeLessThan(1e-6);
      },
    );
    fc.assert(agrees, { numRuns: 10 });
    expect(system).toMatchObject({ linear: false, autonomous: false, symmetric: false, dofs: 50 });
  });

  const interval = (equation: string, rest = ""): string => `mesh interval(cells = 4)
time [0, 1]
pde u {
  ${equation}
  u = 0 on boundary
  u = x * (1 - x) at start
}
${rest}
solver { backward_euler(steps = 2) }`;

  it("has the textbook matrices, and leaves reactions out of the spatial Jacobian", () => {
    const system = linesOf(interval("ddt(u) = lap(u) - 6 * u + u^2"));
    const rounded = system.in(FP64_KERNELS);
    const middle = Float64Array.of(0, 1, 0);
    const zero = new Float64Array(3);
    expect(distance(times(rounded.mass as SparseMatrix, middle), [1 / 24, 1 / 6, 1 / 24])).toBeLessThan(
      1e-15,
    );
    expect(distance(times(rounded.spatialJacobian(0, middle), middle), [4, -8, 4])).toBeLessThan(1e-14);
    expect(distance(times(rounded.jacobian(0, zero), middle), [3.75, -9, 3.75])).toBeLessThan(1e-14);
    expect(system).toMatchObject({ linear: false, autonomous: true, symmetric: true });
    expect(system.describe(1)).toBe("`u` at x = 0.5");
  });

  it("assembles in the roles of the precision block", () => {
    const entries = (precision: string): Float64Array => {
      const system = linesOf(interval("ddt(u) = 0.3 * lap(u)", precision));
      return toFloat64(system.in(FP64_KERNELS).jacobian(0, system.initial).values);
    };
    const error = distance(entries("precision { storage = bf16 }"), entries(""));
    expect(error).toBeGreaterThan(1e-4);
    expect(error).toBeLessThan(3 * 2.4 * 2 ** -8);
  });

  it.each(["fp128", "fp32", "fp16", "bf16"] as const)("rounds its force in %s", (name) => {
    const system = linesOf(coupled());
    const format = standardFormat(name);
    const kernels = kernelsFor(new Arithmetic(format));
    const y = kernels.rounded(system.initial);
    const force = system.in(kernels).force(kernels.arithmetic.zeros(system.size), 0.5, y);
    const exact = toFloat64(system.in(FP64_KERNELS).force(new Float64Array(system.size), 0.5, toFloat64(y)));
    expect(kernels.rounded(force)).toEqual(force);
    const roundoffs =
      distance(toFloat64(force), exact) /
      largestSize(exact) /
      Math.max(unitRoundoff(format), unitRoundoff(FP64));
    expect(roundoffs).toBeGreaterThan(0.2);
    expect(roundoffs).toBeLessThan(40);
  });

  it.each([
    ["interval(cells = 8)", 1, "finer"],
    ["rectangle(cells = [8, 8], diagonal = crossed)", 1, "coarser"],
    ["rectangle(cells = [2, 2], refine = 1)", 2, "coarser"],
  ] as const)("extrapolates the error on %s", (mesh, degree, other) => {
    const known = mesh.startsWith("interval") ? wave : plane;
    const { system, values, time, problem } = marched(
      manufactured(mesh, degree, known, "lap(w)", FIXED_SIDES),
    );
    const companion = system.companion?.(other) as Companion;
    const second = new March(problem, companion.system, new Monitor());
    second.advanceTo(16);
    const own = system.sample(values, time);
    const change = distance(
      companion.sample(second.values, time),
      Array.from(companion.common, (entry) => own[entry]),
    );
    const estimate = change / Math.abs(1 - (other === "finer" ? 0.5 : 2) ** companion.order);
    expect(Math.abs(Math.log(estimate / distance(own, system.exact?.(time) ?? [])))).toBeLessThan(0.35);
  });

  it("takes a diffusion that vanishes in places, and names faulty data", () => {
    expect(largestSize(marched(interval("ddt(u) = div(max(x - 0.5, 0) * grad(u))")).values)).toBeLessThan(
      0.3,
    );
    expect(() => marched(interval("ddt(u) = div((abs(x - 0.375) - 0.002) * grad(u))"))).toThrow(
      /diffusion coefficient is -0.002 at x = 0.375/,
    );
    expect(() => marched(interval("ddt(u) = lap(u) + log(0.75 - t)"))).toThrow(
      /is NaN at x = .* and t = 1\./,
    );
  });
});

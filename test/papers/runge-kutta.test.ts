// Burnett, Gottlieb and Grant (2022), and Dravins, Koch, Griehl and Kormann (2024). Both show their errors in
// figures only, so the numbers that name no table are those of an independent model in NumPy.
import { f16round } from "@petamoriken/float16";
import { afterEach, describe, expect, it, vi } from "vitest";
import { type Reals, toFloat64, toNumber } from "../../server/engine/arithmetic/real";
import { largestSize } from "../../server/engine/linalg/vectors";
import { Monitor } from "../../server/engine/monitor";
import { semiDiscrete } from "../../server/engine/time/discretize";
import { March } from "../../server/engine/time/march";
import { StageSolver } from "../../server/engine/time/stage-solver";
import { evolutionOf } from "../support/posed";
import {
  burgers,
  expectFactor,
  expectWithin,
  gap,
  heatInCube,
  marched,
  VAN_DER_POL_END,
  vanDerPol,
} from "../support/runge-kutta";

afterEach(() => vi.restoreAllMocks());

/** As in the model: each stage is solved in fp64, and the result is rounded once to fp16. */
function roundSolvesOnce() {
  const methods = StageSolver.prototype as unknown as Record<string, (...args: unknown[]) => Reals>;
  for (const name of ["stage", "slope", "rate"]) {
    const exact = methods[name];
    vi.spyOn(methods, name).mockImplementation(function (this: StageSolver, ...args) {
      return toFloat64(exact.apply(this, args)).map(f16round);
    });
  }
}

/** Van der Pol's rate, with every operation rounded. */
function rate(y: Float64Array) {
  const [a, b] = y.map(f16round);
  return Float64Array.of(b, f16round(f16round(f16round(3 * b) * f16round(1 - f16round(a * a))) - a));
}

/** Each stage is solved in fp64, and then put together from its known part and its rate in fp16. */
function addStagesInFp16() {
  const exact = Reflect.get(StageSolver.prototype, "stage");
  vi.spyOn(StageSolver.prototype, "stage").mockImplementation(function (this: StageSolver, time, a, r) {
    const slope = rate(toFloat64(exact.call(this, time, a, r)));
    return toFloat64(r).map((known, i) => f16round(f16round(known) + f16round(toNumber(a) * slope[i])));
  });
}

/** Each stage is solved in fp64, and the rate is taken there in fp16. */
function evaluateRatesInFp16() {
  const { prototype } = StageSolver;
  const exact = Reflect.get(prototype, "slope");
  vi.spyOn(prototype, "rate").mockImplementation((_, y) => rate(toFloat64(y)));
  vi.spyOn(prototype, "slope").mockImplementation(function (this: StageSolver, time, a, r) {
    const slope = toFloat64(exact.call(this, time, a, r));
    return rate(toFloat64(r).map((known, i) => known + toNumber(a) * slope[i]));
  });
}

describe("van der Pol's equation", () => {
  const TABLE = [
    ["midpoint, 0", 3.412e-10, 7.328e-10, 5.465e-6, 7.601e-7],
    ["midpoint, 1", 3.412e-10, 3.402e-10, 2.614e-7, 7.17e-9],
    ["midpoint, 2", 3.412e-10, 3.412e-10, 1.635e-8, 3.23e-10],
    ["sdirk, 0", 1.473e-11, 3.158e-10, 5.749e-6, 5.77e-7],
    ["sdirk, 1", 1.473e-11, 1.481e-11, 2.124e-7, 2.409e-9],
    ["sdirk, 2", 1.473e-11, 1.472e-11, 7.657e-9, 1.613e-11],
    ["ark_4s3pa, 0", 1.377e-11, 1.398e-11, 2.547e-7, 2.507e-9],
    ["ark_4s3pb, 0", 2.955e-12, 3.115e-10, 1.516e-5, 1.029e-5],
    ["ark_4s3pc, 0", 2.927e-11, 1.467e-10, 1.931e-5, 7.438e-7],
  ] as const;
  const error = (scheme: string, form: string, steps: number, low = "fp64") =>
    gap(
      marched(vanDerPol(`runge_kutta(${scheme}, ${form}, steps = ${steps})`, `newton(precision = ${low})`))
        .values,
      VAN_DER_POL_END,
    );

  it.each(TABLE)("%s has the model's errors", (scheme, wide, increments, coarseStages, fineStages) => {
    expectWithin(error(scheme, "stage", 1280), wide, 0.02, "fp64");
    roundSolvesOnce();
    expectWithin(error(scheme, "increment", 1280), increments, 0.02, "increments");
    expectWithin(error(scheme, "stage", 160), coarseStages, 0.02, "160 stages");
    expectWithin(error(scheme, "stage", 1280), fineStages, 0.02, "1280 stages");
  });

  it.each(TABLE)("%s has the size of the stages' errors with Newton in fp16", (scheme, _, __, coarse) =>
    expectFactor(error(scheme, "stage", 160, "fp16"), coarse, 10),
  );

  // The model rounds the exact stage once. But a solver in fp16 rounds the known part first, and a short step's
  // change is then less than half a spacing, and is lost. The stages must match a model that loses it too.
  it.each(TABLE)("%s has the stages' error of short steps that are added in fp16", (scheme) => {
    const found = error(scheme, "stage", 1280, "fp16");
    addStagesInFp16();
    expectWithin(found, error(scheme, "stage", 1280), 0.05);
  });

  // The model rounds the exact rate once. But its terms, near 2, cancel to about 0.04, so a rate that is rounded
  // in every operation errs some 50 times more. The increments must match a model that does the same.
  it.each(TABLE)("%s has the increments' error of rates that are evaluated in fp16", (scheme) => {
    const found = error(scheme, "increment", 1280, "fp16");
    evaluateRatesInFp16();
    expectFactor(found, error(scheme, "increment", 1280), 10);
  });
});

describe("the viscous Burgers equation", () => {
  const references = new Map<number, Float64Array>();
  function error(nodes: number, scheme: string, steps: number, low: string) {
    if (!references.has(nodes))
      references.set(nodes, marched(burgers(nodes, "runge_kutta(rk4, steps = 10000)")).values);
    const solves = [`newton(precision = ${low})`, `direct(precision = ${low === "fp16" ? "fp32" : low})`];
    const { halt, values } = marched(
      burgers(nodes, `runge_kutta(${scheme}, stage, steps = ${steps})`, ...solves),
    );
    return halt ? Infinity : gap(values, references.get(nodes)!);
  }

  it.each([
    ["midpoint, 0", 1.093e-6],
    ["sdirk, 0", 5.367e-9],
    ["ark_4s3pa, 0", 1.606e-8],
  ])("%s has the model's error in fp64", (scheme, expected) =>
    expectWithin(error(50, scheme, 640, "fp64"), expected, 0.01),
  );

  it.each([
    [50, "sdirk, 0", 640, "fp16", 2e-4],
    [50, "sdirk, 1", 640, "fp16", 1.4e-5],
    [50, "sdirk, 2", 640, "fp16", 1.4e-6],
    [50, "ark_4s3pa, 0", 640, "fp16", 3.7e-6],
    [200, "sdirk, 0", 20, "fp32", 6.1e-5],
    [200, "sdirk, 1", 20, "fp32", 9.1e-5],
    [200, "sdirk, 2", 20, "fp32", 4.4e-3],
  ])("on %i nodes, %s with %i steps over %s has the model's error", (nodes, scheme, steps, low, expected) =>
    expectFactor(error(nodes, scheme, steps, low), expected, 5),
  );

  const isStable = (scheme: string, dt: number, low: string) =>
    error(200, scheme, Math.round(1 / dt), low) < 1;

  // The paper's corrected schemes fail even at 128/64 bits, which rounding cannot explain. So for those, only
  // stability at its step is asked for.
  it.each([
    ["ark_4s3pa, 0", "fp32", 0.05],
    ["sdirk, 0", "fp32", 0.05],
    ["sdirk, 0", "fp16", 0.05],
    ["midpoint, 0", "fp32", 0.05],
    ["midpoint, 0", "fp16", 0.05],
    ...["fp32", "fp16"].flatMap((low): [string, string, number][] => [
      ["sdirk, 1", low, low === "fp32" ? 0.003125 : 0.0015625],
      ["sdirk, 2", low, 0.0015625],
      ["midpoint, 1", low, 0.003125],
    ]),
  ])("%s over %s is stable at the step %f of Table 4.1", (scheme, low, largest) => {
    for (const dt of largest === 0.05 ? [0.05, 0.025, 0.0125] : [largest])
      expect(isStable(scheme, dt, low), `${dt}`).toBe(true);
  });

  it("4s3pA over fp16 is stable up to Table 4.1's step, within one halving", () => {
    const largest = [0.05, 0.025, 0.0125, 0.00625].find((dt) => isStable("ark_4s3pa, 0", dt, "fp16"));
    expect([0.025, 0.0125, 0.00625]).toContain(largest);
  });
});

describe("a mixed model: three points in the solves, and the Fourier Laplacian in the high rates", () => {
  const POINTS = 64;
  const h = (2 * Math.PI) / POINTS;
  const waves = Array.from({ length: POINTS }, (_, k) => k - POINTS / 2);
  const row = waves.map((_, j) => waves.reduce((sum, k) => sum - (k * k * Math.cos(k * j * h)) / POINTS, 0));

  function growth(corrections: number, dt: number) {
    const steps = 4000;
    const problem = evolutionOf(`mesh interval(x = [0, 2 * pi], cells = ${POINTS}, periodic = true)
space finite_difference
time [0, ${steps * dt}]
pde u {
  ddt(u) = lap(u)
  u = if(x < 0.05, 1, 0) at start
}
solver { runge_kutta(midpoint, ${corrections}, stage, steps = ${steps}) }`);
    const system = semiDiscrete(problem);
    const fourier = (out: Reals, _: number, y: Reals) => {
      const values = toFloat64(y);
      for (let i = 0; i < POINTS; i++)
        out[i] = values.reduce((sum, value, j) => sum + row[(i - j + POINTS) % POINTS] * value, 0);
      return out;
    };
    const march: March = new March(
      problem,
      {
        ...system,
        in: (kernels) => ({ ...system.in(kernels), ...(kernels === march.kernels && { rate: fourier }) }),
      },
      new Monitor(),
    );
    march.advanceTo(steps, Infinity);
    return largestSize(march.values);
  }

  it.each([
    [0, 2 / (Math.PI ** 2 - 4)],
    [1, 2 / (Math.PI ** 2 - 4)],
    [2, 0.2559],
  ])("with %i corrections is stable up to dt = %f h^2, to 0.1%%", (corrections, limit) => {
    // The mean, 1 / 64, stays. The shortest wave starts as large, and decays or grows.
    expect(growth(corrections, 0.999 * limit * h * h)).toBeLessThan(1.5 / POINTS);
    expect(growth(corrections, 1.001 * limit * h * h)).toBeGreaterThan(4 / POINTS);
  });
});

describe("heat in a cube", () => {
  const CENTRE = (31 ** 3 - 1) / 2;
  const mu = 3 * (64 * Math.sin(Math.PI / 64)) ** 2;
  const semiDiscrete = -Math.expm1(-0.1 * mu) / mu;
  const solves = (low: string, tolerance = 1e-3) => [
    `cg(precision = ${low}, stop = residual(${tolerance}))`,
    `fast_diagonal(precision = ${low})`,
  ];
  const end = (scheme: string, steps: number, low = "fp64", form = "stage") =>
    marched(heatInCube(32, `runge_kutta(${scheme}, ${form}, steps = ${steps})`, ...solves(low))).values;

  it("has the model's error in space", () =>
    expectWithin(end("ark_4s3pb, 0", 32)[CENTRE] - 0.0320251516, 2.157e-5, 0.005));

  it.each([
    ["midpoint, 0", [2.4003e-4, 1.48e-5, 3.6974e-6], { stage: 1e-6, increment: 3e-8 }],
    ["midpoint, 1", [2.4003e-4, 1.48e-5, 3.6974e-6], { stage: 3.7e-5, increment: 9e-7 }],
    ["ark_4s3pb, 0", [3.4295e-5, 6.3679e-7, 8.2402e-8], { stage: 7.6e-7 }],
    ["ark_4s3pc, 0", [1.4299e-4, 4.1654e-6, 6.1048e-7], { stage: 1.7e-6 }],
  ])("%s has the model's errors in time and from fp32", (scheme, inTime, rounding) => {
    const ends = [4, 16, 32].map((steps) => end(scheme, steps));
    ends.forEach((values, k) => expectWithin(Math.abs(values[CENTRE] - semiDiscrete), inTime[k], 1e-3));
    for (const [form, expected] of Object.entries(rounding))
      expectFactor(gap(end(scheme, 16, "fp32", form), ends[1]), expected, 10, form);
  });

  it("takes one iteration in fp64 and ever more in fp32, as in Table 6", () => {
    const STEPS = 4;
    const mean = (low: string, tolerance: number) => {
      const text = heatInCube(
        32,
        `runge_kutta(ark_4s3pc, 0, stage, steps = ${STEPS})`,
        ...solves(low, tolerance),
      );
      const march = marched(text.replace("[0, 0.1]", `[0, ${STEPS} / 640]`));
      expect(march.halt).toBeUndefined();
      return march.account().iterations!.cg / (4 * STEPS);
    };
    const tolerances = [1e-3, 1e-4, 1e-5, 1e-6, 1e-8];
    expect(tolerances.map((tolerance) => mean("fp64", tolerance))).toEqual([1, 1, 1, 1, 1]);
    const counts = tolerances.map((tolerance) => mean("fp32", tolerance));
    expect(counts).toEqual(counts.toSorted((a, b) => a - b));
    expect(counts[0]).toBe(1);
    expect(counts[4]).toBeGreaterThanOrEqual(2);
  });
});

describe("advection in a periodic cube", () => {
  const NODES = Array.from({ length: 32 }, (_, i) => i);
  const pulse = (x: number) => Math.exp(-100 * (x - Math.floor(x) - 0.5) ** 2);
  const product = (line: number[]) => line.flatMap((c) => line.flatMap((b) => line.map((a) => a * b * c)));
  // Central differences move the wave q at the speed sin(angle) / angle.
  const semiDiscrete = product(
    NODES.map((i) => {
      const terms = NODES.flatMap((q) => {
        const angle = (2 * Math.PI * q) / 32;
        return NODES.map((j) => pulse(j / 32) * Math.cos(angle * (i - j) - 0.1 * 32 * Math.sin(angle)));
      });
      return terms.reduce((sum, term) => sum + term) / 32;
    }),
  );
  const exact = product(NODES.map((i) => pulse(i / 32 - 0.1)));

  it.each([
    ["midpoint", 1, [4.8208e-3, 3.0474e-4]],
    ["ark_4s3pa", 2, [1.3627e-3, 2.2262e-5]],
    ["ark_4s3pb", 4, [3.3048e-4, 5.1341e-6]],
    ["ark_4s3pc", 4, [2.2879e-3, 4.4594e-5]],
  ])("%s has the model's errors, with one iteration a solve", (scheme, solves, errors) => {
    [16, 64].forEach((steps, k) => {
      const march = marched(`mesh box(cells = 32, periodic = true)
        space finite_difference
        time [0, 0.1]
        pde u {
          ddt(u) + dot([1, 1, 1], grad(u)) = 0
          u = exp(-100 * ((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2)) at start
        }
        solver {
          runge_kutta(${scheme}, steps = ${steps})
          gmres(stop = residual(1e-8))
          fast_diagonal
        }`);
      expectWithin(gap(march.values, semiDiscrete), errors[k], 1e-3);
      expect(march.account().iterations!.gmres).toBe(solves * steps);
      if (steps === 64) expect(Math.abs(gap(march.values, exact) - 0.119)).toBeLessThan(errors[k] + 5e-5);
    });
  });
});

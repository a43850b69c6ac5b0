import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { standardFormat } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { FP64_KERNELS, kernelsFor } from "../../../server/engine/linalg/native-kernels";
import { largestSize } from "../../../server/engine/linalg/vectors";
import { Monitor } from "../../../server/engine/monitor";
import { semiDiscrete } from "../../../server/engine/time/discretize";
import { evolutionOutputs } from "../../../server/engine/time/outputs";
import { spectrumOf } from "../../../server/engine/time/spectrum";
import type { Evolution } from "../../../server/model/evolution";
import { type Diagnostic, DiagnosticError } from "../../../server/report/diagnostic";
import { denseRows, distance, marched, onGrid } from "../../support/grids";
import { evolutionOf } from "../../support/posed";

interface Case {
  /** With `n` for the cells. */
  mesh: string;
  known: string;
  /** The right-hand side and the flux conditions, as functions of `w`. */
  rate: string;
  fluxes?: [flux: string, sides: string][];
  fixed?: string;
  advection?: string;
  order?: number;
  cells?: number;
}

const LINE = { mesh: "interval(cells = n)", known: "sin(2 * x + t) + 2", cells: 16 };
const PLANE = { mesh: "rectangle(y = [0, 0.7], cells = [n, n])", known: "sin(2 * x + t) * cos(y - 0.3) + 2" };
const BOX = { mesh: "box(cells = [n, n, n])", known: "sin(x + t) * cos(y - 0.3) * exp(z / 2)", cells: 6 };
const RING = { mesh: "interval(cells = n, periodic = true)", known: "sin(2 * pi * x + t) + 2", cells: 32 };
const NORMAL = "dot(grad(w), normal)";
const TENSOR = "[[1 + x, 0.3 * y], [0.3 * y, 1]]";

// prettier-ignore
const CASES: Record<string, Case> = {
  "fixed values that move": { ...LINE, rate: "lap(w)", fixed: "boundary" },
  "flux and Robin ends with advection": { ...LINE, rate: "2 * lap(w) + dot([3], grad(w))", fluxes: [[NORMAL, "left"], [`${NORMAL} + 2 * w`, "right"]] },
  "a capacity": { ...LINE, rate: "div(exp(x) * grad(w)) / (2 + x)", fixed: "boundary" },
  "diffusion that uses the gradient": { ...LINE, rate: "div((1 + dot(grad(w), grad(w)) / 4) * grad(w))", fixed: "boundary" },
  "Burgers with a flux end": { ...LINE, rate: "lap(w) - div([w^2 / 2])", fixed: "left", fluxes: [[NORMAL, "right"]] },
  "outflow without diffusion": { ...LINE, rate: "-dot([1 + x], grad(w))", fixed: "left", advection: "upwind", order: 1 },
  "a forward flux": { ...LINE, rate: "lap(w) - div([w^2 / 2])", fixed: "boundary", advection: "forward", order: 1, cells: 24 },
  "a wind that turns": { ...RING, rate: "-div([sin(2 * pi * x) * w])", advection: "upwind", order: 1, cells: 128 },
  "a nonlinear upwind flux": { ...RING, rate: "-div([w^2 / 2])", advection: "upwind", order: 1 },
  "data across the seam": { ...RING, rate: "div((0.1 + (x * (1 - x))^3) * grad(w)) - div([w^2])" },
  "unequal spacings and all sides": { ...PLANE, rate: "lap(w) + w^2", fixed: "left", fluxes: [[NORMAL, "top, right"], [`${NORMAL} + y * w`, "bottom"]] },
  "sides chosen by where": { ...PLANE, rate: "lap(w)", fixed: "where(x < 0.5)", fluxes: [[NORMAL, "boundary"]] },
  "a tensor": { ...PLANE, rate: `div(${TENSOR} * grad(w))`, fixed: "left, right", fluxes: [[`dot(${TENSOR} * grad(w), normal)`, "top, bottom"]] },
  "nonlinear diffusion": { ...PLANE, rate: "div((w / 2 + t) * grad(w))", fixed: "boundary" },
  "a channel": { mesh: "rectangle(cells = [n, n], periodic = [true, false])", known: "cos(2 * pi * x) * cos(y + t)", rate: "lap(w) + dot([1, y], grad(w))", fixed: "top", fluxes: [[NORMAL, "bottom"]] },
  "a box": { ...BOX, rate: "lap(w) - dot([1, 2, 3], grad(w))", fixed: "front", fluxes: [[NORMAL, "boundary"]] },
};

function manufactured(
  { mesh, known, rate, fluxes = [], fixed, advection = "central" }: Case,
  cells: number,
): Evolution {
  const both = (of: string): string =>
    `${of.replaceAll(/\bw\b/g, "u")} = ${of.replaceAll(/\bw\b/g, "known")}`;
  const lines = [
    both(`ddt(w) - (${rate})`),
    "u = known at start",
    ...fluxes.map(([flux, sides]) => `${both(flux)} on ${sides}`),
  ];
  if (fixed) lines.push(`u = known on ${fixed}`);
  const more = `let n = ${cells}\nlet known = ${known}\nexact u = known`;
  return onGrid(mesh, lines, { space: `finite_difference(advection = ${advection})`, more });
}

function errorOf(problem: Evolution): number {
  const system = semiDiscrete(problem);
  const steps = Math.ceil(0.05 * spectrumOf(problem, system).radius) + 20;
  return distance(system.sample(marched(system, 0.1, steps), 0.1), system.exact?.(0.1) ?? []);
}

describe.each(Object.entries(CASES))("finite differences with %s", (_, example) => {
  it("converge at their order", () => {
    const { cells = 12, order = 2 } = example;
    const [coarse, fine] = [cells, 2 * cells].map((n) => errorOf(manufactured(example, n)));
    expect(Math.abs(Math.log2(coarse / fine) - order)).toBeLessThan(0.25);
  });

  it("have the Jacobian and the drift of their rate", () => {
    const own = semiDiscrete(manufactured(example, 4));
    for (const system of [own, own.companion?.("coarser")?.system ?? own]) {
      const { size } = system;
      const rounded = system.in(FP64_KERNELS);
      const rate = (time: number, y: Float64Array): Float64Array =>
        toFloat64(rounded.rate(new Float64Array(size), time, y));
      const slope = (at: (step: number) => Float64Array): Float64Array => {
        const before = at(-1e-6);
        return at(1e-6).map((after, i) => (after - before[i]) / 2e-6);
      };
      const property = fc.property(fc.nat(size - 1), fc.nat(1000), (column, seed) => {
        const y = system.initial.map((value, i) => value + 0.1 * Math.sin(seed + i * i));
        const time = seed / 1e4;
        const rows = denseRows(rounded.jacobian(time, y));
        const measured = slope((step) => rate(time, y.with(column, y[column] + step)));
        expect(
          distance(
            measured,
            rows.map((row) => row[column]),
          ),
        ).toBeLessThan(1e-6);
        if (system.symmetric) expect(distance(measured, rows[column])).toBeLessThan(1e-6);
        const drift = toFloat64(rounded.drift(new Float64Array(size), time, y));
        expect(
          distance(
            drift,
            slope((step) => rate(time + step, y)),
          ),
        ).toBeLessThan(1e-6);
      });
      fc.assert(property, { numRuns: 5 });
    }
  });
});

describe("the order of operations", () => {
  const HEAT = [
    "ddt(u) = lap(u) + exp(x - y)",
    "u = 1 + x / 3 on boundary",
    "u = 1 + sin(5 * x) * y at start",
  ];

  it.each(["nested", "naive"])("is that of Croci and Giles (2022) for the %s stencil", (stencil) => {
    const system = semiDiscrete(
      onGrid("rectangle(cells = [8, 8])", HEAT, { space: `finite_difference(stencil = ${stencil})` }),
    );
    for (const format of [
      standardFormat("bf16"),
      standardFormat("fp16", { rounding: "up" }),
      standardFormat("fp128"),
    ]) {
      const [a, nearest] = [new Arithmetic(format), new Arithmetic({ ...format, rounding: "nearest" })];
      const y = kernelsFor(nearest).rounded(system.initial);
      const u = (i: number, j: number): (typeof y)[number] =>
        i % 8 && j % 8 ? y[7 * (j - 1) + i - 1] : nearest.round(1 + i / 8 / 3);
      const expected = Array.from(y, (middle, entry) => {
        const [i, j] = [1 + (entry % 7), 1 + Math.floor(entry / 7)];
        const [alongX, alongY] = [
          [u(i - 1, j), u(i + 1, j)],
          [u(i, j - 1), u(i, j + 1)],
        ].map(([below, above]) =>
          stencil === "naive"
            ? a.add(a.sub(above, a.mul(2, middle)), below)
            : a.sub(a.sub(above, middle), a.sub(middle, below)),
        );
        return a.add(a.mul(64, a.add(alongX, alongY)), nearest.round(Math.exp(i / 8 - j / 8)));
      });
      expect([...system.in(kernelsFor(a)).rate(a.zeros(49), 0, y)]).toEqual(expected);
    }
  });
});

describe("a system on a grid", () => {
  const WAVE = [
    "ddt(u) = div([v])",
    "ddt(v) = div([u])",
    "u = 0 on boundary",
    "u = sin(pi * x) at start",
    "v = 0 at start",
  ];
  const more = `exact u = sin(pi * x) * cos(pi * t)\nexact v = cos(pi * x) * sin(pi * t)
    output energy = integral(u^2 + v^2)\noutput corner = value(t * v, [0])\noutput peak = maximum(u)`;
  const wave = (cells: number): Evolution =>
    onGrid(`interval(cells = ${cells})`, WAVE, { unknowns: "u, v", more });

  it("converges, and measures outputs of both unknowns and the time", () => {
    expect(errorOf(wave(32)) / errorOf(wave(64))).toBeCloseTo(4, 0);
    const system = semiDiscrete(wave(64));
    const y = marched(system, 0.1, 40);
    const { outputs } = evolutionOutputs(wave(64), system, y, 0.1, new Monitor());
    expect(outputs.energy).toBeCloseTo(0.5, 3);
    expect(outputs.corner).toBe(0.1 * y[63]);
    expect(outputs.peak).toBeCloseTo(Math.cos(0.1 * Math.PI), 3);
    expect(system.describe(63 + 32)).toBe("`v` at x = 0.5");
  });

  it.each(["finer", "coarser"] as const)("shares its points with the %s mesh", (mesh) => {
    const lines = ["ddt(u) = lap(u) + v", "ddt(v) = u", "u = x + 3 * y at start", "v = x * y at start"];
    const system = semiDiscrete(
      onGrid("rectangle(cells = [4, 6], periodic = [true, false])", lines, { unknowns: "u, v" }),
    );
    const companion = system.companion?.(mesh);
    const own = system.sample(system.initial, 0);
    expect(companion?.common).toHaveLength(mesh === "finer" ? 2 * 4 * 7 : 2 * 2 * 4);
    expect(companion?.sample(companion.system.initial, 0)).toEqual(
      Float64Array.from(companion?.common ?? [], (i) => own[i]),
    );
  });

  it("keeps the reaction out of the spatial Jacobian", () => {
    const jacobians = (reaction: string): Float64Array[][] => {
      const system = semiDiscrete(
        onGrid("interval(cells = 4)", [
          `ddt(u) = lap(u) + x * (dot([u], grad(u)) + ${reaction})`,
          "u = x at start",
        ]),
      );
      const rounded = system.in(FP64_KERNELS);
      return [rounded.jacobian(0, system.initial), rounded.spatialJacobian(0, system.initial)].map(denseRows);
    };
    expect(jacobians("u^3")[1]).toEqual(jacobians("0")[0]);
  });

  it("conserves mass between sides without flux", () => {
    const system = semiDiscrete(
      onGrid("interval(cells = 9)", ["ddt(u) = div(u^2 * grad(u))", "u = exp(x) at start"]),
    );
    const rate = toFloat64(system.in(FP64_KERNELS).rate(new Float64Array(10), 0, system.initial));
    expect(Math.abs(rate.reduce((sum, entry, i) => sum + (i % 9 ? entry : entry / 2), 0))).toBeLessThan(
      1e-14 * largestSize(rate),
    );
  });

  it.each([
    ["t * u", false],
    ["if(u > 0, 1, 0)", false],
    ["if(x > 0.5, u, 1) + sin(t)", true],
  ])("knows whether %s is linear", (term, linear) => {
    expect(
      semiDiscrete(onGrid("interval(cells = 4)", [`ddt(u) = lap(u) + ${term}`, "u = x at start"])).linear,
    ).toBe(linear);
  });
});

it("solves ODEs without a mesh", () => {
  const problem = evolutionOf(
    "time [0, 1]\npde a, b {\nddt(a) = b\nddt(b) = t - a\na = 0 at start\nb = 2 at start\n}\noutput r = a * b - t",
  );
  const system = semiDiscrete(problem);
  const { outputs } = evolutionOutputs(problem, system, marched(system, 1, 200), 1, new Monitor());
  expect(outputs.r).toBeCloseTo((1 + Math.sin(1)) * (1 + Math.cos(1)) - 1, 9);
  expect(system.describe(1)).toBe("`b`");
});

describe("faulty data", () => {
  const SOUND = ["ddt(u) = lap(u)", "u = 0 at start", "u = 0 on left", "dot(grad(u), normal) = 0 on right"];

  function faultOf(problem: Evolution): Diagnostic | undefined {
    try {
      marched(semiDiscrete(problem), 0.125, 4);
      return undefined;
    } catch (error) {
      if (error instanceof DiagnosticError) return error.diagnostic;
      throw error;
    }
  }

  it.each([
    [0, "ddt(u) = lap(u) + 1 / (x - 0.5)", "is Infinity at x = 0.5."],
    [0, "ddt(u) = lap(u) + x / (t - 0.0625)", "is Infinity at x = 0.25, t = 0.0625."],
    [0, "ddt(u) = div((abs(x - 0.75) - 1e-5) * grad(u))", "is -0.00001 at x = 0.75,"],
    [0, "ddt(u) = div((u + abs(x - 0.75) - 1e-5) * grad(u))", "is -0.00001 at x = 0.75,"],
    [0, "ddt(u) = div((abs(x - 0.75) + 0.0999 - t) * grad(u))", "is -0.0001 at x = 0.75, t = 0.1,"],
    [1, "u = sqrt(0.6 - x) at start", "is NaN at x = 0.75."],
    [2, "u = log(x) on left", "is -Infinity at x = 0."],
    [3, "dot(grad(u), normal) = 1 / (1 - x) on right", "is Infinity at x = 1."],
  ])("are named on line %i: %s", (line, text, words) => {
    const lines = line === 0 ? [text, ...SOUND.slice(1, 3)] : SOUND.with(line, text);
    const fault = faultOf(onGrid("interval(cells = 4)", lines));
    expect(fault?.message).toContain(words);
    expect(fault?.range.start.line).toBe(4 + line);
  });
});

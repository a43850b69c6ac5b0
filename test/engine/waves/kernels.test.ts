import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../../server/check";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import {
  customFormat,
  type Format,
  FP32,
  FP64,
  standardFormat,
} from "../../../server/engine/arithmetic/format";
import { Lattice } from "../../../server/engine/waves/lattice";
import { byRole, type Formats, Halt, Machine } from "../../../server/engine/waves/machine";
import { Pass } from "../../../server/engine/waves/pass";
import { applied, Program, times } from "../../../server/engine/waves/program";
import { aderTables } from "../../../server/engine/waves/tables";
import { constant } from "../../../server/model/expression/scalar";
import type { WaveProblem } from "../../../server/model/waves/system";
import { acoustic, EULER_SPEED, lake, vortex } from "../../support/wave-runs";

const [FP16, BF16] = [standardFormat("fp16"), standardFormat("bf16")];
const FORMATS = [
  FP64,
  FP32,
  FP16,
  BF16,
  standardFormat("tf32"),
  standardFormat("e5m2"),
  standardFormat("e4m3"),
  customFormat(20, 6),
];
const dot = (a: number[], b: number[]): number => a.reduce((sum, value, i) => sum + value * b[i], 0);
const unsigned = (values: Float64Array): number[] => Array.from(values, (value) => value + 0);

describe("the tables", () => {
  it.each([3.464, 10.33, 21.76, 38.65, 61.76, 91.78, 129.4, 175.1, 229.6].map((norm, k) => [k + 1, norm]))(
    "of degree %i are exact for polynomials",
    (degree, norm) => {
      const { nodes, weights, derivative, ends, lifts, stiffness, timeInverse } = aderTables(degree);
      const values = nodes.map((x) => x ** degree + 1);
      expect(
        dot(
          weights,
          nodes.map((x) => x ** (2 * degree + 1)),
        ),
      ).toBeCloseTo(1 / (2 * degree + 2), 13);
      expect(Math.max(...derivative.map((row) => dot(row, row.map(Math.sign)))) / norm).toBeCloseTo(1, 3);
      nodes.forEach((x, i) => {
        const slope = degree * x ** (degree - 1);
        expect(dot(derivative[i], values)).toBeCloseTo(slope, 11);
        expect(2 * lifts[1][i] - lifts[0][i] - dot(stiffness[i], values)).toBeCloseTo(slope, 11);
        expect(dot(timeInverse[i], ends[0])).toBeCloseTo(1, 12);
      });
    },
  );
});

describe("a SIMD loop", () => {
  const lattice = new Lattice({ extents: [[0, 1]], cells: [2], periodic: [true] }, 1);
  const methods = { add: "add", subtract: "sub", multiply: "mul", divide: "div", sqrt: "sqrt" } as const;

  it.each(FORMATS.slice(1))("rounds as the arithmetic of $name does, over its whole range", (format) => {
    const arithmetic = new Arithmetic(format);
    const reach = 2 ** ((format.exponentBits ?? 8) - 1);
    const numbers = fc
      .tuple(
        fc.integer({ min: 1, max: 2 ** format.bits }),
        fc.integer({ min: -reach - format.bits, max: reach - 1 }),
        fc.constantFrom(-1, 1),
      )
      .map(([digits, exponent, sign]) =>
        arithmetic.roundNumber(sign * digits * 2 ** (exponent - format.bits)),
      );
    for (const [operator, method] of Object.entries(methods) as [keyof typeof methods, "add"][]) {
      const machine = new Machine(
        byRole(() => format),
        0,
      );
      const program = new Program(machine, lattice, { time: 0, step: 0 });
      const [a, b, result] = [0, 1, 2].map(() => machine.block("storage", lattice.nodes));
      program.map("storage", "a test", [
        [result, applied(operator, ...(operator === "sqrt" ? [a] : [a, b]))],
      ]);
      machine.open();
      const agrees = (x: number, y: number, lane: number): void => {
        fc.pre(y !== 0 && (operator !== "sqrt" || x >= 0));
        machine.read(a).fill(1)[lane] = x;
        machine.read(b).fill(1)[lane] = y;
        const expected = arithmetic[method](x, y) as number;
        if (!Number.isFinite(expected)) return void expect(() => machine.run(program.kernels)).toThrow(Halt);
        machine.run(program.kernels);
        expect(machine.read(result)[lane] + 0).toBe(expected + 0);
      };
      fc.assert(fc.property(numbers, numbers, fc.nat(7), agrees), { numRuns: 150 });
    }
  });

  it.each([0, 1, 2])("notes an overflow in output %i, even of an exact product", (place) => {
    const machine = new Machine(
      byRole(() => FP16),
      0,
    );
    const program = new Program(machine, lattice, { time: 0, step: 0 });
    const [inputs, results] = [0, 1].map(() => [0, 1, 2].map(() => machine.block("storage", lattice.nodes)));
    program.map(
      "storage",
      "a test",
      results.map((block, k) => [block, times(constant(4), inputs[k])]),
    );
    machine.open();
    machine.read(inputs[place])[0] = 16376;
    machine.run(program.kernels);
    expect(machine.read(results[place])[0]).toBe(65504);
    machine.read(inputs[place])[0] = 16384;
    expect(() => machine.run(program.kernels)).toThrow(Halt);
  });

  const small = { degree: 2, cells: [3, 2] as [number, number] };
  const all = (format: Format): Formats => byRole(() => format);
  const mixed = { storage: FP32, predictor: FP16, picard: FP64, corrector: BF16 };

  it.each([
    ["acoustic", acoustic(small), [...FORMATS.map(all), mixed]],
    ["vortex", vortex({ ...small, ader: EULER_SPEED }), [all(FP16), mixed]],
    ["lake", lake({ ...small, cells: [5, 4] }, "sin(2 * pi * x) / 2"), [all(FP32)]],
  ])("gives the bits of the scalar loop through steps of the %s", (_, text, choices) => {
    const problem = inspect(text).problem as WaveProblem;
    for (const formats of choices) {
      const [fast, plain] = [true, false].map((usesSimd) => {
        const pass = new Pass(problem, new Lattice(problem.waves.grid, 2), formats, usesSimd);
        for (let step = 0; step < 2; step++) pass.stepTowards(1, 0.9);
        expect([pass.steps, pass.halt]).toEqual([2, undefined]);
        return pass.state.map(unsigned);
      });
      expect(fast).toEqual(plain);
    }
  });
});

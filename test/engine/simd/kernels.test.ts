import { f16round } from "@petamoriken/float16";
import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat, type Format, FP64, standardFormat } from "../../../server/engine/arithmetic/format";
import { NearestRounder } from "../../../server/engine/arithmetic/nearest";
import { RandomStream } from "../../../server/engine/arithmetic/random";
import type { Reals } from "../../../server/engine/arithmetic/real";
import { factorize } from "../../../server/engine/linalg/direct/multifrontal";
import { Kernels, PANEL_WIDTH } from "../../../server/engine/linalg/kernels";
import { kernelsFor } from "../../../server/engine/linalg/native-kernels";
import { matrixIn } from "../../../server/engine/linalg/operator";
import { multiplyAdd } from "../../../server/engine/simd/chunks";
import { Workspace } from "../../../server/engine/simd/workspace";
import { laplacian, noise, sparseOf } from "../../support/matrices";
import { anyOptions, type Computed, expectSameBits, formats, mixtures, valuesNear, valuesOf } from "./values";

const FP16 = standardFormat("fp16");
const narrow = formats(24, fc.record({ saturate: fc.boolean() }));
const lengths = fc.oneof(fc.integer({ min: 0, max: 100 }), fc.integer({ min: 1000, max: 2200 }));
const RUNS = { numRuns: 200 };

afterEach(() => {
  vi.restoreAllMocks();
});

function expectAsScalar(format: Format, work: (kernels: Kernels) => Reals): void {
  const [fast, scalar] = [kernelsFor(new Arithmetic(format, 7)), new Kernels(new Arithmetic(format, 7))];
  const computed = (kernels: Kernels): Computed => ({
    values: work(kernels),
    arithmetic: kernels.arithmetic,
  });
  expectSameBits(computed(fast), computed(scalar));
  expect(fast.work).toEqual(scalar.work);
  // Stochastic rounding goes on from the same place.
  const next = ({ arithmetic }: Kernels) => Array.from({ length: 20 }, () => arithmetic.random.chance(0.5));
  expect(next(fast)).toEqual(next(scalar));
}

describe("rounding an array", () => {
  it("agrees with f16round on every fp16 value, every tie and their neighbours", () => {
    const x: number[] = [];
    for (let value = 0; value < 65504;) {
      const spacing = 2 ** (Math.max(Math.floor(Math.log2(value)), -14) - 10);
      const tie = value + spacing / 2;
      x.push(value, -tie, tie * (1 + 2 ** -52), -tie * (1 - 2 ** -53));
      value += spacing;
    }
    const rounded = kernelsFor(new Arithmetic(FP16)).rounded(Float64Array.from(x));
    expect(x.filter((value, k) => !Object.is(rounded[k], f16round(value)))).toEqual([]);
  });

  it("has the scalar bits, counts and draws in any format and mode", () => {
    const factors = fc.constantFrom(1, 1, 1, -0.25, 2 ** -300, 0, 1.375, 0.1);
    const property = fc.property(
      formats(53, anyOptions),
      mixtures,
      lengths,
      factors,
      (format, mixture, length, factor) => {
        const x = valuesNear(format, mixture, length);
        expectAsScalar(format, (kernels) => kernels.rounded(x, factor));
      },
    );
    fc.assert(property, { numRuns: 3 * RUNS.numRuns });
  });

  it("draws on when a word leaves the choice open", () => {
    const stream = new RandomStream(7, "");
    const word = (stream as unknown as { nextWord: () => number }).nextWord();
    const x = noise(64);
    x[0] = 1 + ((word + 0.5) / 2 ** 32) * 2 ** -10;
    expectAsScalar({ ...FP16, rounding: "stochastic" }, (kernels) => kernels.rounded(x));
  });

  it("changes keys when the counter wraps", () => {
    expectAsScalar({ ...FP16, rounding: "stochastic" }, (kernels) => {
      kernels.arithmetic.random.skip(-1500);
      return kernels.rounded(noise(4000));
    });
  });
});

it("entrywise multiply-adds have the scalar bits and counts in any format and mode", () => {
  const property = fc.property(formats(53, anyOptions), mixtures, mixtures, mixtures, (format, ...three) => {
    const [a, b, c] = three.map((mixture) => valuesOf(format, mixture, 40));
    const [fast, scalar] = [new Arithmetic(format), new Arithmetic(format)];
    const expected = c.map((addend, k) => (k < 3 ? addend : scalar.fmaNumbers(a[k - 2], b[k - 1], addend)));
    multiplyAdd(fast, c, 3, a, 1, b, 2, 37);
    expectSameBits({ values: c, arithmetic: fast }, { values: expected, arithmetic: scalar });
  });
  fc.assert(property, RUNS);
});

describe("in a narrow format, the scalar bits and counts come from", () => {
  it("the rounder for loops", () => {
    const anyNearest = formats(24, fc.record({ subnormals: fc.boolean(), saturate: fc.boolean() }));
    const property = fc.property(anyNearest, mixtures, mixtures, (format, left, right) => {
      const [x, y] = [left, right].map((mixture) => valuesOf(format, mixture, 40));
      const [fast, scalar] = [new Arithmetic(format), new Arithmetic(format)];
      const results = (by: NearestRounder | Arithmetic) =>
        [...x].flatMap((a, k) => [by.add(a, y[k]), by.mul(a, y[k])]);
      expectSameBits(
        { values: results(new NearestRounder(fast)), arithmetic: fast },
        { values: results(scalar), arithmetic: scalar },
      );
    });
    fc.assert(property, RUNS);
  });

  it("axpy and dot, also on operands of another format", () => {
    const sources = fc.constantFrom(valuesOf, valuesOf, valuesOf, valuesNear);
    const property = fc.property(
      narrow,
      mixtures,
      mixtures,
      lengths,
      sources,
      (format, left, right, length, source) => {
        const [x, y] = [left, right].map((mixture) => source(format, mixture, length + 3));
        expectAsScalar(format, (kernels) => [kernels.dot(x, y, 1, 2, length)]);
        expectAsScalar(format, (kernels) => {
          const sum = y.slice();
          kernels.axpy(sum, x[0], x, 2, 1, length);
          return sum;
        });
      },
    );
    fc.assert(property, RUNS);
  });

  it("a sparse product with ragged rows", () => {
    const pattern = sparseOf(
      Array.from(
        { length: 203 },
        (_, i) => new Map(Array.from({ length: (i * i) % 23 }, (_, k) => [(i + 7 * k) % 203, 1])),
      ),
    );
    const property = fc.property(narrow, mixtures, mixtures, (format, left, right) => {
      const matrix = { ...pattern, values: valuesOf(format, left, pattern.values.length) };
      const x = valuesOf(format, right, matrix.columns);
      // These products earn the matrix its slices.
      const warm = kernelsFor(new Arithmetic(format));
      for (let k = 0; k < 3; k++) warm.multiply(x.slice(), matrix, new Float64Array(x.length));
      expectAsScalar(format, (kernels) => kernels.multiply(x.slice(), matrix, x));
    });
    fc.assert(property, { numRuns: RUNS.numRuns / 2 });
  });

  it("the update of a front", () => {
    const shapes = fc.record({
      size: fc.integer({ min: 24, max: 31 }),
      depth: fc.integer({ min: 1, max: 9 }),
      lowerOnly: fc.boolean(),
    });
    const property = fc.property(narrow, mixtures, mixtures, shapes, (format, left, right, shape) => {
      const { size, depth } = shape;
      expectAsScalar(format, (kernels) => {
        const block = { ...kernels.blockStorage(size), ...shape, firstPivot: 1 };
        (block.front as Float64Array).set(valuesOf(format, left, size * size));
        (block.panel as Float64Array).set(valuesOf(format, right, size * Math.min(depth, PANEL_WIDTH)));
        kernels.subtractProducts(block, depth + 1, size, depth + 1, depth + 2);
        kernels.subtractProducts(block, depth + 2, size, depth + 2, size);
        return block.front;
      });
    });
    fc.assert(property, { numRuns: RUNS.numRuns / 2 });
  });
});

describe("a factorization with large fronts", () => {
  const dense = (unsymmetric: number) => {
    const entries = noise(141 * 141);
    const entry = (i: number, j: number) =>
      entries[i * j] + unsymmetric * entries[141 * i + j] + (i === j && !unsymmetric ? 40 : 0);
    return sparseOf(
      Array.from({ length: 141 }, (_, i) => new Map(Array.from({ length: 141 }, (_, j) => [j, entry(i, j)]))),
    );
  };
  it.each([FP64, FP16])("has the scalar bits in $name, with and without pivoting", (format) => {
    for (const matrix of [dense(0), dense(1)])
      expectAsScalar(format, (kernels) =>
        factorize(matrixIn(kernels, matrix), kernels, () => {}).solve(kernels.rounded(noise(141)), () => {}),
      );
  });
});

describe("the SIMD kernels", () => {
  const solverWork = (kernels: Kernels) => {
    const matrix = matrixIn(kernels, laplacian([40, 40]));
    const x = kernels.rounded(noise(matrix.rows), 2 ** -6);
    const y = kernels.multiply(x.slice(), matrix, x);
    kernels.axpy(y, kernels.dot(x, y), x);
    return y;
  };

  it.each([FP16, standardFormat("bf16"), standardFormat("fp32"), customFormat(11)])(
    "leave nothing of ordinary work in $name to the scalar path",
    (format) => {
      const arithmetic = new Arithmetic(format);
      const scalar = [vi.spyOn(arithmetic, "mulNumbers"), vi.spyOn(arithmetic, "roundNumber")];
      solverWork(kernelsFor(arithmetic));
      for (const method of scalar) expect(method).not.toHaveBeenCalled();
    },
  );

  it("are not started by a small factorization in fp64", () => {
    const started = vi.spyOn(Workspace, "withArrays");
    factorize(laplacian([30, 30]), kernelsFor(new Arithmetic(FP64)), () => {});
    expect(started).not.toHaveBeenCalled();
  });

  it("give way to the scalar path if memory is refused", () => {
    const memory = vi.spyOn(WebAssembly, "Memory").mockImplementation(function () {
      throw new RangeError("could not allocate memory");
    });
    expectAsScalar(FP16, solverWork);
    expect(memory).toHaveBeenCalled();
  });
});

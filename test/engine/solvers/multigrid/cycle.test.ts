import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../../server/engine/arithmetic/arithmetic";
import { FP64, standardFormat } from "../../../../server/engine/arithmetic/format";
import { assembleReference } from "../../../../server/engine/assembly/assemble";
import { discretize, FIXED } from "../../../../server/engine/assembly/discretization";
import { lagrangeSpace } from "../../../../server/engine/elements/space";
import { prolongation } from "../../../../server/engine/elements/transfer";
import { Kernels } from "../../../../server/engine/linalg/kernels";
import { FP64_KERNELS } from "../../../../server/engine/linalg/native-kernels";
import { diagonalOf, multiply, wholeRows } from "../../../../server/engine/linalg/sparse";
import { transpose } from "../../../../server/engine/linalg/sparse-products";
import { innerProduct, largestSize } from "../../../../server/engine/linalg/vectors";
import { Monitor } from "../../../../server/engine/monitor";
import { chebyshev } from "../../../../server/engine/solvers/multigrid/chebyshev";
import { sweepsFor } from "../../../../server/engine/solvers/multigrid/local-solves";
import { factorPatches } from "../../../../server/engine/solvers/multigrid/patches";
import { freePart } from "../../../../server/engine/solvers/multigrid/spaces";
import { Sweeps } from "../../../../server/engine/solvers/multigrid/sweeps";
import { referenceSolver } from "../../../../server/engine/solvers/reference";
import { fromDense, laplacian, type Matrix, noise, sparseOf } from "../../../support/matrices";
import { Bench, minus, POISSON } from "../../../support/multigrid";

const LSHAPE = "lshape(cells = 1, diagonal = crossed)";

describe("the symmetric cycle is linear, symmetric and contracts", () => {
  const benches = {
    "refined, degree 3": new Bench("lshape(cells = 1, refine = 2)", 3),
    "bisected, degree 2": new Bench("lshape(cells = 1, refine = 1)", 2, POISSON, 5),
    aggregated: new Bench("rectangle(cells = [15, 15])"),
  };
  it.each([
    "sweeps = 2",
    "smoother = gauss_seidel",
    "smoother = jacobi",
    "smoother = chebyshev",
    "smoother = schwarz, degree = 2",
    "smoother = restricted_schwarz, sweeps = 2",
    "smoother = multiplicative_schwarz, patches = large",
  ])("with %s", (args) => {
    for (const bench of Object.values(benches)) {
      const cycle = bench.cycle(`cycle = symmetric, coarsest = 6, ${args}`);
      const [a, b] = [1, 2].map((seed) => noise(bench.load.length, seed));
      const [ofA, ofB] = [cycle(a), cycle(b)];
      expect(innerProduct(b, ofA) / innerProduct(a, ofB)).toBeCloseTo(1, 9);
      expect(largestSize(minus(cycle(minus(a, b)), minus(ofA, ofB)))).toBeLessThan(1e-11 * largestSize(ofA));
      let error = a;
      for (let step = 0; step < 6; step++) {
        const next = minus(error, cycle(multiply(bench.matrix, error)));
        expect(bench.energy(next)).toBeLessThan(0.9 * bench.energy(error));
        error = next;
      }
    }
  });
});

/** Innerberger et al. (2024), Algorithm 2.1 at degree 1, on whole levels that are each assembled afresh. */
function plainLocalStep({ origin: { hierarchy, discretization } }: Bench, load: Float64Array): Float64Array {
  const { equation, space } = discretization;
  const levels = [hierarchy.coarsest, ...hierarchy.refinements.map(({ mesh }) => mesh)].map((mesh) =>
    discretize(equation, lagrangeSpace(mesh, space.element)),
  );
  const step = (level: number, residual: Float64Array): Float64Array => {
    const { matrix } = assembleReference(levels[level], new Monitor());
    if (level === 0) return referenceSolver(matrix, new Monitor())(residual);
    const [coarse, fine] = [levels[level - 1], levels[level]];
    const { parents, bisectedEdges = [] } = hierarchy.refinements[level - 1];
    const embedding = freePart(
      prolongation(coarse.space, fine.space, parents),
      fine.freeIndex,
      coarse.freeIndex,
    );
    const sigma = multiply(embedding, step(level - 1, multiply(transpose(embedding), residual)));
    const left = minus(residual, multiply(matrix, sigma));
    const diagonal = diagonalOf(matrix) as Float64Array;
    const rho = new Float64Array(left.length);
    fine.freeIndex.forEach((row, vertex) => {
      if (row !== FIXED && (vertex >= coarse.space.size || [...bisectedEdges].includes(vertex)))
        rho[row] = left[row] / diagonal[row];
    });
    const best = innerProduct(left, rho) / innerProduct(rho, multiply(matrix, rho)) || 0;
    const most = space.mesh.dimension + 1;
    return sigma.map((value, row) => value + (best <= most ? best : 1 / most) * rho[row]);
  };
  return step(levels.length - 1, load);
}

describe("on bisected meshes", () => {
  it.each([
    ["interval(cells = 3)", 9],
    [LSHAPE, 12],
    ["box(cells = [2, 2, 2])", 4],
  ])("the local cycle on %s is the one of whole levels", (mesh, bisections) => {
    const bench = new Bench(mesh, 1, "-lap(u) + u = 1\nu = 0 on right", bisections);
    const load = noise(bench.load.length);
    const expected = plainLocalStep(bench, load);
    expect(largestSize(minus(bench.cycle("cycle = line_search")(load), expected))).toBeLessThan(
      1e-11 * largestSize(expected),
    );
  });

  it("counts and the work for each unknown do not grow with the levels", () => {
    const [few, many] = [15, 60].map((levels) => {
      const bench = new Bench(LSHAPE, 1, POISSON, levels);
      const { steps, cost = [] } = bench.solve("cg(stop = residual(1e-8))\nmultigrid");
      const operations = cost
        .filter(({ layer }) => layer === "multigrid")
        .reduce((sum, each) => sum + each.operations, 0);
      return { steps, work: operations / steps / bench.load.length };
    });
    expect(many.steps).toBeLessThanOrEqual(few.steps + 3);
    expect(many.work).toBeLessThan(2 * few.work);
  });

  it("fp16 copes with cells of very different sizes", () => {
    const bench = new Bench("box(cells = [2, 2, 2])", 1, "-lap(u) = 1\nu = 0 on right", 40);
    expect(bench.steps("multigrid(precision = fp16)")).toBeLessThanOrEqual(bench.steps() + 3);
  });
});

describe("a narrow format", () => {
  it("gives the same digits however the equation is scaled", () => {
    const [plain, huge] = [1, 2 ** 80].map(
      (factor) => new Bench("lshape(cells = 1, refine = 2)", 3, `-${factor} * lap(u) = 1\nu = 0 on boundary`),
    );
    for (const cycle of ["symmetric", "line_search", "lifting"]) {
      const args = `precision = fp16, cycle = ${cycle}`;
      expect(
        huge
          .cycle(args)(plain.load)
          .map((value) => value * 2 ** 80),
      ).toEqual(plain.cycle(args)(plain.load));
    }
  });

  it("holds every value of the result, which errs as that format does", () => {
    const bench = new Bench("rectangle(cells = [2, 2], refine = 3)");
    const exact = bench.cycle("cycle = symmetric")(bench.load);
    const errorWith = (args: string) =>
      bench.energy(minus(bench.cycle(`cycle = symmetric, ${args}`)(bench.load), exact)) / bench.energy(exact);
    const bf16 = new Arithmetic(standardFormat("bf16"));
    expect(
      bench
        .cycle("precision = bf16")(bench.load)
        .every((value) => bf16.round(value) === value),
    ).toBe(true);
    for (const args of ["precision = bf16", "levels = [fp64, bf16, fp64]", "coarse = bf16"]) {
      expect(errorWith(args)).toBeGreaterThan(1e-5);
      expect(errorWith(args)).toBeLessThan(0.05);
    }
    expect(errorWith("levels = [fp128, fp64]")).toBeLessThan(1e-13);
  });
});

describe("the inner loops", () => {
  const everything = (size: number): Matrix => ({
    ...sparseOf([new Map(Array.from({ length: size }, (_, i) => [i, 1]))]),
    columns: size,
  });
  const plain = new Sweeps(new Kernels(new Arithmetic(FP64)));
  const fast = sweepsFor(FP64_KERNELS);

  it("solve a patch, and the fast ones give the plain ones' bits", () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 14 }),
        fc.boolean(),
        fc.integer({ min: 1, max: 1e6 }),
        (size, symmetric, seed) => {
          const random = noise(size * size, seed);
          const entry = (i: number, j: number) =>
            i === j ? size : random[symmetric && j > i ? j * size + i : i * size + j];
          const matrix = fromDense(
            Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j))),
          );
          const factors = factorPatches(FP64_KERNELS, matrix, everything(size), symmetric, () => {});
          const exact = noise(size, seed + 1);
          const [one, other] = [plain, fast].map((sweeps) => {
            const x = multiply(matrix, exact);
            sweeps.solve(factors, 0, size, x);
            return x;
          });
          expect(other).toEqual(one);
          expect(largestSize(minus(one, exact))).toBeLessThan(1e-13);
        },
      ),
    );
  });

  it("relax and gather alike", () => {
    const matrix = laplacian([5, 4], ([x, y]) => 1 + x * y);
    const [one, other] = [plain, fast].map((sweeps) => {
      const [x, out] = [noise(20, 3), new Float64Array(3)];
      for (const backward of [false, true])
        sweeps.relax(wholeRows(matrix), noise(20, 5), noise(20, 7), x, backward);
      sweeps.gatherResidual(out, matrix, Int32Array.of(0, 3, 9, 19), 1, 3, noise(20, 7), x);
      sweeps.scatterAdd(x, Int32Array.of(0, 3, 9, 19), 1, 3, out);
      return x;
    });
    expect(other).toEqual(one);
  });

  it("damp each mode by the Chebyshev polynomial of the fourth kind", () => {
    const angles = Float64Array.of(0.3, 1, 2, 3);
    const eigenvalues = angles.map((angle) => 1 - Math.cos(angle));
    const matrix = sparseOf([...eigenvalues].map((value, i) => new Map([[i, value]])));
    for (const degree of [1, 2, 5]) {
      const x = new Float64Array(4);
      chebyshev(
        FP64_KERNELS,
        {
          size: 4,
          product: (out, v) => FP64_KERNELS.multiply(out, matrix, v),
          precondition: (out, v) => FP64_KERNELS.scale(out, 1, v),
        },
        degree,
        2,
      )(x, eigenvalues, true);
      angles.forEach((angle, i) =>
        expect(1 - x[i]).toBeCloseTo(
          Math.sin((degree + 0.5) * angle) / Math.sin(angle / 2) / (2 * degree + 1),
          12,
        ),
      );
    }
  });
});

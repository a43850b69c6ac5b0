import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SpectralRadius } from "../../../server/engine/linalg/spectral-radius";

/** Adds a multiple of one row to another, and undoes that on the columns. */
function shear(matrix: number[][], to: number, from: number, factor: number): void {
  if (to === from) return;
  matrix[to] = matrix[to].map((entry, j) => entry + factor * matrix[from][j]);
  for (const row of matrix) row[from] -= factor * row[to];
}

const shears = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.integer({ min: -4, max: 4 })), { maxLength: 14 });
const speeds = fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 1, maxLength: 9 });

function measured(matrix: number[][], moves: [number, number, number][]): [number, boolean] {
  const { length } = matrix;
  for (const [to, from, factor] of moves) shear(matrix, to % length, from % length, factor / 4);
  const spectrum = new SpectralRadius(length);
  return [spectrum.of([7, ...matrix.flat()], 1), spectrum.isReal];
}

const diagonal = (values: number[]) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));

describe("the spectral radius", () => {
  it("is that of a similar diagonal matrix, with repeated and opposite eigenvalues", () => {
    fc.assert(
      fc.property(speeds, shears, (values, moves) => {
        expect(measured(diagonal(values), moves)).toEqual([
          expect.closeTo(Math.max(...values.map(Math.abs)), 6),
          true,
        ]);
      }),
      { numRuns: 1000 },
    );
  });

  it("finds a complex pair", () => {
    fc.assert(
      fc.property(speeds, shears, (values, moves) => {
        const matrix = diagonal([3, 3, ...values]);
        [matrix[0][1], matrix[1][0]] = [4, -4];
        expect(measured(matrix, moves)).toEqual([expect.closeTo(5, 6), false]);
      }),
      { numRuns: 300 },
    );
  });

  it.each([
    ["steel in SI units", [0, 2e11, 1 / 8000, 0], 5000, true],
    ["a Jordan block", [0, 1, -4, 4], 2, true],
    ["a rotation in mixed units", [0, 1e12, -1e-12, 0], 1, false],
    ["a cycle", [0, 1, 0, 0, 0, 1, 1, 0, 0], 1, false],
  ])("handles %s", (_, entries, radius, isReal) => {
    const spectrum = new SpectralRadius(Math.sqrt(entries.length));
    expect([spectrum.of(entries), spectrum.isReal]).toEqual([expect.closeTo(radius, 7), isReal]);
  });

  it("is NaN for an undefined entry", () => {
    expect(new SpectralRadius(2).of([1, NaN, 0, 1])).toBeNaN();
  });
});

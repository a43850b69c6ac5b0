// The sums over a cell's axes, written out for each dimension. Matrices are stored by rows, and a field as one
// component after another.
import { each, generated, summed } from "../linalg/unrolled";
import type { CellMap } from "./cell-map";
import { memoized, type Table } from "./table";

export interface GeometryKernels {
  /** Fills a simplex's Jacobian and points. */
  place: (map: CellMap, coordinates: Float64Array, cells: Int32Array, cell: number) => void;
  /** Fills `solution` for the function with these values at the nodes. */
  evaluate: (map: CellMap, table: Table, nodal: Float64Array) => void;
  /** Of the simplex with this Jacobian. */
  diameter: (jacobian: Float64Array) => number;
  /** out = scale B M B', where B starts at an offset. */
  congruence: (b: Float64Array, at: number, m: Float64Array, scale: number, out: Float64Array) => void;
  /** y = M x, for a field of `count` vectors. */
  transform: (m: Float64Array, x: Float64Array, count: number, y: Float64Array) => void;
  /** y = scale M x, where x holds one vector after another. */
  transformPoints: (m: Float64Array, scale: number, x: Float64Array, count: number, y: Float64Array) => void;
  /** The sum of v' M v over the vectors x of a field, for v = B x. */
  energy: (m: Float64Array, b: Float64Array, x: Float64Array, count: number) => number;
  /** The same for v = B' x. */
  transposedEnergy: (m: Float64Array, b: Float64Array, x: Float64Array, count: number) => number;
  /** out = scale B' M B. */
  transposedCongruence: (
    b: Float64Array,
    at: number,
    m: Float64Array,
    scale: number,
    out: Float64Array,
  ) => void;
}

const square = (code: string): string => `${code} * ${code}`;

export const geometryKernels = memoized((d: number): GeometryKernels => {
  const pairs = (code: (i: number, j: number) => string): string[] =>
    each(d, (i) => each(d, (j) => code(i, j)));
  const load = (name: string, at = "0", transposed = false): string[] =>
    pairs((i, j) => `const ${name}${i}${j} = ${name}[${at} + ${transposed ? j * d + i : i * d + j}];`);
  const eachVector = (body: string[]): string[] => [
    "for (let k = 0; k < count; k++) {",
    ...each(d, (i) => `const x${i} = x[${i} * count + k];`),
    ...body,
    "}",
  ];
  const congruence = (transposed: boolean): GeometryKernels["congruence"] =>
    generated("b, at, m, scale, out", [
      ...load("b", "at", transposed),
      ...load("m"),
      ...pairs((i, j) => `const p${i}${j} = scale * (${summed(d, (k) => `b${i}${k} * m${k}${j}`)});`),
      ...pairs((i, j) => `out[${i * d + j}] = ${summed(d, (k) => `p${i}${k} * b${j}${k}`)};`),
    ]);
  const energy = (transposed: boolean): GeometryKernels["energy"] =>
    generated("m, b, x, count", [
      ...load("m"),
      ...load("b", "0", transposed),
      "let sum = 0;",
      ...eachVector([
        ...each(d, (i) => `const v${i} = ${summed(d, (j) => `b${i}${j} * x${j}`)};`),
        `sum += ${summed(d, (i) => `v${i} * (${summed(d, (j) => `m${i}${j} * v${j}`)})`)};`,
      ]),
      "return sum;",
    ]);
  return {
    // Relative to the first vertex, so that a cell far from the origin loses no digits.
    place: generated("map, coordinates, cells, cell", [
      "const { jacobians, points, count } = map, reference = map.reference.points;",
      ...each(d + 1, (k) => `const v${k} = ${d} * cells[${d + 1} * cell + ${k}];`),
      ...each(d, (i) => `const o${i} = coordinates[v0 + ${i}];`),
      ...pairs(
        (i, j) => `const j${i}${j} = jacobians[${i * d + j}] = coordinates[v${j + 1} + ${i}] - o${i};`,
      ),
      "for (let q = 0; q < count; q++) {",
      ...each(d, (j) => `const r${j} = reference[${d} * q + ${j}];`),
      ...each(d, (i) => `points[3 * q + ${i}] = o${i} + (${summed(d, (j) => `r${j} * j${i}${j}`)});`),
      "}",
    ]),
    // Differences from one node keep the gradient of a nearly constant function accurate.
    evaluate: generated("map, table, nodal", [
      "const { solution, inverses, stride, count } = map, { size, values } = table, base = nodal[0];",
      ...each(d, (i) => `const slopes${i} = table.derivatives[${i}];`),
      "for (let q = 0, row = 0, at = 0; q < count; q++, row += size, at += stride) {",
      `let value = 0, ${each(d, (i) => `g${i} = 0`).join(", ")};`,
      "for (let k = 1; k < size; k++) {",
      "const change = nodal[k] - base, entry = row + k;",
      "value += change * values[entry];",
      ...each(d, (i) => `g${i} += change * slopes${i}[entry];`),
      "}",
      "solution[4 * q] = base + value;",
      ...each(
        d,
        (j) => `solution[4 * q + ${j + 1}] = ${summed(d, (i) => `g${i} * inverses[at + ${i * d + j}]`)};`,
      ),
      "}",
    ]),
    diameter: generated("j", [
      ...load("j"),
      "let largest = 0, squared = 0;",
      ...each(d, (k) =>
        each(k + 1, (l) => [
          `squared = ${summed(d, (i) => square(l === k ? `j${i}${k}` : `(j${i}${k} - j${i}${l})`))};`,
          "if (squared > largest) largest = squared;",
        ]),
      ),
      "return Math.sqrt(largest);",
    ]),
    congruence: congruence(false),
    transposedCongruence: congruence(true),
    transform: generated("m, x, count, y", [
      ...load("m"),
      ...eachVector(each(d, (i) => `y[${i} * count + k] = ${summed(d, (j) => `m${i}${j} * x${j}`)};`)),
    ]),
    transformPoints: generated("m, scale, x, count, y", [
      ...load("m"),
      "for (let k = 0; k < count; k++) {",
      ...each(d, (i) => `const x${i} = scale * x[${d} * k + ${i}];`),
      ...each(d, (i) => `y[${i} * count + k] = ${summed(d, (j) => `m${i}${j} * x${j}`)};`),
      "}",
    ]),
    energy: energy(false),
    transposedEnergy: energy(true),
  };
});

import { expect, it } from "vitest";
import { settingOf } from "../../server/bounds/setting";
import { assembleReference } from "../../server/engine/assembly/assemble";
import { inverse, product } from "../../server/engine/linalg/dense";
import { diagonalOf } from "../../server/engine/linalg/sparse";
import { Monitor } from "../../server/engine/monitor";
import { discretized } from "../engine/assembly/systems";
import { poisson, projection } from "./files";

/** By the power method. */
function largestEigenvalue(matrix: Float64Array, size: number): number {
  let [vector, length]: [Float64Array, number] = [
    Float64Array.from({ length: size }, (_, i) => Math.sin(i * i + 1)),
    1,
  ];
  for (let step = 0; step < 60; step++) {
    vector = product(
      matrix,
      vector.map((x) => x / length),
      size,
    );
    length = Math.hypot(...vector);
  }
  return length;
}

it.each([
  poisson("interval(cells = 100)", 1),
  poisson("interval(cells = 10)", 8),
  poisson("rectangle(cells = 12)", 1),
  poisson("rectangle(cells = 3)", 5),
  poisson("rectangle(x = [0, 5], cells = 6, cell = quadrilateral)", 2),
  poisson("lshape(cells = 3)", 2),
  poisson("box(cells = 2)", 3),
  poisson("box(cells = 3, cell = hexahedron)", 2),
  poisson("rectangle(cells = 6)", 2, "-lap(u) + 300 * u = 1"),
  poisson("rectangle(cells = 6)", 2).replace("boundary", "left"),
  poisson("rectangle(cells = 6)", 2).replace("u = 0", "dot(grad(u), normal) + 0.01 * u = 0"),
  projection("rectangle(cells = 3)", 4),
  projection("box(cells = 2, cell = hexahedron)", 2),
])("estimates the scaled matrix's condition number within a factor of 3 (%#)", (text) => {
  const { discretization, ...problem } = discretized(text);
  const { matrix } = assembleReference(discretization, new Monitor());
  const { rows, rowStart, columnIndex, values } = matrix;
  const diagonal = diagonalOf(matrix) as Float64Array;
  const scaled = new Float64Array(rows * rows);
  for (let i = 0; i < rows; i++)
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++)
      scaled[i * rows + columnIndex[k]] = values[k] / Math.sqrt(diagonal[i] * diagonal[columnIndex[k]]);
  const actual = largestEigenvalue(scaled, rows) * largestEigenvalue(inverse(scaled, rows), rows);
  const ratio = settingOf(problem).spectrum.condition / actual;
  expect(Math.max(ratio, 1 / ratio)).toBeLessThan(3);
});

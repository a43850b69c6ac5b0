import { CellMap } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import { cellCount, type Mesh, vertexCount, verticesPerCell } from "../../mesh/mesh";
import { cellDiameter } from "../../mesh/geometry";
import type { Monitor } from "../../monitor";
import type { DiscretizationError } from "../discretization-error";
import { rootSumSquare } from "../energy";
import { liftResidual } from "../patch-bounds";

/** A patch is taken to hold at least this share of the mean error: where there is none, none can be matched. */
const LEAST_SHARE = 0.01;

/** For each vertex, the root sum of squares over the cells round it. */
export function overPatches(mesh: Mesh, cells: Float64Array): Float64Array {
  const corners = verticesPerCell(mesh.shape);
  const squares = new Float64Array(vertexCount(mesh));
  mesh.cells.forEach((vertex, place) => (squares[vertex] += cells[Math.floor(place / corners)] ** 2));
  return squares.map(Math.sqrt);
}

/** For each vertex, the first error over the second. */
export function patchRatios(errors: Float64Array, yardsticks: Float64Array): Float64Array {
  const least = (LEAST_SHARE * rootSumSquare(yardsticks)) / Math.sqrt(yardsticks.length);
  return errors.map((error, vertex) => (error === 0 ? 0 : error / Math.max(yardsticks[vertex], least)));
}

/** For each vertex, |grad m_a| / C_a, which the error on its patch is at least: Papež (2016), chapter 5, (6.4). */
export function leastPatchErrors({ residual, cells }: DiscretizationError, monitor: Monitor): Float64Array {
  const { equation, space } = residual.discretization;
  if (equation.class === "projection") return overPatches(space.mesh, cells);
  const constants = patchConstants(space.mesh);
  return liftResidual(residual, monitor).patches.map((energy, vertex) => energy / constants[vertex]);
}

/** C_a = 1 + diam max |grad psi_a| / pi on simplices, as if each patch were convex and twice as wide as its largest cell. */
function patchConstants(mesh: Mesh): Float64Array {
  const { dimension, cells } = mesh;
  const map = new CellMap(mesh, cellRule(mesh.shape, 0));
  const [widths, slopes] = [new Float64Array(vertexCount(mesh)), new Float64Array(vertexCount(mesh))];
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const { inverses } = map.moveTo(cell);
    const width = 2 * cellDiameter(mesh, cell);
    for (let a = 0; a <= dimension; a++) {
      let squared = 0;
      for (let j = 0; j < dimension; j++) {
        let slope = 0;
        for (let i = 0; i < dimension; i++) if (a === 0 || a === i + 1) slope += inverses[i * dimension + j];
        squared += slope ** 2;
      }
      const vertex = cells[cell * (dimension + 1) + a];
      widths[vertex] = Math.max(widths[vertex], width);
      slopes[vertex] = Math.max(slopes[vertex], Math.sqrt(squared));
    }
  }
  return widths.map((width, vertex) => 1 + (width * slopes[vertex]) / Math.PI);
}

/** For each cell, the largest ratio of the two errors on the patches of its vertices. */
export function cellRatios(mesh: Mesh, errors: Float64Array, yardsticks: Float64Array): Float64Array {
  const ratios = patchRatios(overPatches(mesh, errors), overPatches(mesh, yardsticks));
  const corners = verticesPerCell(mesh.shape);
  const cells = new Float64Array(cellCount(mesh));
  mesh.cells.forEach((vertex, place) => {
    const cell = Math.floor(place / corners);
    cells[cell] = Math.max(cells[cell], ratios[vertex]);
  });
  return cells;
}

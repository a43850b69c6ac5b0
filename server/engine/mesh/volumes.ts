import { cellDiameter, CellFrame } from "./geometry";
import { cellCount, isSimplex, type Mesh } from "./mesh";
import { cellLabel, type FileTags, MeshFault } from "./mesh-fault";
import { referenceCell } from "./reference-cell";

/** A determinant below this share of the cell's diameter times powers of its shortest edge is rounding noise. */
const FLAT = 1e-13;

/** Refuses cells without volume, and boxes whose Jacobian changes sign. */
export function checkVolumes(mesh: Mesh, tags: FileTags): void {
  const { shape, dimension } = mesh;
  const { vertices } = referenceCell(shape);
  const corners = isSimplex(shape) ? [vertices[0]] : vertices;
  const frame = new CellFrame(mesh);
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const diameter = cellDiameter(mesh, cell);
    frame.moveTo(cell);
    let [positive, negative] = [0, 0];
    for (const corner of corners) {
      const determinant = frame.differentiate(corner);
      let noise = FLAT * diameter;
      for (let j = 1; j < dimension; j++) noise *= shortestEdge(frame.jacobian, dimension);
      if (determinant > noise) positive++;
      if (determinant < -noise) negative++;
    }
    if (positive + negative === 0) {
      const measure = ["length", "area", "volume"][dimension - 1];
      throw new MeshFault(
        `A cell, ${cellLabel(mesh, tags, cell)}, has zero ${measure}. Remove it, or mesh the geometry again.`,
      );
    }
    const sound = Math.max(positive, negative) === corners.length;
    if (!sound || (shape === "hexahedron" && !keepsSign(frame, Math.sign(positive - negative), [0, 0, 0], 1)))
      throw new MeshFault(
        `A ${shape}, ${cellLabel(mesh, tags, cell)}, is twisted or not convex: its Jacobian vanishes or changes sign. Check the order of its nodes, or smooth or refine the mesh there.`,
      );
  }
}

function shortestEdge(jacobian: Float64Array, dimension: number): number {
  let least = Infinity;
  for (let j = 0; j < dimension; j++) {
    let length = 0;
    for (let i = 0; i < dimension; i++) length += Math.abs(jacobian[i * dimension + j]);
    least = Math.min(least, length);
  }
  return least;
}

/**
 * A hexahedron's determinant is triquadratic. The Lebesgue constant of its 27 samples on a cube is
 * 1.25^3 < 2, so it keeps its sign there if they lie within a factor of 3. Else the cube is split.
 */
function keepsSign(frame: CellFrame, sign: number, origin: number[], size: number): boolean {
  const at = frame.reference;
  let [least, largest] = [Infinity, 0];
  for (let sample = 0; sample < 27; sample++) {
    for (let axis = 0, digits = sample; axis < 3; axis++, digits = Math.floor(digits / 3))
      at[axis] = origin[axis] + ((digits % 3) * size) / 2;
    const determinant = sign * frame.differentiate(at);
    least = Math.min(least, determinant);
    largest = Math.max(largest, determinant);
  }
  if (!(least > 0)) return false;
  if (3 * least >= largest || size <= 1 / 16) return true;
  return referenceCell("hexahedron").vertices.every((child) =>
    keepsSign(
      frame,
      sign,
      origin.map((start, axis) => start + (child[axis] * size) / 2),
      size / 2,
    ),
  );
}

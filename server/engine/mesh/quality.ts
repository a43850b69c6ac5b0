import { extremeEigenvalues } from "../linalg/dense";
import { cellCentre, cellDiameter, CellFrame } from "./geometry";
import { buildLattice, latticeOf } from "./lattice";
import { cellCount, isSimplex, type Mesh, type MeshPlan } from "./mesh";
import { referenceCell } from "./reference-cell";

/** Boxes are measured at their corners, and their children are taken to be like them. */
export interface MeshQuality {
  /** In degrees, between two facets of a cell. Absent in one dimension. */
  leastAngle?: number;
  /** The largest 2-norm condition number of a cell's Jacobian. */
  worstCondition: number;
  /** The cell that has it or is split into one that has it, counted from 0 before refinement. */
  worstCell: { index: number; centre: number[] };
  leastDiameter: number;
  largestDiameter: number;
}

/** Refining a simplex yields the simplices that walk along its edges 01, 12, 23 in another order (Bey 1995). */
const WALKS = [[], ["0"], ["01", "10"], ["012", "021", "102", "120", "201", "210"]];

const measured = new WeakMap<Mesh, MeshQuality[]>();

export function meshQuality({ source, refine }: MeshPlan): MeshQuality {
  const quality =
    source.kind === "imported" ? remembered(source.mesh, refine > 0) : measure(firstBox(source), refine > 0);
  const { leastDiameter, largestDiameter } = quality;
  return {
    ...quality,
    leastDiameter: leastDiameter / 2 ** refine,
    largestDiameter: largestDiameter / 2 ** refine,
  };
}

function remembered(mesh: Mesh, refined: boolean): MeshQuality {
  const known = measured.get(mesh) ?? [];
  measured.set(mesh, known);
  return (known[Number(refined)] ??= measure(mesh, refined));
}

function firstBox(source: Parameters<typeof latticeOf>[0]): Mesh {
  const lattice = latticeOf(source);
  const { extents, boxes } = lattice;
  return buildLattice({
    ...lattice,
    extents: extents.map(([low, high], axis) => [low, low + (high - low) / boxes[axis]]),
    boxes: boxes.map(() => 1),
    notched: false,
  });
}

function measure(mesh: Mesh, refined: boolean): MeshQuality {
  const { shape, dimension } = mesh;
  const simplex = isSimplex(shape);
  const { vertices } = referenceCell(shape);
  const corners = simplex ? [vertices[0]] : vertices;
  const walks = simplex && refined ? WALKS[dimension].map((walk) => [...walk].map(Number)) : [undefined];
  const frame = new CellFrame(mesh);
  const alone = { shape, dimension, cells: Int32Array.from(vertices.keys()), coordinates: frame.offsets };
  const gram = new Float64Array(dimension * dimension);
  let [cosine, worstCondition, index, leastDiameter, largestDiameter] = [-1, 0, 0, Infinity, 0];
  for (let cell = 0; cell < cellCount(mesh); cell++)
    for (const walk of walks) {
      if (walk) trace(mesh, cell, walk, frame.offsets);
      else frame.moveTo(cell);
      const diameter = cellDiameter(alone, 0);
      leastDiameter = Math.min(leastDiameter, diameter);
      largestDiameter = Math.max(largestDiameter, diameter);
      for (let i = 0; i < frame.offsets.length; i++) frame.offsets[i] /= diameter;
      for (const corner of corners) {
        frame.differentiate(corner);
        const condition =
          normFrom(frame.jacobian, dimension, gram) * normFrom(frame.inverse, dimension, gram);
        cosine = Math.max(cosine, largestCosine(gram, corner, simplex));
        if (condition <= worstCondition) continue;
        worstCondition = condition;
        index = cell;
      }
    }
  return {
    ...(dimension > 1 && { leastAngle: (Math.acos(Math.min(cosine, 1)) * 180) / Math.PI }),
    worstCondition,
    worstCell: { index, centre: cellCentre(mesh, index) },
    leastDiameter,
    largestDiameter,
  };
}

/** Writes the vertices that a walk along a simplex's edges reaches from the origin. */
function trace(
  { dimension, coordinates, cells }: Mesh,
  cell: number,
  walk: number[],
  into: Float64Array,
): void {
  for (let step = 0; step < dimension; step++) {
    const place = cell * (dimension + 1) + walk[step];
    for (let axis = 0; axis < dimension; axis++) {
      const stride =
        coordinates[dimension * cells[place + 1] + axis] - coordinates[dimension * cells[place] + axis];
      into[dimension * (step + 1) + axis] = into[dimension * step + axis] + stride;
    }
  }
}

/** A matrix's 2-norm. It leaves the products of the rows in `gram`. */
function normFrom(matrix: Float64Array, size: number, gram: Float64Array): number {
  gram.fill(0);
  for (let i = 0; i < size; i++)
    for (let j = 0; j < size; j++)
      for (let k = 0; k < size; k++) gram[i * size + j] += matrix[i * size + k] * matrix[j * size + k];
  return Math.sqrt(extremeEigenvalues(gram, size)[1]);
}

/**
 * Of the angles between facets, from the products of the rows of the inverse Jacobian, which are
 * normal to the facets at this corner. A simplex has one more facet, normal to their sum.
 */
function largestCosine(gram: Float64Array, corner: number[], simplex: boolean): number {
  const size = corner.length;
  let largest = -1;
  let sumSquared = 0;
  for (const product of gram) sumSquared += product;
  for (let i = 0; i < size; i++) {
    const square = gram[i * size + i];
    let withSum = 0;
    for (let j = 0; j < size; j++) {
      const product = gram[i * size + j];
      withSum += product;
      const inward = corner[i] === corner[j] ? product : -product;
      if (j > i) largest = Math.max(largest, -inward / Math.sqrt(square * gram[j * size + j]));
    }
    if (simplex) largest = Math.max(largest, withSum / Math.sqrt(square * sumSquared));
  }
  return largest;
}

import { lattice as gridPoints } from "../../engine/elements/table";
import { boundingBox, cellBox, cellCentre } from "../../engine/mesh/geometry";
import { buildLattice, type Lattice, latticeEntityCounts, latticeOf } from "../../engine/mesh/lattice";
import {
  cellCount,
  type Mesh,
  type MeshPlan,
  NO_GROUP,
  type Shape,
  vertexCount,
} from "../../engine/mesh/mesh";
import { upTo } from "../../engine/mesh/reference-cell";
import { CellGauge } from "./cell-gauge";
import { type FacetSample, sampleFacets } from "./facet-samples";
import { Patch } from "./patch";

/** The cell whose geometry suffers most from rounding, before refinement. */
export interface WorstCell {
  index: number;
  /** Of all cells. */
  count: number;
  centre: number[];
  /** Its distance from the origin over its size. */
  remoteness: number;
  /** The 2-norm condition number of its Jacobian. */
  condition: number;
}

/** All that the bounds know of a mesh. Its size does not grow with the number of cells. */
export interface MeshSurvey {
  patches: Patch[];
  facets: FacetSample[];
  worstCell: WorstCell;
  /** No more cells than this share a node, after refinement. */
  valence: number;
}

/** By dimension. Even, so that no patch straddles the L-shape's notch. */
const PATCHES_PER_AXIS = [0, 32, 8, 4];
const SAMPLE_POINTS = 128;
/** Multiples of these, modulo 1, fill a box evenly and fall in step with no period of the data. */
const IRRATIONAL_STEPS = [Math.SQRT2, Math.sqrt(3), Math.sqrt(5)];

/** From the valence before refinement, which also bounds the cells around an edge. */
const REFINED_VALENCE: Record<Shape, (valence: number) => number> = {
  interval: () => 2,
  triangle: (valence) => Math.max(valence, 6),
  quadrilateral: (valence) => Math.max(valence, 4),
  tetrahedron: (valence) => Math.max(6 * valence, 24),
  hexahedron: (valence) => Math.max(2 * valence, 8),
};

const surveys = new WeakMap<Mesh, MeshSurvey[]>();

export function surveyMesh({ source, refine }: MeshPlan): MeshSurvey {
  const refined = refine > 0;
  if (source.kind !== "imported") return surveyLattice(latticeOf(source), refined);
  const known = surveys.get(source.mesh) ?? [];
  surveys.set(source.mesh, known);
  return (known[Number(refined)] ??= surveyCells(source.mesh, refined));
}

const sensitivity = ({ remoteness, condition }: Pick<WorstCell, "remoteness" | "condition">): number =>
  (remoteness + 1) * condition;

class WorstFinder {
  index = 0;
  remoteness = 0;
  condition = 0;

  offer(index: number, reach: number, { leastStretch, largestStretch }: CellGauge): void {
    if (!((reach + largestStretch) / leastStretch > sensitivity(this))) return;
    this.index = index;
    this.remoteness = reach / largestStretch;
    this.condition = largestStretch / leastStretch;
  }
}

function surveyCells(mesh: Mesh, refined: boolean): MeshSurvey {
  const { dimension } = mesh;
  const count = cellCount(mesh);
  const extents = boundingBox(mesh.coordinates, dimension);
  const perAxis = PATCHES_PER_AXIS[dimension];
  const gauge = new CellGauge(mesh, refined);
  const patches = new Map<number, Patch>();
  const worst = new WorstFinder();
  const box = new Float64Array(2 * dimension);
  const sampleEvery = Math.ceil(count / SAMPLE_POINTS);
  for (let cell = 0; cell < count; cell++) {
    cellBox(mesh, cell, 0, box);
    let key = mesh.cellGroups[cell];
    for (let axis = 0; axis < dimension; axis++) {
      const place = (box[2 * axis] - extents[axis][0]) / (extents[axis][1] - extents[axis][0]);
      key = key * perAxis + Math.min(Math.floor(place * perAxis), perAxis - 1);
    }
    const patch = patches.get(key) ?? new Patch(mesh.cellGroups[cell], dimension);
    if (patch.cells === 0) patches.set(key, patch);
    if (patch.cells === 0 || cell % sampleEvery === 0) patch.points.push(...inSpace(cellCentre(mesh, cell)));
    let squaredReach = 0;
    for (let axis = 0; axis < dimension; axis++) {
      patch.low[axis] = Math.min(patch.low[axis], box[2 * axis]);
      patch.high[axis] = Math.max(patch.high[axis], box[2 * axis + 1]);
      squaredReach += Math.max(-box[2 * axis], box[2 * axis + 1]) ** 2;
    }
    for (let shape = 0; shape < gauge.shapes; shape++) {
      gauge.measure(cell, shape);
      patch.add(gauge, 1 / gauge.shapes);
      worst.offer(cell, Math.sqrt(squaredReach), gauge);
    }
  }
  const worstCell = { ...worst, count, centre: cellCentre(mesh, worst.index) };
  const valence = refined ? REFINED_VALENCE[mesh.shape](valenceOf(mesh)) : valenceOf(mesh);
  return { patches: [...patches.values()], facets: sampleFacets(mesh), worstCell, valence };
}

function valenceOf(mesh: Mesh): number {
  const counts = new Int32Array(vertexCount(mesh));
  for (const vertex of mesh.cells) counts[vertex]++;
  return counts.reduce((most, count) => Math.max(most, count));
}

const inSpace = ([x, y = 0, z = 0]: number[]): number[] => [x, y, z];

/** Every box of a lattice is alike, so one is measured, at the origin. */
function surveyLattice(lattice: Lattice, refined: boolean): MeshSurvey {
  const { extents, boxes, notched } = lattice;
  const sides = extents.map(([low, high], axis) => (high - low) / boxes[axis]);
  const ones = boxes.map(() => 1);
  const oneBox = buildLattice({
    ...lattice,
    extents: sides.map((side) => [0, side]),
    boxes: ones,
    notched: false,
  });
  const parts = boxes.map((count) => Math.min(count, PATCHES_PER_AXIS[boxes.length]));
  const blocks = latticeBlocks(lattice, parts);
  const gauge = new CellGauge(oneBox, refined);
  const worst = new WorstFinder();
  const reach = Math.hypot(...extents.map(([low, high]) => Math.max(-low, high)));
  for (let cell = 0; cell < cellCount(oneBox); cell++) {
    for (let shape = 0; shape < gauge.shapes; shape++) {
      gauge.measure(cell, shape);
      for (const block of blocks) block.patch.add(gauge, block.boxes / gauge.shapes);
      worst.offer(cell, reach, gauge);
    }
  }
  const farthest = extents.map(([low, high], axis) => (high >= -low ? boxes[axis] - 1 : 0));
  const count = latticeEntityCounts(lattice)[boxes.length];
  const boxIndex = farthest.reduceRight((index, i, axis) => index * boxes[axis] + i);
  const index = worst.index + (notched ? count - cellCount(oneBox) : boxIndex * cellCount(oneBox));
  const centre = cellCentre(oneBox, worst.index).map(
    (x, axis) => x + extents[axis][0] + farthest[axis] * sides[axis],
  );
  return {
    patches: blocks.map(({ patch }) => patch),
    facets: sampleFacets(buildLattice({ ...lattice, boxes: parts })),
    worstCell: { ...worst, index, count, centre },
    valence: valenceOf(buildLattice({ ...lattice, boxes: ones.map(() => 2), notched: false })),
  };
}

/** Cuts a lattice along its lines into this many parts on each axis. The patches have no cells yet. */
function latticeBlocks(
  { extents, boxes, notched }: Lattice,
  parts: number[],
): { patch: Patch; boxes: number }[] {
  const places = gridPoints(parts.length, Math.max(...parts) - 1, false)
    .filter((place) => place.every((i, axis) => i < parts[axis]))
    .filter(([i, j]) => !(notched && 2 * i >= parts[0] && 2 * j < parts[1]));
  const pointsEach = Math.ceil(SAMPLE_POINTS / places.length);
  return places.map((place, number) => {
    const patch = new Patch(NO_GROUP, parts.length);
    let count = 1;
    extents.forEach(([low, high], axis) => {
      const [from, to] = [place[axis], place[axis] + 1].map((i) =>
        Math.round((i * boxes[axis]) / parts[axis]),
      );
      patch.low[axis] = low + ((high - low) * from) / boxes[axis];
      patch.high[axis] = to === boxes[axis] ? high : low + ((high - low) * to) / boxes[axis];
      count *= to - from;
    });
    for (const k of upTo(pointsEach)) {
      const share = (axis: number): number => ((number * pointsEach + k + 1) * IRRATIONAL_STEPS[axis]) % 1;
      patch.points.push(
        ...inSpace(patch.low.map((low, axis) => low + share(axis) * (patch.high[axis] - low))),
      );
    }
    return { patch, boxes: count };
  });
}

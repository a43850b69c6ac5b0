import { discretize, FIXED } from "../../assembly/discretization";
import { withZeroPins } from "../../assembly/floating";
import { lagrangeSpace } from "../../elements/space";
import { prolongation } from "../../elements/transfer";
import { discreteNorms, rootSumSquare } from "../../estimators/energy";
import { multiply } from "../../linalg/sparse";
import type { Refinement } from "../../mesh/hierarchy";
import { vertexCount } from "../../mesh/mesh";
import type { MeshSolution } from "../../mesh-solution";
import type { Grid } from "../grid";
import { canSplit, patchFinder } from "../marking";
import type { AdaptSettings } from "../settings";
import { PatchLifter, type TrialSpace } from "./patch-lifting";

/** The patch of a vertex, filled with the cells of the next mesh, whose degrees are given by cell and parent. */
function trialSpace(
  vertex: number,
  patch: Int32Array,
  degreeOf: (cell: number, parent: number) => number,
  refinement?: Refinement,
): TrialSpace {
  if (!refinement)
    return {
      cells: [...patch],
      degrees: Array.from(patch, (cell) => degreeOf(cell, cell)),
      hat: (at) => Number(at === vertex),
    };
  const { mesh, parents, bisectedEdges = new Int32Array() } = refinement;
  const oldCount = vertexCount(mesh) - bisectedEdges.length / 2;
  const hat = (at: number): number =>
    at < oldCount
      ? Number(at === vertex)
      : (hat(bisectedEdges[2 * (at - oldCount)]) + hat(bisectedEdges[2 * (at - oldCount) + 1])) / 2;
  const cells = [...patch].flatMap((parent) => childrenOf(parents, parent));
  return { cells, degrees: cells.map((cell) => degreeOf(cell, parents[cell])), hat };
}

/** Parents ascend, so the first child is found by halving. */
function childrenOf(parents: Int32Array, parent: number): number[] {
  let [first, end] = [0, parents.length];
  while (first < end) {
    const middle = (first + end) >> 1;
    if (parents[middle] < parent) first = middle + 1;
    else end = middle;
  }
  const children: number[] = [];
  while (parents[first] === parent) children.push(first++);
  return children;
}

/**
 * Splits the patch of each marked vertex or raises its lowest degree, whichever lifts more of the residual
 * (Daniel, Ern and Vohralík 2019, (4.28)). Absent if neither can be done for most of them.
 */
export function refineHp(
  solved: MeshSolution,
  grid: Grid,
  marked: number[],
  settings: AdaptSettings,
): Grid | undefined {
  const { discretization, values, monitor } = solved;
  const { space, equation } = discretization;
  const degrees = grid.degrees as Uint8Array;
  const patchOf = patchFinder(space.mesh);
  const { refinement } = grid.bisector.refined(
    marked.flatMap((vertex) => [...patchOf(vertex)]),
    "one",
  );
  const finer = discretize(equation, lagrangeSpace(refinement.mesh, space.element));
  const carried = multiply(prolongation(space, finer.space, refinement.parents), values);
  const [bySplitting, byRaising] = [
    new PatchLifter(finer, carried, settings.trial, monitor),
    new PatchLifter(discretization, values, settings.trial, monitor),
  ];

  const toSplit = [...solved.estimator.unresolvedCells];
  const raised = degrees.slice();
  let stuck = 0;
  for (const vertex of marked) {
    monitor.tick();
    const patch = patchOf(vertex);
    const lowest = patch.reduce((least, cell) => Math.min(least, degrees[cell]), Infinity);
    const higher = (cell: number): number => Math.max(degrees[cell], lowest + 1);
    const [maySplit, mayRaise] = [
      patch.every((cell) => canSplit(space.mesh, cell)),
      lowest < settings.maxDegree,
    ];
    const splitsBetter = (): boolean =>
      bySplitting.lift(trialSpace(vertex, patch, (_, parent) => degrees[parent], refinement)).energy >=
      byRaising.lift(trialSpace(vertex, patch, higher)).energy;
    if (maySplit && (!mayRaise || splitsBetter())) toSplit.push(...patch);
    else if (mayRaise) for (const cell of patch) raised[cell] = Math.max(raised[cell], higher(cell));
    else stuck++;
  }
  return 2 * stuck < marked.length || (stuck === 0 && toSplit.length > 0)
    ? grid.refined(toSplit, "one", raised)
    : undefined;
}

/** What the next space is sure to gain, before anything is solved on it. */
export interface Gain {
  /** The squared error of the next Galerkin solution is less than the present one by at least the square of this. */
  lower: number;
  /** False if the next space has other boundary values, so that it lacks the present solution. */
  isNested: boolean;
}

/** Lemmas 5.1 to 5.3: the residual at a sum of patch liftings, over that sum's norm. */
export function gainOf(solved: MeshSolution, next: Grid, marked: number[], settings: AdaptSettings): Gain {
  const { discretization } = next.origin;
  const { space, freeIndex, fixedValues } = discretization;
  const degrees = next.degrees as Uint8Array;
  const values = next.carried(solved.discretization, solved.values);
  const lifter = new PatchLifter(discretization, values, settings.trial, solved.monitor);
  const patchOf = patchFinder(solved.discretization.space.mesh);
  const sum = new Float64Array(space.size);
  let work = 0;
  for (const vertex of marked) {
    const lifting = lifter.lift(
      trialSpace(vertex, patchOf(vertex), (cell) => degrees[cell], next.refinement),
    );
    lifting.addTo(sum);
    work += lifting.energy;
  }
  const norm = rootSumSquare(discreteNorms(discretization, space, sum, solved.monitor));
  const noise = 1e-13 * values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  const isNested = withZeroPins(discretization, values).every(
    (value, dof) => freeIndex[dof] !== FIXED || Math.abs(value - fixedValues[dof]) <= noise,
  );
  return { lower: norm > 0 ? work / norm : 0, isNested };
}

import type { CoarseningName } from "../../../model/multigrid-options";
import { isNonconforming } from "../../elements/lagrange";
import { selectedCount, Transfer } from "../../elements/transfer";
import { diagonalPlaces } from "../../linalg/sparse";
import { matrixProduct, transpose } from "../../linalg/sparse-products";
import type { Hierarchy } from "../../mesh/hierarchy";
import { vertexCount } from "../../mesh/mesh";
import type { Origin } from "../layer";
import type { Threads } from "../shared-products";
import { aggregationProlongation } from "./aggregation";
import { isAnisotropic } from "./anisotropy";
import { Unbisection } from "./bisection";
import type { Grid, Grids, Matrix, UpperGrid } from "./grid";
import { sharedGalerkinProduct } from "./shared-galerkin";
import { coarseFreeIndex, freePart, meshOf, spaceLike, type Stage, transferInto } from "./spaces";
import { skewness, symmetricPart, upwinded } from "./symmetry";

export interface GridPlan {
  /** If absent, the matrix decides. */
  coarsening?: CoarseningName;
  /** On the meshes between the coarsest and the finest. */
  degree: number;
  largePatches: boolean;
  /** Whether a level made by bisection covers only what changed. */
  local: boolean;
  /** The most unknowns that are solved for directly. */
  coarsest: number;
  /** Whether degree 2 comes between the space and degree 1, to take what a point smoother leaves. */
  quadraticLevel?: boolean;
}

type Crew = { tick: () => void; threads?: Threads };

/** A skew part below this share of the diagonal is rounding. */
const ROUNDING_SKEW = 1e-12;
/** Past this cell Péclet number smoothing is not to be trusted. */
const MOST_SKEW = 1;
/** By dimension: a factorization of up to so many unknowns takes about a second. */
const AFFORDABLE_DIRECT = [0, 1e7, 7e4, 8e3];

const known = new WeakMap<Matrix, Map<string, Grids>>();
const symmetries = new WeakMap<Matrix, boolean>();

/** But for rounding. The matrix need not be the equation's, so convection alone does not settle it. */
export function isNearlySymmetric(matrix: Matrix, origin: Origin | undefined): boolean {
  if (origin?.discretization.equation.convection.length === 0) return true;
  const symmetric = symmetries.get(matrix) ?? skewness(matrix) <= ROUNDING_SKEW;
  symmetries.set(matrix, symmetric);
  return symmetric;
}

/** Galerkin levels under a matrix, computed once for each matrix object and plan. */
export function gridsOf(matrix: Matrix, origin: Origin | undefined, plan: GridPlan, crew: Crew): Grids {
  const byPlan = known.get(matrix) ?? new Map<string, Grids>();
  const key = [
    plan.coarsening,
    plan.degree,
    plan.largePatches,
    plan.local,
    plan.coarsest,
    plan.quadraticLevel === true,
    origin === undefined,
  ].join();
  const grids = byPlan.get(key) ?? new Coarsening(matrix, origin, plan, crew).grids();
  known.set(matrix, byPlan.set(key, grids));
  return grids;
}

class Coarsening {
  private readonly upper: UpperGrid[] = [];
  private readonly symmetric: boolean;
  /** The coarsest level so far. */
  private last: Grid;
  /** Whether that level must be solved directly, because smoothing would fail on it. */
  private ended = false;

  constructor(
    matrix: Matrix,
    private readonly origin: Origin | undefined,
    private readonly plan: GridPlan,
    private readonly crew: Crew,
  ) {
    this.symmetric = isNearlySymmetric(matrix, origin);
    this.last = { matrix, unknowns: matrix.rows };
  }

  grids(): Grids {
    const { origin, symmetric } = this;
    if (origin && (origin.linearEmbedding?.rows ?? origin.discretization.freeCount) === this.last.unknowns)
      this.followMeshes(origin);
    else this.settle(this.last.matrix);
    while (!this.ended && this.last.unknowns > this.plan.coarsest) {
      const { matrix } = this.last;
      this.descend(aggregationProlongation(symmetric ? matrix : symmetricPart(matrix)), undefined);
    }
    // An exactly symmetric matrix takes half the work to factor, and gives a symmetric cycle.
    const matrix = symmetric && this.upper.length > 0 ? symmetricPart(this.last.matrix) : this.last.matrix;
    return { upper: this.upper, coarsest: { ...this.last, matrix }, symmetric };
  }

  private followMeshes({ discretization: { space, freeIndex }, hierarchy, linearEmbedding }: Origin): void {
    let stage: Stage = { mesh: hierarchy.refinements.length, space, freeIndex };
    this.settle(this.last.matrix, { mesh: stage.mesh, degree: space.element.degree });
    // Nonconforming spaces are not nested, but each holds the continuous linear functions of its mesh.
    const nonconforming = isNonconforming(space.element);
    const degree =
      linearEmbedding || nonconforming || this.plan.coarsening === "aggregation" ? 1 : this.plan.degree;
    const higher = linearEmbedding
      ? !isIdentity(linearEmbedding, freeIndex)
      : nonconforming || space.element.degree > 1;
    if (!this.ended && (degree === 1 || stage.mesh === 0)) {
      const linear = { ...stage, space: spaceLike(space, space.mesh, 1) };
      linear.freeIndex = nonconforming
        ? coarseFreeIndex(new Transfer(linear.space, space), freeIndex, false)
        : freeIndex.subarray(0, linear.space.size);
      if (this.plan.quadraticLevel && this.symmetric && !linearEmbedding) stage = this.toQuadratic(stage);
      if (higher && !this.ended) this.lowerDegree(stage, linear, hierarchy, linearEmbedding);
      stage = linear;
      if (this.prefersAggregation(stage)) return;
      if (!this.ended && this.plan.local && !this.plan.largePatches)
        stage = this.undoBisections(stage, hierarchy);
    }
    while (!this.ended && stage.mesh > 0)
      stage = this.undoRefinement(stage, hierarchy, stage.mesh > 1 ? degree : 1);
  }

  private prefersAggregation(linear: Stage): boolean {
    const { coarsening, coarsest } = this.plan;
    if (coarsening) return coarsening === "aggregation";
    const { matrix } = this.last;
    return !this.ended && linear.mesh > 0 && matrix.rows > coarsest && isAnisotropic(matrix, linear);
  }

  private toQuadratic(fine: Stage): Stage {
    const transfer = new Transfer(spaceLike(fine.space, fine.space.mesh, 2), fine.space);
    const freeIndex = coarseFreeIndex(transfer, fine.freeIndex);
    this.descend(transfer.matrix(fine.freeIndex, freeIndex), { mesh: fine.mesh, degree: 2 });
    return { mesh: fine.mesh, space: transfer.coarse, freeIndex };
  }

  private lowerDegree(fine: Stage, linear: Stage, hierarchy: Hierarchy, given: Matrix | undefined): void {
    const hats = (): Matrix => given ?? smallHats(fine);
    const large = this.plan.largePatches && linear.mesh > 0;
    this.last.hats = once(
      large ? () => matrixProduct(hats(), transferInto(linear, hierarchy, 1).matrix()) : hats,
    );
    const embedding = given
      ? freePart(given, undefined, linear.freeIndex)
      : new Transfer(linear.space, fine.space).matrix(fine.freeIndex, linear.freeIndex);
    this.descend(embedding, { mesh: linear.mesh, degree: 1 });
  }

  private undoRefinement(fine: Stage, hierarchy: Hierarchy, degree: number): Stage {
    if (this.plan.largePatches)
      this.last.hats = once(() => transferInto(fine, hierarchy, 1).matrix(fine.freeIndex));
    else if (fine.space.element.degree > 1) this.last.hats = once(() => smallHats(fine));
    const transfer = transferInto(fine, hierarchy, degree);
    const freeIndex = coarseFreeIndex(transfer, fine.freeIndex);
    this.descend(transfer.matrix(fine.freeIndex, freeIndex), { mesh: fine.mesh - 1, degree });
    return { mesh: fine.mesh - 1, space: transfer.coarse, freeIndex };
  }

  private undoBisections(fine: Stage, hierarchy: Hierarchy): Stage {
    let { mesh } = fine;
    const edgesOf = (level: number): Int32Array | undefined =>
      hierarchy.refinements[level - 1]?.bisectedEdges;
    if (!edgesOf(mesh)) return fine;
    const unbisection = new Unbisection(this.last.matrix, fine.freeIndex);
    // Convection can rule the coarse cells, and a local level cannot tell. They are then solved for directly.
    const least = this.symmetric ? 0 : this.affordableDirect() / 16;
    for (let edges = edgesOf(mesh); edges; edges = edgesOf(--mesh)) {
      this.crew.tick();
      this.ended = vertexCount(meshOf(hierarchy, mesh)) <= least;
      if (this.ended) break;
      this.upper.push(unbisection.undo(edges, vertexCount(meshOf(hierarchy, mesh - 1)), mesh));
    }
    const space = spaceLike(fine.space, meshOf(hierarchy, mesh), 1);
    this.settle(unbisection.matrix(), { mesh, degree: 1 });
    return { mesh, space, freeIndex: fine.freeIndex.subarray(0, space.size) };
  }

  private descend(prolongation: Matrix, space: Grid["space"]): void {
    this.crew.tick();
    const restriction = transpose(prolongation);
    this.upper.push({ ...this.last, prolongation, restriction, aggregated: space === undefined });
    this.settle(
      sharedGalerkinProduct({ matrix: this.last.matrix, prolongation, restriction }, this.crew.threads),
      space,
    );
  }

  /** Makes a matrix the coarsest level. One that convection rules is solved directly, or if too large upwinded. */
  private settle(matrix: Matrix, space?: Grid["space"]): void {
    this.last = { matrix, unknowns: matrix.rows, space };
    if (!this.symmetric && skewness(matrix) > MOST_SKEW) {
      if (matrix.rows <= this.affordableDirect()) this.ended = true;
      else if ((space?.degree ?? 1) === 1) this.last.matrix = upwinded(matrix);
    }
    if (!hasPositiveDiagonal(this.last.matrix)) this.ended = true;
  }

  private affordableDirect(): number {
    return AFFORDABLE_DIRECT[this.origin?.discretization.space.mesh.dimension ?? 3];
  }
}

const smallHats = ({ space, freeIndex }: Stage): Matrix =>
  new Transfer(spaceLike(space, space.mesh, 1), space).matrix(freeIndex);

function once(make: () => Matrix): () => Matrix {
  let matrix: Matrix | undefined;
  return () => (matrix ??= make());
}

function hasPositiveDiagonal(matrix: Matrix): boolean {
  const { rows, rowStart, columnIndex, values } = matrix;
  const places = diagonalPlaces(matrix);
  for (let row = 0; row < rows; row++) {
    const k = places[row];
    if (!(k < rowStart[row + 1] && columnIndex[k] === row && values[k] > 0)) return false;
  }
  return true;
}

/** Whether the system's unknowns are the free vertices, in their order. */
function isIdentity(
  { rows, columns, rowStart, columnIndex, values }: Matrix,
  freeIndex: Int32Array,
): boolean {
  if (rows !== selectedCount(freeIndex.subarray(0, columns))) return false;
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      if (values[k] !== Number(freeIndex[columnIndex[k]] === row)) return false;
  }
  return true;
}

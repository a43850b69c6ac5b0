import type { Problem } from "../../model/problem";
import { withDegrees } from "../assembly/subspace";
import { lagrangeElement } from "../elements/lagrange";
import { lagrangeSpace } from "../elements/space";
import { prolongation } from "../elements/transfer";
import { multiply } from "../linalg/sparse";
import { RowBuilder } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";
import { Bisector } from "../mesh/bisection";
import { finestOf, type Hierarchy, type Refinement } from "../mesh/hierarchy";
import { cellCount } from "../mesh/mesh";
import { originOn } from "../mesh-solution";
import type { Discretization, Subspace } from "../assembly/discretization";
import type { Origin } from "../solvers/layer";

/** A mesh of an adaptive run with its space, and the way on to finer ones. */
export class Grid {
  readonly origin: Origin;

  private constructor(
    private readonly problem: Problem,
    hierarchy: Hierarchy,
    readonly bisector: Bisector,
    /** Absent if all cells keep the space's degree. */
    readonly degrees?: Uint8Array,
    /** Absent if the mesh is that of the grid before. */
    readonly refinement?: Refinement,
  ) {
    this.origin = originOn(
      problem,
      hierarchy,
      degrees?.reduce((a, b) => Math.max(a, b)),
    );
    if (!degrees) return;
    const discretization = withDegrees(this.origin.discretization, degrees);
    this.origin = { hierarchy, discretization, linearEmbedding: hatsIn(discretization) };
  }

  static first(problem: Problem, hierarchy: Hierarchy, degreeByCell: boolean): Grid {
    const mesh = finestOf(hierarchy);
    const degrees = degreeByCell
      ? new Uint8Array(cellCount(mesh)).fill(problem.space.degree.value)
      : undefined;
    return new Grid(problem, hierarchy, Bisector.of(mesh), degrees);
  }

  /** Children take their parent's entry of `degrees`. */
  refined(cells: ArrayLike<number>, edges: "all" | "one", degrees = this.degrees): Grid {
    const { hierarchy } = this.origin;
    if (cells.length === 0) return new Grid(this.problem, hierarchy, this.bisector, degrees);
    const { next, refinement } = this.bisector.refined(cells, edges);
    const finer = { ...hierarchy, refinements: [...hierarchy.refinements, refinement] };
    const inherited = degrees && Uint8Array.from(refinement.parents, (parent) => degrees[parent]);
    return new Grid(this.problem, finer, next, inherited, refinement);
  }

  /** The same function, from the space of the grid before. */
  carried(before: Discretization, values: Float64Array): Float64Array {
    return multiply(
      prolongation(before.space, this.origin.discretization.space, this.refinement?.parents),
      values,
    );
  }
}

/** The values of all hat functions at the free nodes of a subspace. */
function hatsIn({ space, subspace }: Discretization): SparseMatrix<Float64Array> {
  const {
    free,
    space: { interpolation },
  } = subspace as Subspace;
  const hats = prolongation(
    lagrangeSpace(space.mesh, lagrangeElement(space.mesh.shape, 1, "lobatto")),
    space,
  );
  const rows = new RowBuilder(free.length, hats.columns);
  for (const dof of free) {
    for (let k = interpolation.rowStart[dof]; k < interpolation.rowStart[dof + 1]; k++)
      rows.addRow(interpolation.values[k], hats, interpolation.columnIndex[k]);
    rows.endRow();
  }
  return rows.finish();
}

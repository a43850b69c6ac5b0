import { rootSumSquare } from "../estimators/energy";
import { boundingBox } from "../mesh/geometry";
import { isBoundary } from "../mesh/topology";
import { FactorTooLarge, referenceSolver, type ReferenceSolve, SingularMatrix } from "../solvers/reference";
import type { Grid } from "./grid";

/** Bounds on the dual norm of a function that is constant on each cell, as shares whose root sum of squares it is. */
export class DualNorms {
  /** Of the domain's bounding box. */
  readonly diameter: number;
  /** Whether the whole boundary is fixed, as Friedrichs' inequality needs. */
  private readonly isClamped: boolean;
  private solve?: ReferenceSolve;

  constructor(private readonly grid: Grid) {
    const { mesh, cells, isFixed } = grid;
    const { facets } = cells;
    this.diameter = Math.hypot(
      ...boundingBox(mesh.coordinates, mesh.dimension).map(([low, high]) => high - low),
    );
    this.isClamped = facets.ofCell.every((facet) => !isBoundary(facets, facet) || isFixed(facet));
  }

  /** By a flux that has these cell integrals as its exact divergence. It costs one pass over the cells. */
  swept(integrals: Float64Array): Float64Array {
    const { cells, sweep } = this.grid;
    return cells.norms(cells.outflowsOf(sweep.fluxes(integrals)));
  }

  /** The same with a far smaller flux, from an fp64 solve. What that solve leaves is swept. */
  sharp(integrals: Float64Array): Float64Array {
    const { grid } = this;
    const { cells, sweep } = grid;
    const crude = this.swept(integrals);
    if (rootSumSquare(crude) === 0) return crude;
    try {
      this.solve ??= referenceSolver(grid.laplacian, grid.monitor);
      const outflows = grid.outflows(this.solve(integrals));
      const rest = cells.outflowsOf(sweep.fluxes(cells.imbalance(integrals, outflows)));
      const norms = cells.norms(outflows.map((outflow, place) => outflow + rest[place]));
      return rootSumSquare(norms) < rootSumSquare(crude) ? norms : crude;
    } catch (fault) {
      if (fault instanceof FactorTooLarge || fault instanceof SingularMatrix) return crude;
      throw fault;
    }
  }

  /** From the values. The diameter stands for Friedrichs' constant, as in Ben Gharbia et al. (2022), (2.1a). */
  ofValues(values: Float64Array): Float64Array {
    const { volumes } = this.grid.cells.geometry;
    return this.isClamped
      ? values.map((value, cell) => this.diameter * Math.abs(value) * Math.sqrt(volumes[cell]))
      : this.swept(values.map((value, cell) => value * volumes[cell]));
  }
}

import type { Discretization } from "../../assembly/discretization";
import type { CellMap } from "../../elements/cell-map";
import { Residual } from "../residual";
import type { ResidualFunction } from "./residual-function";

/** Asks the flux reconstruction for the least flux with a given divergence, and none through the free sides. */
export class Demand extends Residual {
  override readonly isPlain = false;
  override readonly addend: Float64Array;

  constructor(
    discretization: Discretization,
    ruleDegree: number,
    /** Adds to the divergence and to the flux that is already there, at a cell's points. */
    private readonly fill: (map: CellMap, divergence: Float64Array, addend: Float64Array) => void,
  ) {
    super(discretization, new Float64Array(), ruleDegree);
    this.addend = this.flux.slice();
  }

  override moveTo(cell: number): this {
    const { diffusion, reaction } = this.discretization.coefficients;
    this.diffusion = diffusion.at(this.map.moveTo(cell));
    this.reaction = reaction.at(this.map);
    this.fill(this.map, this.source.fill(0), this.addend.fill(0));
    return this;
  }

  override onFacet(): undefined {
    return undefined;
  }
}

/** An iterate's residual less its algebraic part, which leaves it Galerkin-orthogonal: Papež (2016), chapter 5, (4.11). */
export class DiscretizationResidual extends Residual {
  override readonly isPlain = false;

  constructor(
    { discretization, values, ruleDegree }: Residual,
    private readonly algebraic: ResidualFunction,
  ) {
    super(discretization, values, ruleDegree);
  }

  override moveTo(cell: number): this {
    super.moveTo(cell);
    this.algebraic.addTo(this.source, this.map, -1);
    return this;
  }
}

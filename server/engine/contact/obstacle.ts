import { compile } from "../../model/expression/compile";
import { enclosure } from "../../model/expression/interval";
import { dependsOn } from "../../model/expression/scalar";
import { polynomialDegree } from "../assembly/coefficients";
import { pointLabel } from "../elements/cell-map";
import type { Doubt } from "../estimators/survey";
import { cellCentre, cellDiameter } from "../mesh/geometry";
import { boundingBox, pieceOf } from "../mesh/pieces";
import { type Defect, Lifter, noDefect } from "./boundary-data";
import { notFinite, withGradient } from "./cell-data";
import { Ceilings } from "./ceilings";
import type { Grid } from "./grid";
import { isBounded, reachFrom, SplitQuadrature } from "./split-quadrature";

/** A cell's box grows by this share of its size, so that a jump along a facet shows. */
const MARGIN = 1e-8;

const [UNSEEN, SOUND, JUMPS, STEEP] = [0, 1, 2, 3];

/** The obstacle beside its quadratic interpolant. The difference is measured only on the cells that ask for it. */
export class Obstacle {
  /** At the nodes of the continuous quadratics. */
  readonly values: Float64Array;
  /** Whether the interpolant is the obstacle. */
  readonly isQuadratic: boolean;
  /** On each cell, a bound from above. */
  readonly tops: Float64Array;
  /** For a closer look. */
  readonly ceilings: Ceilings;
  /** Of the obstacle less its interpolant. */
  readonly miss: Defect;
  /** Of the lifting of that from the fixed sides. */
  readonly lifting: Defect;
  private readonly states: Uint8Array;
  private readonly mayJump: Uint8Array;
  private readonly rule: SplitQuadrature;
  private readonly lifter?: Lifter;

  constructor(private readonly grid: Grid) {
    const { mesh, quadratics, contact, cells } = grid;
    const { dofs, size, element } = quadratics.space;
    const scalars = withGradient(contact.obstacle, mesh.dimension);
    const byRegion = dependsOn(scalars, "inside");
    this.isQuadratic = !byRegion && polynomialDegree([scalars[0]]) <= 2;
    this.rule = new SplitQuadrature(mesh, scalars, grid.monitor);
    this.lifter = Lifter.of(grid, contact.obstacle);
    [this.miss, this.lifting] = [noDefect(cells.count), noDefect(cells.count)];
    this.states = new Uint8Array(cells.count).fill(this.isQuadratic ? SOUND : UNSEEN);
    this.mayJump = new Uint8Array(cells.count);
    this.tops = new Float64Array(cells.count);
    this.values = new Float64Array(size).fill(-Infinity);
    const obstacleAt = compile([scalars[0]]);
    const enclose = enclosure([scalars[0]]);
    this.ceilings = new Ceilings(grid, enclose);
    const [points, out] = [new Float64Array(3), new Float64Array(1)];
    for (let cell = 0; cell < cells.count; cell++) {
      const at = { count: 1, points, group: mesh.cellGroups[cell] };
      quadratics.moveTo(cell);
      for (let node = 0; node < element.size; node++) {
        quadratics.place(node, points);
        obstacleAt(at, out);
        if (!Number.isFinite(out[0]))
          throw notFinite("The obstacle", pointLabel(points, 0, mesh.dimension), contact.range);
        const dof = dofs[cell * element.size + node];
        this.values[dof] = Math.max(this.values[dof], out[0]);
      }
      if (this.isQuadratic) continue;
      const { low, high } = boundingBox(pieceOf(mesh, cell));
      const margin = MARGIN * cellDiameter(mesh, cell);
      const [wider] = enclose(
        { low: low.map((x) => x - margin), high: high.map((x) => x + margin) },
        at.group,
      );
      this.tops[cell] = wider.high;
      this.mayJump[cell] = Number(wider.jump || byRegion);
    }
  }

  /** Fills in the cell's `miss` and `lifting`. It says why, if they bound nothing. */
  measure(cell: number): Doubt | undefined {
    const { mesh, contact } = this.grid;
    if (this.states[cell] === UNSEEN) {
      const isKnown = this.measureMiss(cell) && this.measureLifting(cell);
      this.states[cell] = this.mayJump[cell] ? JUMPS : isKnown ? SOUND : STEEP;
    }
    if (this.states[cell] === SOUND) return undefined;
    const near = pointLabel(cellCentre(mesh, cell), 0, mesh.dimension);
    const reason =
      this.states[cell] === JUMPS
        ? `The obstacle may jump near ${near}, where it may be touched. Make it continuous, with \`min\`, \`max\` or \`abs\` in place of \`if\`, or refine the mesh if it is not touched there.`
        : `No bound on the obstacle's slope was found near ${near}, where it may be touched. Round it off there, or refine the mesh.`;
    return { reason, range: contact.range };
  }

  private measureMiss(cell: number): boolean {
    const { cells, mesh } = this.grid;
    const { count, points, weights, values, loose } = this.rule.over(cell, cells.geometry.volumes[cell]);
    const quadratics = this.grid.quadratics.moveTo(cell);
    const width = mesh.dimension + 1;
    const squares = [0, 0];
    for (let q = 0, piece = 0; q < count; q++) {
      while (piece < loose.length && loose[piece].to <= q) piece++;
      const hull = piece < loose.length && loose[piece].from <= q ? loose[piece].hull : undefined;
      const value = quadratics.evaluate(this.values, points, q);
      for (let k = 0; k < width; k++) {
        const own = k === 0 ? value : quadratics.gradient[k - 1];
        const miss = hull && isBounded(hull[k]) ? reachFrom(hull[k], own) : values[q * width + k] - own;
        squares[Math.min(k, 1)] += weights[q] * miss ** 2;
      }
    }
    if (!Number.isFinite(squares[0] + squares[1])) return false;
    [this.miss.sizes[cell], this.miss.slopes[cell]] = squares.map(Math.sqrt);
    return loose.every(({ hull }) => hull.every(isBounded));
  }

  private measureLifting(cell: number): boolean {
    const { cells, isFixed } = this.grid;
    const facets = cells.facets.ofCell.subarray(cell * cells.corners, (cell + 1) * cells.corners);
    return facets.every(
      (facet) => !isFixed(facet) || (this.lifter?.add(facet, this.values, this.lifting) ?? true),
    );
  }
}

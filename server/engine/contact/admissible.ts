import { CellMap, pointLabel } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import type { Doubt } from "../estimators/survey";
import { cellCentre } from "../mesh/geometry";
import { vertexCount } from "../mesh/mesh";
import { asBroken, brokenQuadratics, oswaldAverage } from "../volumes/potential";
import { requireRoom, type Rim, rimOf, sideOf } from "./boundary-data";
import type { Grid } from "./grid";
import { Obstacle } from "./obstacle";

/** What the bound needs of the reconstruction s, on each cell. Both are bounds from above. */
export interface Reconstructed {
  /** The energy norm of s less the potentials. */
  distances: Float64Array;
  /** The mean of its gap. */
  gaps: Float64Array;
  doubt?: Doubt;
}

/** A lifting or a dip below this share of the data is rounding. */
const ROUNDING = 1e-13;

/**
 * Finds continuous membranes near the potentials that take the given values and keep off the obstacle everywhere:
 * Ben Gharbia, Ferzly, Vohralík and Yousef (2022), definitions 5.2 and 5.3, extended to data that vary.
 *
 * The quadratic part keeps above the obstacle's interpolant, by its Bernstein coefficients. To it are added the
 * liftings of what quadratics miss of the given values, and chi times what they miss of the obstacle, less its own
 * lifting. chi is piecewise linear, and 1 on every cell where enclosures do not show that the gap is open.
 */
export class Admissible {
  readonly broken: Space;
  private readonly rims: Rim[];
  readonly obstacle: Obstacle;
  /** How far each membrane moves to open the gap by 1 with the least energy. */
  private readonly opening: number[];
  private readonly isFixedNode: Uint8Array;
  /** On each cell, the least that the given values leave of the gap before the obstacle is taken off. */
  private readonly rimFloors: Float64Array;
  private readonly plane = new Float64Array(3);
  private readonly map: CellMap;
  private readonly weights: Float64Array;

  constructor(private readonly grid: Grid) {
    const { mesh, membranes, quadratics, compliance, cells } = grid;
    const { dofs, size, element } = quadratics.space;
    this.broken = brokenQuadratics(mesh);
    this.rims = membranes.map((membrane) => rimOf(grid, membrane));
    this.obstacle = new Obstacle(grid);
    requireRoom(grid);
    this.opening = membranes.map(({ coupling, tension }) => coupling / tension / compliance);
    this.isFixedNode = new Uint8Array(size);
    this.rimFloors = new Float64Array(cells.count).fill(Infinity);
    grid.fixedFacets.forEach((facet, turn) => {
      const { cell, nodes } = sideOf(grid, facet);
      for (const node of nodes) this.isFixedNode[dofs[cell * element.size + node]] = 1;
      const least = membranes.reduce((sum, { coupling }, k) => {
        const { low, high } = this.rims[k].ranges[turn];
        return sum + Math.min(coupling * low, coupling * high);
      }, 0);
      this.rimFloors[cell] = Math.min(this.rimFloors[cell], least);
    });
    const rule = cellRule(mesh.shape, 2);
    this.map = new CellMap(mesh, rule);
    this.weights = rule.weights;
  }

  /** From each membrane's values in `broken`. */
  near(potentials: Float64Array[]): Reconstructed {
    const { grid, obstacle, rims, isFixedNode } = this;
    const { membranes, cells, quadratics } = grid;
    const { space } = quadratics;
    const shapes = potentials.map((potential) => oswaldAverage(space, potential));
    const heights = new Float64Array(space.size);
    shapes.forEach((shape, k) => {
      for (let dof = 0; dof < space.size; dof++) {
        if (isFixedNode[dof]) shape[dof] = rims[k].values[dof];
        heights[dof] += membranes[k].coupling * shape[dof];
      }
    });
    const raised = heights.map((height, dof) =>
      isFixedNode[dof] ? height : Math.max(height, obstacle.values[dof]),
    );
    const reach = this.cutoff(raised);
    this.removeDips(raised, reach);

    const squares = new Float64Array(cells.count);
    const found: Reconstructed = { distances: squares, gaps: new Float64Array(cells.count) };
    found.doubt = rims.find(({ doubt }) => doubt)?.doubt;
    const slopes = shapes.map((shape, k) => {
      for (let dof = 0; dof < space.size; dof++) shape[dof] += this.opening[k] * (raised[dof] - heights[dof]);
      return this.slopesOf(asBroken(space, shape), potentials[k]);
    });
    for (let cell = 0; cell < cells.count; cell++) {
      let [missed, missedSlope] = [0, 0];
      const doubt = reach[cell] > 0 ? obstacle.measure(cell) : undefined;
      found.doubt ??= doubt;
      if (reach[cell] > 0 && !doubt && !obstacle.isQuadratic) {
        missed = obstacle.miss.sizes[cell] + obstacle.lifting.sizes[cell];
        missedSlope = obstacle.miss.slopes[cell] + obstacle.lifting.slopes[cell];
        if (reach[cell] < cells.corners) missedSlope += this.steepestHat(cell) * missed;
      }
      let lifted = 0;
      for (let k = 0; k < membranes.length; k++) {
        const { tension, coupling } = membranes[k];
        const { lifting } = rims[k];
        const slope = slopes[k][cell] + lifting.slopes[cell] + Math.abs(this.opening[k]) * missedSlope;
        squares[cell] += tension * slope ** 2;
        lifted += Math.abs(coupling) * lifting.sizes[cell];
      }
      const isCovered = reach[cell] === cells.corners;
      const floor = isCovered
        ? this.meanOf(obstacle.values, cell)
        : grid.obstacle.means[cell] - grid.obstacle.slack[cell];
      const added = lifted + (isCovered ? obstacle.lifting.sizes[cell] : missed);
      const gap = this.meanOf(raised, cell) - floor + added / Math.sqrt(cells.geometry.volumes[cell]);
      found.gaps[cell] = Math.max(gap, 0);
      if (reach[cell] > 0 && this.rimFloors[cell] < Infinity) found.doubt ??= this.cornerDoubt(cell, raised);
    }
    return { ...found, distances: squares.map(Math.sqrt) };
  }

  /** For each cell, at how many of its vertices chi is 1. */
  private cutoff(heights: Float64Array): Uint8Array {
    const { mesh, cells } = this.grid;
    const { count, corners } = cells;
    const reach = new Uint8Array(count);
    if (this.obstacle.isQuadratic) return reach.fill(corners);
    const chi = new Uint8Array(vertexCount(mesh));
    for (let cell = 0; cell < count; cell++) {
      if (this.isClear(cell, heights)) continue;
      for (let k = 0; k < corners; k++) chi[mesh.cells[cell * corners + k]] = 1;
    }
    for (let place = 0; place < count * corners; place++)
      reach[Math.floor(place / corners)] += chi[mesh.cells[place]];
    return reach;
  }

  /** Whether enclosures show that the quadratics, with the liftings of the given values, keep above the obstacle. */
  private isClear(cell: number, heights: Float64Array): boolean {
    const { obstacle, plane } = this;
    const { space, edges, parents } = this.grid.quadratics;
    const first = cell * parents.length;
    let [least, sag, room] = [this.rimFloors[cell], 0, Infinity];
    for (const { node, ends } of edges) {
      const from = heights[space.dofs[first + ends[0]]];
      const to = heights[space.dofs[first + ends[1]]];
      const middle = space.dofs[first + node];
      least = Math.min(least, from, to, 2 * heights[middle] - (from + to) / 2);
      // The bubbles of the edges sum to 4/3 at most.
      sag = Math.max(sag, (4 / 3) * ((from + to) / 2 - heights[middle]));
      room = Math.min(room, heights[middle] - obstacle.values[middle]);
      plane[parents[node][0]] = from;
      plane[parents[node][1]] = to;
    }
    if (least >= obstacle.tops[cell]) return !this.isCorner(cell);
    if (this.rimFloors[cell] < Infinity || room <= sag) return false;
    for (let k = 0; k < plane.length; k++) plane[k] -= sag;
    return obstacle.ceilings.isBelow(cell, plane);
  }

  /** Raises the middle of each edge until no point between the nodes is below the obstacle's interpolant. */
  private removeDips(heights: Float64Array, reach: Uint8Array): void {
    const { mesh, cells, quadratics } = this.grid;
    const { dofs, element } = quadratics.space;
    const { values } = this.obstacle;
    const gapAt = (dof: number): number => Math.max(heights[dof] - values[dof], 0);
    for (let cell = 0, first = 0; cell < cells.count; cell++, first += element.size) {
      // Across a jump the interpolant means nothing, and would only spoil the estimate.
      if (reach[cell] === 0 || this.obstacle.measure(cell)) continue;
      for (const { node, ends } of quadratics.edges) {
        const middle = dofs[first + node];
        if (this.isFixedNode[middle]) continue;
        const [from, to] = [gapAt(dofs[first + ends[0]]), gapAt(dofs[first + ends[1]])];
        const least = mesh.dimension === 1 ? (Math.sqrt(from) - Math.sqrt(to)) ** 2 / 4 : (from + to) / 4;
        heights[middle] = Math.max(heights[middle], values[middle] + least);
      }
    }
  }

  private isCorner(cell: number): boolean {
    const { cells, isFixed, mesh } = this.grid;
    if (mesh.dimension === 1 || this.rimFloors[cell] === Infinity) return false;
    return cells.facets.ofCell.subarray(3 * cell, 3 * cell + 3).filter(isFixed).length > 1;
  }

  /** The proof that the gap is open gives one fixed edge of a cell a free hand. A second must be quadratic, with no dip. */
  private cornerDoubt(cell: number, heights: Float64Array): Doubt | undefined {
    if (!this.isCorner(cell)) return undefined;
    const { mesh, cells, quadratics, contact } = this.grid;
    const dofs = quadratics.space.dofs.subarray(6 * cell, 6 * cell + 6);
    const gapAt = (node: number): number => heights[dofs[node]] - this.obstacle.values[dofs[node]];
    const noise = ROUNDING * Math.max(...Array.from(dofs, (dof) => Math.abs(heights[dof])));
    const dips = quadratics.edges.filter(
      ({ node, ends }) => 4 * gapAt(node) < gapAt(ends[0]) + gapAt(ends[1]) - noise,
    );
    const lifted = [...this.rims, this.obstacle].some(
      ({ lifting }) => lifting.sizes[cell] > noise * Math.sqrt(cells.geometry.volumes[cell]),
    );
    if (!lifted && dips.length < 2) return undefined;
    const reason = `The cell near ${pointLabel(cellCentre(mesh, cell), 0, 2)} has two fixed sides, between which the gap could not be shown to stay open. Use a mesh with no such cell.`;
    return { reason, range: contact.range };
  }

  /** Where chi is not constant, it is a hat function or 1 less one. */
  private steepestHat(cell: number): number {
    const { slopes } = this.grid.quadratics.moveTo(cell);
    return Math.max(...[0, 2, 4].map((at) => Math.hypot(slopes[at], slopes[at + 1])));
  }

  private meanOf(values: Float64Array, cell: number): number {
    const { shares, space } = this.grid.quadratics;
    let mean = 0;
    for (let node = 0; node < shares.length; node++)
      mean += shares[node] * values[space.dofs[cell * shares.length + node]];
    return mean;
  }

  /** On each cell, the norm of the gradient of a difference. It overwrites `shape`. */
  private slopesOf(shape: Float64Array, potential: Float64Array): Float64Array {
    const { map, weights, broken } = this;
    for (let place = 0; place < shape.length; place++) shape[place] -= potential[place];
    const slopes = new Float64Array(this.grid.cells.count);
    for (let cell = 0; cell < slopes.length; cell++) {
      const { solution, measures } = map.moveTo(cell).evaluate(broken, shape);
      let square = 0;
      for (let q = 0; q < map.count; q++)
        square += weights[q] * measures[q] * (solution[4 * q + 1] ** 2 + solution[4 * q + 2] ** 2);
      slopes[cell] = Math.sqrt(square);
    }
    return slopes;
  }
}

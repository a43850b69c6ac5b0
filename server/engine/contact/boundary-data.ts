// What quadratics miss of the given values, and whether these leave room for the obstacle.
import { compile } from "../../model/expression/compile";
import { enclosure } from "../../model/expression/interval";
import type { Scalar } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { polynomialDegree } from "../assembly/coefficients";
import { pointLabel } from "../elements/cell-map";
import type { Doubt } from "../estimators/survey";
import { largestSize } from "../linalg/vectors";
import { boundingBox, pieceOf } from "../mesh/pieces";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { notFinite, withGradient } from "./cell-data";
import type { DiscreteMembrane, Grid } from "./grid";
import { isBounded, SplitQuadrature } from "./split-quadrature";

/** On each cell, bounds on the L2 norms of a function and of its gradient. */
export interface Defect {
  sizes: Float64Array;
  slopes: Float64Array;
}

export const noDefect = (cells: number): Defect => ({
  sizes: new Float64Array(cells),
  slopes: new Float64Array(cells),
});

/** The given values of one membrane. */
export interface Rim {
  /** At the nodes of the continuous quadratics. It is 0 at those that are free. */
  values: Float64Array;
  /** Of the lifting of what their interpolant misses. */
  lifting: Defect;
  /** For each fixed facet in turn, an enclosure of the values. */
  ranges: { low: number; high: number }[];
  doubt?: Doubt;
}

/** Values are compared this share of an edge away from its ends, so that a jump at a vertex shows. */
const INSET = 1e-10;
/** Values agree within these shares of their spread and of their size. */
const AGREEMENT = { spread: 1e-7, size: 64 * Number.EPSILON };
const FEASIBILITY = { samples: 8, tolerance: 1e-12 };

/** The cell of a boundary facet, the vertex opposite, and the facet's own vertices and nodes. */
export function sideOf({ cells, mesh, quadratics }: Grid, facet: number): Side {
  const [cell, opposite] = [cells.facets.cells[2 * facet], cells.facets.local[2 * facet]];
  const nodes = upTo(quadratics.parents.length).filter(
    (node) => !quadratics.parents[node].includes(opposite),
  );
  return { cell, opposite, vertices: referenceCell(mesh.shape).facets[opposite], nodes };
}

interface Side {
  cell: number;
  opposite: number;
  vertices: number[];
  nodes: number[];
}

/** Writes the point at this share of a facet's length. */
function along(
  { quadratics, mesh }: Grid,
  { cell, vertices }: Side,
  share: number,
  point: Float64Array,
): void {
  quadratics.moveTo(cell);
  for (let axis = 0; axis < mesh.dimension; axis++) {
    const from = quadratics.corner(vertices[0], axis);
    point[axis] = from + share * (quadratics.corner(vertices[vertices.length - 1], axis) - from);
  }
}

const givenBy = ({ conditions }: DiscreteMembrane): (Scalar | undefined)[] =>
  conditions.map((condition) => (condition.kind === "dirichlet" ? condition.value : undefined));

export function rimOf(grid: Grid, membrane: DiscreteMembrane): Rim {
  const { mesh, quadratics, cells } = grid;
  const { dofs, size, element } = quadratics.space;
  const rim: Rim = { values: new Float64Array(size), lifting: noDefect(cells.count), ranges: [] };
  const tools = givenBy(membrane).map(
    (value) => value && { at: compile([value]), enclose: enclosure([value]), lifter: Lifter.of(grid, value) },
  );
  const [points, out] = [new Float64Array(3), new Float64Array(1)];
  const each = (
    work: (side: Side, facet: number, tool: NonNullable<(typeof tools)[number]>) => void,
  ): void => {
    for (const facet of grid.fixedFacets) {
      const tool = tools[membrane.facetConditions[facet]];
      if (tool) work(sideOf(grid, facet), facet, tool);
    }
  };
  const lineOf = (facet: number): Doubt["range"] =>
    membrane.conditions[membrane.facetConditions[facet]].range;
  each(({ cell, nodes }, facet, { at }) => {
    for (const node of nodes) {
      at(
        { count: 1, points: quadratics.moveTo(cell).place(node, points), group: mesh.cellGroups[cell] },
        out,
      );
      if (!Number.isFinite(out[0]))
        throw notFinite("This value", pointLabel(points, 0, mesh.dimension), lineOf(facet));
      rim.values[dofs[cell * element.size + node]] = out[0];
    }
  });
  const mayJump = new Set<number>();
  each(({ cell, vertices }, facet, { enclose }) => {
    const [{ low, high, jump }] = enclose(boundingBox(pieceOf(mesh, cell, vertices)), mesh.cellGroups[cell]);
    rim.ranges.push({ low, high });
    if (jump) mayJump.add(facet);
  });
  // The nodes alone may all lie on zeros of the values.
  const ends = rim.ranges.flatMap(({ low, high }) => [low, high]).filter(Number.isFinite);
  const spread =
    ends.reduce((a, b) => Math.max(a, b), -Infinity) - ends.reduce((a, b) => Math.min(a, b), Infinity);
  const tolerance = AGREEMENT.spread * Math.max(spread, 0) + AGREEMENT.size * largestSize(rim.values);
  each((side, facet, { at, lifter }) => {
    const group = mesh.cellGroups[side.cell];
    const jumpsAt = (share: number): boolean => {
      along(grid, side, share, points);
      at({ count: 1, points, group }, out);
      return !(Math.abs(out[0] - quadratics.evaluate(rim.values, points, 0)) <= tolerance);
    };
    const jumps = mesh.dimension > 1 && (jumpsAt(INSET) || jumpsAt(1 - INSET) || mayJump.has(facet));
    if (!jumps && (lifter?.add(facet, rim.values, rim.lifting) ?? true)) return;
    rim.doubt ??= {
      reason: `The given values of \`${membrane.unknown}\` may ${jumps ? "jump" : "have an infinite slope"} near ${pointLabel(points, 0, mesh.dimension)}, so the energy may be infinite. Make them continuous, with \`min\`, \`max\` or \`abs\` in place of \`if\`.`,
      range: lineOf(facet),
    };
  });
  return rim;
}

/**
 * Lifts e, a function less its quadratic interpolant on a boundary edge, into the cell as z = r^2 e(t). Here r runs
 * from 0 at the opposite vertex to 1 on the edge, and t along the edge. z vanishes on the other two edges.
 */
export class Lifter {
  private constructor(
    private readonly grid: Grid,
    private readonly rule: SplitQuadrature,
  ) {}

  /** Nothing if there is nothing to lift. */
  static of(grid: Grid, scalar: Scalar): Lifter | undefined {
    const scalars = withGradient(scalar, grid.mesh.dimension);
    if (grid.mesh.dimension === 1 || polynomialDegree([scalars[0]]) <= 2) return undefined;
    return new Lifter(grid, new SplitQuadrature(grid.mesh, scalars, grid.monitor));
  }

  /** Adds the norms of z to its cell's. False if they may be infinite. */
  add(facet: number, interpolant: Float64Array, { sizes, slopes }: Defect): boolean {
    const { grid } = this;
    const { cell, vertices, opposite } = sideOf(grid, facet);
    const { count, points, weights, values, loose } = this.rule.over(cell, 1, vertices);
    const quadratics = grid.quadratics.moveTo(cell);
    const [from, to] = vertices;
    const tangent = [0, 1].map((axis) => quadratics.corner(to, axis) - quadratics.corner(from, axis));
    let [size, slope] = [0, 0];
    for (let q = 0; q < count; q++) {
      const miss = values[3 * q] - quadratics.evaluate(interpolant, points, q);
      const t = quadratics.locate(points, q)[to];
      let rate = 0;
      for (let axis = 0; axis < 2; axis++)
        if (tangent[axis] !== 0)
          rate += (values[3 * q + 1 + axis] - quadratics.gradient[axis]) * tangent[axis];
      size += weights[q] * miss ** 2;
      // grad z = r ((2 e - t e') grad r + e' grad (r t)), and the area element is 2 |K| r dr dt.
      for (let axis = 0; axis < 2; axis++) {
        const outward = -quadratics.slopes[2 * opposite + axis];
        slope +=
          weights[q] * ((2 * miss - t * rate) * outward + rate * quadratics.slopes[2 * to + axis]) ** 2;
      }
    }
    const isKnown = loose.every(({ from: first, to: last, hull }) => {
      const share = weights.subarray(first, last).reduce((sum, weight) => sum + weight, 0);
      return share < INSET && hull.every((one, k) => isBounded(one) || tangent[k - 1] === 0);
    });
    if (!Number.isFinite(size + slope)) return false;
    const volume = grid.cells.geometry.volumes[cell];
    sizes[cell] += Math.sqrt((volume * size) / 3);
    slopes[cell] += Math.sqrt((volume * slope) / 2);
    return isKnown;
  }
}

/** Throws if the given values are seen to pass the obstacle. A miss between the samples leaves no solution to err from. */
export function requireRoom(grid: Grid): void {
  const { mesh, membranes, contact } = grid;
  const obstacleAt = compile([contact.obstacle]);
  const given = membranes.map((membrane) => givenBy(membrane).map((value) => value && compile([value])));
  const [points, out] = [new Float64Array(3), new Float64Array(1)];
  const scale = Math.max(
    largestSize(grid.obstacleValues),
    ...membranes.map(({ fixedValues }) => largestSize(fixedValues)),
  );
  for (const facet of grid.fixedFacets) {
    const side = sideOf(grid, facet);
    const at = { count: 1, points, group: mesh.cellGroups[side.cell] };
    for (let sample = 0; sample <= FEASIBILITY.samples; sample++) {
      along(grid, side, INSET + ((1 - 2 * INSET) * sample) / FEASIBILITY.samples, points);
      obstacleAt(at, out);
      let gap = -out[0];
      membranes.forEach(({ coupling, facetConditions }, k) => {
        given[k][facetConditions[facet]]?.(at, out);
        gap += coupling * out[0];
      });
      if (!(gap < -FEASIBILITY.tolerance * scale)) continue;
      const { conditions, facetConditions } = membranes[0];
      const message = `At ${pointLabel(points, 0, mesh.dimension)} the given values make the gap ${figure(gap)}, so there is no solution. Change them, or the gap on line ${contact.range.start.line + 1}.`;
      throw new DiagnosticError("contact-infeasible", message, conditions[facetConditions[facet]].range);
    }
  }
}

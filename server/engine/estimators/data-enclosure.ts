import { compile, type Compiled } from "../../model/expression/compile";
import { type Enclosure, enclosure, type Interval } from "../../model/expression/interval";
import { constant, nodesOf, type Operator, type Scalar } from "../../model/expression/scalar";
import { polynomialDegree } from "../assembly/coefficients";
import type { CellMap } from "../elements/cell-map";
import { boundingBox, centreOf, halves, type Piece } from "../mesh/pieces";

const STEP_OPERATORS: Operator[] = ["less", "lessOrEqual", "floor", "ceil", "sign"];
/** Vertices move this share of the way to the centre, so that a step along a facet is not inside. */
const INSET = 1e-9;
const HALVINGS = 8;
const SEARCH_STEPS = 120;

/** Encloses data over cells or facets, more tightly than their bounding boxes allow. */
export class DataEnclosure {
  /** Absent if the data use the normal: with that anywhere in [-1, 1], a test may pass on a needlessly low value. */
  private readonly general?: Enclosure;
  private readonly atPoints: Compiled;
  /** Steps across a plane, and the normal: what is constant on a piece if its vertices agree. */
  private readonly steps: Scalar[];
  private readonly stepsAt: Compiled;
  private readonly specialized = new Map<string, Enclosure>();

  constructor(private readonly scalars: Scalar[]) {
    this.general = nodesOf(scalars).some(({ kind }) => kind === "normal") ? undefined : enclosure(scalars);
    this.atPoints = compile(scalars);
    this.steps = nodesOf(scalars).filter(
      (node) =>
        node.kind === "normal" ||
        (node.kind === "apply" &&
          STEP_OPERATORS.includes(node.operator) &&
          polynomialDegree(node.operands) <= 1),
    );
    this.stepsAt = compile(this.steps);
  }

  /** The values at a point of a map's cell. */
  at(point: number[], map: CellMap): Float64Array {
    const values = new Float64Array(this.scalars.length);
    evaluate(this.atPoints, [point], map, values);
    return values;
  }

  /** The values at a map's points, finite or not. */
  sampled(map: CellMap): Float64Array {
    const values = new Float64Array(map.count * this.scalars.length);
    this.atPoints(map, values);
    return values;
  }

  /** Halves the piece, a few times over, until the intervals of all its parts pass a test. Returns their hull. */
  over(piece: Piece, map: CellMap, pass: (intervals: readonly Interval[]) => boolean): readonly Interval[] {
    const first = this.general?.(boundingBox(piece), map.group);
    if (first && pass(first) && !first.some(({ jump }) => jump)) return first;
    const enclose = this.within(piece, map);
    const refined = (part: Piece, depth: number): Interval[] => {
      const intervals = enclose(boundingBox(part), map.group).map((interval) => ({ ...interval }));
      // Halving could hide a jump on the cut.
      const final = depth === HALVINGS || part.length === 1 || intervals.some(({ jump }) => jump);
      if (final || pass(intervals)) return intervals;
      const [one, other] = halves(part, map.mesh.shape);
      const left = refined(one, depth + 1);
      return pass(left) ? refined(other, depth + 1).map((right, k) => hull(left[k], right)) : left;
    };
    return refined(piece, 0);
  }

  /** Follows the enclosures to a point of the piece where expression k leaves a range, if it can find one. */
  pointOutside(piece: Piece, map: CellMap, k: number, low: number, high: number): number[] | undefined {
    const enclose = this.within(piece, map);
    const values = new Float64Array(this.scalars.length);
    const open: { part: Piece; excess: number }[] = [];
    const consider = (part: Piece): void => {
      const interval = enclose(boundingBox(part), map.group)[k];
      const excess = Math.max(interval.high - high, low - interval.low);
      if (excess > 0) open.push({ part, excess });
    };
    consider(piece);
    for (let step = 0; step < SEARCH_STEPS && open.length > 0; step++) {
      const worst = open.reduce((best, { excess }, index) => (excess >= open[best].excess ? index : best), 0);
      const [{ part }] = open.splice(worst, 1);
      const point = centreOf(part);
      evaluate(this.atPoints, [point], map, values);
      if (values[k] < low || values[k] > high) return point;
      halves(part, map.mesh.shape).forEach(consider);
    }
    return undefined;
  }

  /** The enclosure with each step replaced by its value, if it has just one on the piece. */
  private within(piece: Piece, map: CellMap): Enclosure {
    const { steps } = this;
    const centre = centreOf(piece);
    const corners = piece.map((vertex) => vertex.map((x, axis) => x + INSET * (centre[axis] - x)));
    const found = new Float64Array(steps.length * piece.length);
    evaluate(this.stepsAt, corners, map, found);
    const agreed = steps.map((_, k) =>
      piece.every((_, q) => found[q * steps.length + k] === found[k]) ? found[k] : undefined,
    );
    const key = agreed.join();
    const fixed = agreed.map((value) => (value === undefined ? undefined : constant(value)));
    const known = this.specialized.get(key) ?? enclosure(substituted(this.scalars, steps, fixed));
    this.specialized.set(key, known);
    return known;
  }
}

function evaluate(compiled: Compiled, at: number[][], { group, normals }: CellMap, out: Float64Array): void {
  const points = new Float64Array(3 * at.length);
  at.forEach((point, q) => points.set(point, 3 * q));
  compiled({ count: at.length, points, group, normals: points.map((_, entry) => normals[entry % 3]) }, out);
}

export function substituted(scalars: Scalar[], nodes: Scalar[], values: (Scalar | undefined)[]): Scalar[] {
  const images = new Map<Scalar, Scalar>();
  const image = (node: Scalar): Scalar => images.get(node) ?? node;
  for (const node of nodesOf(scalars)) {
    const value = values[nodes.indexOf(node)];
    if (value !== undefined) images.set(node, value);
    else if (node.kind === "apply") images.set(node, { ...node, operands: node.operands.map(image) });
  }
  return scalars.map(image);
}

const hull = (a: Interval, b: Interval): Interval => ({
  low: Math.min(a.low, b.low),
  high: Math.max(a.high, b.high),
  jump: a.jump || b.jump,
  kink: a.kink || b.kink,
  nan: a.nan || b.nan,
});

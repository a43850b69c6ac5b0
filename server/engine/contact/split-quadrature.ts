import { compile, type Compiled } from "../../model/expression/compile";
import { type Enclosure, enclosure, type Interval } from "../../model/expression/interval";
import type { Scalar } from "../../model/expression/scalar";
import { polynomialDegree } from "../assembly/coefficients";
import { simplexRule } from "../elements/quadrature";
import { cellCentre } from "../mesh/geometry";
import { cellCount, type Mesh } from "../mesh/mesh";
import { boundingBox, halves, type Piece, pieceOf } from "../mesh/pieces";
import type { Monitor } from "../monitor";

/** A piece on which the data stay unresolved. Its points are those from `from` up to `to`. */
export interface LoosePiece {
  from: number;
  to: number;
  /** Encloses each scalar on it. */
  hull: Interval[];
}

const RULE_DEGREE = 9;
/** By the dimension of the piece. On a line a jump is located to the last bit. */
const HALVINGS = [0, 50, 10];
const MOST_OPEN_PIECES = 256;
/** Of all cells together. Past it, the enclosures of larger pieces have to do. */
const MOST_HALVINGS = 400_000;
/** Smooth data may span this share of their size on a piece. */
const WIDEST_SHARE = 0.5;
/** An enclosure this much wider than the samples may hide a peak, unless it is below a share of the data's size. */
const HIDING = { factor: 8, share: 0.02 };

/** Quadrature on a cell or a facet, split where interval arithmetic finds that the data jump, kink or vary fast. */
export class SplitQuadrature {
  count = 0;
  /** Three coordinates for each point. */
  points: Float64Array = new Float64Array();
  weights: Float64Array = new Float64Array();
  /** All scalars at one point after another. */
  values: Float64Array = new Float64Array();
  loose: LoosePiece[] = [];
  private readonly compiled: Compiled;
  /** Absent for polynomials that the rule integrates with their squares. */
  private readonly enclose?: Enclosure;
  private readonly degree: number;
  private readonly width: number;
  private size = 0;
  private halved = 0;
  private group = 0;

  constructor(
    private readonly mesh: Mesh,
    scalars: Scalar[],
    private readonly monitor: Monitor,
  ) {
    const squares = 2 * Math.max(polynomialDegree(scalars), 1);
    this.compiled = compile(scalars);
    this.degree = Math.min(squares, RULE_DEGREE);
    this.width = scalars.length;
    if (squares <= RULE_DEGREE) return;
    this.enclose = enclosure(scalars);
    const [points, out] = [new Float64Array(3), new Float64Array(this.width)];
    for (let cell = 0; cell < cellCount(mesh); cell++) {
      points.set(cellCentre(mesh, cell));
      this.compiled({ count: 1, points, group: mesh.cellGroups[cell] }, out);
      for (const value of out) this.meet(value);
    }
  }

  /** On a cell of this measure, or on its facet with these local vertices. */
  over(cell: number, measure: number, local?: number[]): this {
    const { mesh, enclose } = this;
    if (cell % 64 === 0) this.monitor.tick();
    this.group = mesh.cellGroups[cell];
    this.count = 0;
    this.loose = [];
    let open = [pieceOf(mesh, cell, local)];
    const deepest = this.halved > MOST_HALVINGS ? 2 : HALVINGS[open[0].length - 1];
    for (let depth = 0; open.length > 0; depth++) {
      const isLast = depth === deepest || open.length > MOST_OPEN_PIECES;
      const next: Piece[] = [];
      for (const piece of open) {
        const from = this.count;
        const hull = enclose?.(boundingBox(piece), this.group);
        const isFlagged = hull?.some(({ jump, kink, nan }) => jump || kink || nan) ?? false;
        if (!isFlagged || isLast) this.sample(piece, measure / 2 ** depth);
        if (!hull || (!isFlagged && this.resolves(hull, from))) continue;
        if (isLast) this.loose.push({ from, to: this.count, hull: hull.map((one) => ({ ...one })) });
        else {
          this.count = from;
          this.halved++;
          next.push(...halves(piece, mesh.shape));
        }
      }
      open = next;
    }
    return this;
  }

  private meet(value: number): void {
    if (Number.isFinite(value)) this.size = Math.max(this.size, Math.abs(value));
  }

  private resolves(hull: readonly Interval[], from: number): boolean {
    return hull.every(({ low, high }, k) => {
      let [least, most] = [Infinity, -Infinity];
      for (let q = from; q < this.count; q++) {
        least = Math.min(least, this.values[q * this.width + k]);
        most = Math.max(most, this.values[q * this.width + k]);
      }
      this.meet(least);
      this.meet(most);
      const allowed = HIDING.factor * (most - least) + HIDING.share * this.size;
      return high - low <= Math.min(allowed, WIDEST_SHARE * this.size);
    });
  }

  private sample(piece: Piece, measure: number): void {
    const own = piece.length - 1;
    const rule = simplexRule(own, this.degree);
    const from = this.count;
    const to = (this.count += rule.count);
    if (to > this.weights.length) {
      this.points = grown(this.points, 6 * to);
      this.weights = grown(this.weights, 2 * to);
      this.values = grown(this.values, 2 * to * this.width);
    }
    const [origin] = piece;
    for (let q = 0; q < rule.count; q++) {
      this.weights[from + q] = rule.weights[q] * measure * own;
      for (let axis = 0; axis < origin.length; axis++) {
        let x = origin[axis];
        for (let k = 0; k < own; k++) x += rule.points[q * own + k] * (piece[k + 1][axis] - origin[axis]);
        this.points[3 * (from + q) + axis] = x;
      }
    }
    const at = { count: rule.count, points: this.points.subarray(3 * from), group: this.group };
    this.compiled(at, this.values.subarray(from * this.width));
  }
}

function grown(values: Float64Array, length: number): Float64Array {
  const larger = new Float64Array(length);
  larger.set(values);
  return larger;
}

export const isBounded = ({ low, high }: Interval): boolean => Number.isFinite(high - low);

/** The most that a value in the interval may differ from this one. */
export const reachFrom = ({ low, high }: Interval, value: number): number =>
  Math.max(high - value, value - low);

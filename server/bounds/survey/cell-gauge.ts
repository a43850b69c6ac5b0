import { extremeEigenvalues, invertSmall } from "../../engine/linalg/dense";
import { CellFrame } from "../../engine/mesh/geometry";
import { isSimplex, type Mesh } from "../../engine/mesh/mesh";
import { referenceCell, upTo } from "../../engine/mesh/reference-cell";

/** Below this a Frobenius norm serves for the 2-norm, which costs far more. */
const SLIGHT_DISTORTION = 0.05;

function orderings(items: number[]): number[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, i) => orderings(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));
}

/** Measures the Jacobian J at the centre of one cell after another. */
export class CellGauge {
  /** How many shapes a cell's descendants have. */
  readonly shapes: number;
  /** G = |det J| J^-1 J^-T. */
  readonly metric: Float64Array;
  determinant = 0;
  /** The extreme singular values of J. */
  leastStretch = 0;
  largestStretch = 0;
  /** Everywhere in the cell the Jacobian is (I + F) J with ||F|| at most this. 0 on an affine cell. */
  distortion = 0;
  /** With G scaled to a unit diagonal: bounds on the 2-norms of |G| and of G's inverse. */
  overlap = 1;
  skew = 1;

  private readonly dimension: number;
  private readonly frame: CellFrame;
  private readonly centre: number[];
  private readonly corners: number[][];
  private readonly walks: number[][];
  private readonly jacobian: Float64Array;
  private readonly inverse: Float64Array;
  private readonly gram: Float64Array;
  private readonly deviation: Float64Array;

  constructor(mesh: Mesh, refined: boolean) {
    const { dimension, shape } = mesh;
    const axes = upTo(dimension);
    this.dimension = dimension;
    this.frame = new CellFrame(mesh);
    this.centre = axes.map(() => 0.5);
    this.corners = isSimplex(shape) ? [] : referenceCell(shape).vertices;
    // A simplex's descendants walk along its edges 01, 12, 23 in any order (Bey 1995).
    this.walks = refined && isSimplex(shape) ? orderings(axes) : [];
    this.shapes = Math.max(1, this.walks.length);
    this.metric = new Float64Array(dimension ** 2);
    this.jacobian = this.metric.slice();
    this.inverse = this.metric.slice();
    this.gram = this.metric.slice();
    this.deviation = this.metric.slice();
  }

  /** A descendant is measured as if it were as large as the cell. */
  measure(cell: number, descendant: number): void {
    const { dimension: d, jacobian, inverse, metric, gram } = this;
    this.frame.moveTo(cell).differentiate(this.centre);
    jacobian.set(this.frame.jacobian);
    if (this.walks.length > 0) this.walk(this.walks[descendant]);
    this.determinant = Math.abs(invertSmall(jacobian, d, inverse));
    this.distortion = 0;
    for (const corner of this.corners) this.distortion = Math.max(this.distortion, this.distortionAt(corner));
    fillGram(inverse, d, d, 1, metric);
    fillGram(jacobian, d, 1, d, gram);
    this.leastStretch = 1 / Math.sqrt(extremeEigenvalues(metric, d)[1]);
    this.largestStretch = Math.sqrt(extremeEigenvalues(gram, d)[1]);
    this.overlap = this.skew = 1;
    for (let s = 0; s < d; s++) {
      let ofMetric = 0;
      let ofInverse = 0;
      for (let t = 0; t < d; t++) {
        const scale = Math.sqrt(metric[s * d + s]) * Math.sqrt(metric[t * d + t]);
        ofMetric += Math.abs(metric[s * d + t]) / scale;
        ofInverse += Math.abs(gram[s * d + t]) * scale;
      }
      this.overlap = Math.max(this.overlap, ofMetric);
      this.skew = Math.max(this.skew, ofInverse);
    }
    for (let i = 0; i < metric.length; i++) metric[i] *= this.determinant;
  }

  private walk(order: number[]): void {
    const d = this.dimension;
    const parent = this.frame.jacobian;
    for (let i = 0; i < d; i++) {
      for (let j = 0, position = 0; j < d; j++) {
        const edge = order[j];
        position += parent[i * d + edge] - (edge > 0 ? parent[i * d + edge - 1] : 0);
        this.jacobian[i * d + j] = position;
      }
    }
  }

  /** A box's Jacobian is a convex combination of those at its corners, so they bound it. */
  private distortionAt(corner: number[]): number {
    const { dimension: d, deviation, inverse, frame } = this;
    frame.differentiate(corner);
    let squares = 0;
    for (let i = 0; i < d; i++) {
      for (let j = 0; j < d; j++) {
        let entry = 0;
        for (let k = 0; k < d; k++)
          entry += (frame.jacobian[i * d + k] - this.jacobian[i * d + k]) * inverse[k * d + j];
        deviation[i * d + j] = entry;
        squares += entry * entry;
      }
    }
    if (squares <= Math.max(SLIGHT_DISTORTION, this.distortion) ** 2) return Math.sqrt(squares);
    fillGram(deviation, d, d, 1, this.gram);
    return Math.sqrt(extremeEigenvalues(this.gram, d)[1]);
  }
}

/** The inner products of a square matrix's rows (strides size, 1) or columns (strides 1, size). */
function fillGram(a: Float64Array, size: number, between: number, within: number, out: Float64Array): void {
  for (let s = 0; s < size; s++) {
    for (let t = 0; t < size; t++) {
      let total = 0;
      for (let k = 0; k < size; k++) total += a[s * between + k * within] * a[t * between + k * within];
      out[s * size + t] = total;
    }
  }
}

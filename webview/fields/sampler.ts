import type { Field } from "../../server/report/report";
import type { FieldMesh } from "./mesh";

/** Beyond it a polynomial through equispaced samples magnifies their rounding, and they are dense anyway. */
const MOST_POLYNOMIAL_ORDER = 10;

/**
 * A field between its samples. A solution is the polynomial through them. An error has kinks where it
 * vanishes, at which a polynomial would ring, so it is linear between neighbouring samples.
 * shaders.ts does the same for each pixel.
 */
export class Sampler {
  readonly field: Field;
  readonly perCell: number;
  /** The order along each reference axis, which is 0 along those that the cell lacks. */
  readonly orders: [number, number, number];
  readonly simplex: boolean;
  readonly isPolynomial: boolean;
  private readonly factors: Float64Array;

  constructor(field: Field, { dimension, simplex, cellCount }: FieldMesh) {
    const { order } = field;
    this.field = field;
    this.perCell = field.values.length / cellCount;
    this.orders = [order, dimension > 1 ? order : 0, dimension > 2 ? order : 0];
    this.simplex = simplex;
    this.isPolynomial = order === 0 || (field.kind === "solution" && order <= MOST_POLYNOMIAL_ORDER);
    this.factors = new Float64Array(6 * (order + 1));
  }

  at(cell: number, r: number, s = 0, t = 0): number {
    const { order, values } = this.field;
    if (order === 0) return values[cell];
    return this.isPolynomial
      ? this.polynomial(cell * this.perCell, r, s, t)
      : this.linear(cell * this.perCell, r, s, t);
  }

  /** Products of the factors of Silvester (1969), one for each barycentric coordinate. */
  private polynomial(first: number, r: number, s: number, t: number): number {
    const { order, values } = this.field;
    const { factors, simplex, orders } = this;
    const n = order + 1;
    this.tabulate(0, r);
    this.tabulate(n, s);
    this.tabulate(2 * n, t);
    this.tabulate(3 * n, simplex ? 1 - r - s - t : 1 - r);
    this.tabulate(4 * n, 1 - s);
    this.tabulate(5 * n, 1 - t);
    let sum = 0;
    let index = first;
    for (let k = 0; k <= orders[2]; k++) {
      for (let j = 0; j <= orders[1] && (!simplex || j + k <= order); j++) {
        const last = simplex ? order - j - k : order;
        const opposite = simplex ? 1 : factors[4 * n + orders[1] - j] * factors[5 * n + orders[2] - k];
        const weight = factors[n + j] * factors[2 * n + k] * opposite;
        for (let i = 0; i <= last; i++)
          sum += values[index++] * weight * factors[i] * factors[3 * n + last - i];
      }
    }
    return sum;
  }

  private tabulate(start: number, coordinate: number): void {
    const { factors, field } = this;
    factors[start] = 1;
    for (let m = 0; m < field.order; m++) {
      factors[start + m + 1] = (factors[start + m] * (field.order * coordinate - m)) / (m + 1);
    }
  }

  /** On Kuhn's triangulation of the lattice. In the coordinates (r + s + t, s + t, t) it fits a simplex too. */
  private linear(first: number, r: number, s: number, t: number): number {
    const { order, values } = this.field;
    const point = (this.simplex ? [r + s + t, s + t, t] : [r, s, t]).map(
      (x) => order * Math.min(1, Math.max(0, x)),
    );
    const node = point.map((x) => Math.min(Math.floor(x), order - 1));
    const rest = point.map((x, axis) => x - node[axis]);
    let sum = 0;
    let above = 1;
    for (const axis of [0, 1, 2].sort((a, b) => rest[b] - rest[a])) {
      if (above > rest[axis]) sum += (above - rest[axis]) * values[first + this.indexOf(node)];
      above = rest[axis];
      node[axis]++;
    }
    return above > 0 ? sum + above * values[first + this.indexOf(node)] : sum;
  }

  private indexOf([a, b, c]: number[]): number {
    const n = this.field.order + 1;
    if (!this.simplex) return a + n * (b + n * c);
    return tetrahedral(n) - tetrahedral(n - c) + triangular(n - c) - triangular(n - b) + a - b;
  }
}

const triangular = (n: number): number => (n * (n + 1)) / 2;
const tetrahedral = (n: number): number => (n * (n + 1) * (n + 2)) / 6;

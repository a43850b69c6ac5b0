// Gauss quadrature on the cells of a spline form, which are cut where the data need it.
import { compile, type Samples } from "../../model/expression/compile";
import { enclosure } from "../../model/expression/interval";
import type { Scalar } from "../../model/expression/scalar";
import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64 } from "../arithmetic/format";
import { orthonormalBasis } from "../elements/polynomials";
import { cellRule, type Rule } from "../elements/quadrature";
import { NO_GROUP } from "../mesh/mesh";
import { blossoms, kindOf, knotsAround } from "./basis";
import type { SplineForm } from "./form";

const POINTS_BEYOND_DEGREE = 8;
/** Data count as resolved once their last Legendre coefficients are this small, relative to their size. */
const TAIL = 1e-11;
/** An enclosure may exceed the samples by this share of the data's size, or a few times their own spread. */
const UNSEEN = 1e-3;
const MOST_CUTS = 20_000;
/** Of the shortest piece, relative to the coordinates. */
const FINEST = 2 ** -46;

const NATIVE = new Arithmetic(FP64);

/** A cursor over the pieces from left to right. Its arrays describe the current piece. */
export class Pieces implements Samples {
  readonly rule: Rule;
  readonly count: number;
  readonly group = NO_GROUP;
  readonly points: Float64Array;
  readonly weights: Float64Array;
  cell = 0;
  /** A place where the data could not be resolved, if there is one. */
  unresolvedAt?: number;
  /** For each of the data, a lower bound of its values. */
  readonly least: number[];
  /** The piece's share of its cell. */
  private from = 0;
  private width = 1;
  /** A cell, a start and a width for each piece. */
  private readonly list: number[] = [];
  private readonly tables: Float64Array[][] = [];

  constructor(
    private readonly form: SplineForm,
    data: Scalar[],
    private readonly tick: () => void,
  ) {
    this.rule = cellRule("interval", 2 * (form.degree + POINTS_BEYOND_DEGREE) - 1);
    this.count = this.rule.count;
    this.points = new Float64Array(3 * this.count);
    this.weights = new Float64Array(this.count);
    this.least = data.map(() => Infinity);
    this.cut(data);
  }

  /** The number of pieces. */
  get total(): number {
    return this.list.length / 3;
  }

  get length(): number {
    return (this.width * this.form.length) / this.form.cells;
  }

  forEach(visit: () => void): void {
    const { list } = this;
    for (let at = 0; at < list.length; at += 3) {
      if (at % 768 === 0) this.tick();
      this.moveTo(list[at], list[at + 1], list[at + 2]);
      visit();
    }
  }

  /** Function `cell + k` of this degree at point q is entry `q * (degree + 1) + k`. */
  table(degree: number): Float64Array {
    const { cell, from, width, form } = this;
    const tabulate = (): Float64Array =>
      splineTable(
        cell,
        form.cells,
        degree,
        this.rule.points.map((point) => from + width * point),
      );
    return width < 1
      ? tabulate()
      : ((this.tables[degree] ??= [])[kindOf(cell, form.cells, degree)] ??= tabulate());
  }

  /** A spline's values at the points. Its degree follows from the number of its coefficients. */
  evaluate(coefficients: Float64Array, out: Float64Array): Float64Array {
    const size = coefficients.length - this.form.cells + 1;
    const table = this.table(size - 1);
    for (let q = 0; q < this.count; q++) {
      let sum = 0;
      for (let k = 0; k < size; k++) sum += table[q * size + k] * coefficients[this.cell + k];
      out[q] = sum;
    }
    return out;
  }

  private moveTo(cell: number, from: number, width: number): void {
    this.cell = cell;
    this.from = from;
    this.width = width;
    for (let q = 0; q < this.count; q++) {
      this.points[3 * q] = this.placeOf(this.rule.points[q]);
      this.weights[q] = this.length * this.rule.weights[q];
    }
  }

  private placeOf(point: number): number {
    const { start, length, cells } = this.form;
    return start + (length * (this.cell + this.from + this.width * point)) / cells;
  }

  /** Halves each piece on which the data jump, bend sharply, or may hide something between the points. */
  private cut(data: Scalar[]): void {
    const { form, count, least } = this;
    const [compiled, enclose] = [compile(data), enclosure(data)];
    const values = new Float64Array(count * data.length);
    const legendre = orthonormalBasis(1, count - 1, this.rule).values;
    const sizes = data.map(() => 0);
    const sample = (): void => {
      compiled(this, values);
      values.forEach((value, at) => {
        if (Number.isFinite(value))
          sizes[at % data.length] = Math.max(sizes[at % data.length], Math.abs(value));
      });
    };
    const isResolved = (k: number, low: number, high: number): boolean => {
      let [smallest, largest, last, beforeLast] = [Infinity, -Infinity, 0, 0];
      for (let q = 0; q < count; q++) {
        const value = values[q * data.length + k];
        smallest = Math.min(smallest, value);
        largest = Math.max(largest, value);
        last += this.rule.weights[q] * value * legendre[q * count + count - 1];
        beforeLast += this.rule.weights[q] * value * legendre[q * count + count - 2];
      }
      const unseen = Math.max(high - largest, smallest - low);
      const isSeen = unseen <= Math.max(4 * (largest - smallest), UNSEEN * sizes[k]);
      return isSeen && Math.abs(last) + Math.abs(beforeLast) <= TAIL * sizes[k];
    };
    const shortest = FINEST * Math.max(Math.abs(form.start), Math.abs(form.start + form.length));
    let cuts = 0;
    const visit = (cell: number, from: number, width: number): void => {
      this.moveTo(cell, from, width);
      sample();
      const ranges = enclose({ low: [this.placeOf(0)], high: [this.placeOf(1)] }, NO_GROUP);
      const isSmooth = ranges.every(
        ({ low, high, jump, kink, nan }, k) => !jump && !kink && !nan && isResolved(k, low, high),
      );
      const isTiny = this.length <= shortest;
      if (!isSmooth && !isTiny && cuts < MOST_CUTS) {
        cuts++;
        visit(cell, from, width / 2);
        visit(cell, from + width / 2, width / 2);
        return;
      }
      const isBounded = ranges.every(({ low, high, nan }) => !nan && Number.isFinite(high - low));
      if (!isBounded || !(isSmooth || isTiny)) this.unresolvedAt ??= this.placeOf(0.5);
      ranges.forEach(({ low }, k) => (least[k] = Math.min(least[k], low)));
      this.list.push(cell, from, width);
    };
    for (let cell = 0; cell < form.cells; cell++) {
      this.moveTo(cell, 0, 1);
      sample();
    }
    for (let cell = 0; cell < form.cells; cell++) {
      if (cell % 256 === 0) this.tick();
      visit(cell, 0, 1);
    }
  }
}

/** A cell's functions at points of [0, 1], point by point. */
export function splineTable(cell: number, cells: number, degree: number, points: Float64Array): Float64Array {
  const knots = knotsAround(cell, cells, degree);
  const table = new Float64Array(points.length * (degree + 1));
  points.forEach((point, q) => {
    const values = blossoms(NATIVE, knots, new Array<number>(degree).fill(point));
    table.set(values as Float64Array, q * (degree + 1));
  });
  return table;
}

import { hasExactProducts } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import type { Mesh } from "../mesh/mesh";
import { multiplyAdd, roundScaled } from "../simd/chunks";
import { Evaluator } from "./evaluator";
import { ExactWeights } from "./exact-weights";
import type { Form, Kernel } from "./form";
import { Pacer } from "./pacer";
import type { Roles } from "./roles";
import { RoundedWeights } from "./rounded-weights";
import { type Conversion, Steps } from "./steps";
import { TableProduct } from "./table-product";
import { absolute, magnitudeOf, peakMagnitudeOf, type UnderflowGauge } from "./underflow";

/** Each has its own stream of stochastic rounding in every kernel. */
const PHASES = { tables: 0, evaluationTables: 1, weights: 2, products: 3 };
const PHASE_COUNT = Object.keys(PHASES).length;

/** What turns r into v = sum_s B_s r_s, and w into r. */
interface VectorSteps {
  toStorage: Conversion;
  toOperands: Conversion;
  toGeometry: Conversion;
  r: Reals;
  v: Reals;
}

/**
 * Croci and Wells' (2024) Algorithms 1 and 2, with every operation rounded in its role. An entry is
 * one sum, over s, then t, then q. A result lasts until the next call.
 */
export class CellKernel implements Kernel {
  private readonly steps: Steps;
  private readonly geometry: ExactWeights | RoundedWeights;
  private readonly size: number;
  private readonly points: number;
  private readonly storedTables: Reals[];
  /** B_s times a column of H for each term, and times r_s for each s. */
  private readonly byTerms: TableProduct;
  private readonly byTables: TableProduct;
  private readonly storeWeights: Conversion;
  /** One column of H for each term. */
  private readonly column: Reals;
  private readonly columnToOperands: Conversion;
  private readonly vector: VectorSteps;
  private readonly gauges: Record<"column" | "r" | "sums", UnderflowGauge>;
  private cellMatrix?: Reals;
  private evaluator?: Evaluator;

  /** Kernels that share their `roles` must differ in their `stream`. */
  constructor(
    readonly form: Form,
    mesh: Mesh,
    private readonly roles: Roles,
    private readonly stream = 0,
    private readonly pacer = new Pacer(),
  ) {
    const { geometry, storage, accumulate } = roles.arithmetic;
    const steps = (this.steps = new Steps(roles));
    this.size = form.nodes.length;
    this.points = form.rule.count;
    this.seek(PHASES.tables, 0);
    this.geometry = geometry.native ? new ExactWeights(form, mesh) : new RoundedWeights(form, mesh, steps);
    this.storedTables = form.tables.map((table) => steps.table("storage", steps.table("basis", table)));
    const tables = this.storedTables.map((table) => steps.operands(roles.sums, table.length)(table));
    const testTables = form.terms.map(({ test }) => tables[test]);
    this.byTerms = new TableProduct(roles.sums, testTables, this.size);
    this.byTables = new TableProduct(roles.sums, tables, this.size);
    this.storeWeights = steps.cast("storage", form.weightRows * this.points);
    this.column = storage.zeros(form.terms.length * this.points);
    this.columnToOperands = steps.operands(roles.sums, this.column.length, peakMagnitudeOf);
    const length = form.tables.length * this.points;
    this.vector = {
      toStorage: steps.cast("storage", length),
      toOperands: steps.operands(roles.sums, length),
      toGeometry: steps.cast("geometry", length),
      r: geometry.zeros(length),
      v: accumulate.zeros(this.size),
    };
    this.gauges = {
      column: steps.gauge("storage"),
      r: steps.gauge("geometry"),
      sums: steps.sumGauge(roles.sums, length),
    };
  }

  /** C, in the geometry role. */
  weights(cell: number): Reals {
    this.seek(PHASES.weights, cell);
    return this.geometry.at(cell);
  }

  /** Most entries of A and H are small by nature, so their underflows are weighed against the large ones. */
  matrix(cell: number): Reals {
    const { size } = this;
    const matrix = (this.cellMatrix ??= this.roles.arithmetic.accumulate.zeros(size * size));
    const weights = this.storeWeights(this.weights(cell));
    for (let j = 0; j < size; j++) {
      const column = this.columnOf(weights, j);
      this.gauges.sums.start();
      this.byTerms.multiply(column, matrix, j, size);
      this.gauges.sums.stop(size * absolute(matrix[j * size + j]));
      this.pacer.spend(size * column.length);
    }
    return matrix;
  }

  /** Of the matrix of the cell whose `weights` were computed last. */
  diagonal(cellWeights: Reals): Reals {
    const { v } = this.vector;
    const weights = this.storeWeights(cellWeights);
    for (let j = 0; j < this.size; j++) {
      const column = this.columnOf(weights, j);
      this.gauges.sums.start();
      this.byTerms.multiplyRow(j, column, v, j);
      this.gauges.sums.stop(absolute(v[j]));
    }
    this.pacer.spend(2 * this.size * this.column.length);
    return v;
  }

  load(cell: number): Reals {
    return this.testAgainst(this.weights(cell));
  }

  /** The cell matrix times w. The cell's `weights` are read from `weights` at `offset`. */
  action(cell: number, w: Reals, weights: Reals, offset = 0): Reals {
    const { points, vector } = this;
    const { geometry } = this.roles.arithmetic;
    if (!this.evaluator) this.seek(PHASES.evaluationTables, 0);
    this.evaluator ??= new Evaluator(this.form, this.steps);
    this.seek(PHASES.products, cell);
    const g = vector.toGeometry(this.evaluator.at(w));
    const r = vector.r.fill(0);
    this.gauges.r.start();
    for (const { test, trial, weight } of this.form.terms)
      multiplyAdd(geometry, r, test * points, weights, offset + weight * points, g, trial * points, points);
    this.gauges.r.stop(magnitudeOf(r));
    return this.testAgainst(r);
  }

  /** Judges the underflows since the last call, against the size of all that was computed since. */
  judgeUnderflows(): void {
    this.steps.judgeUnderflows();
  }

  private seek(phase: number, cell: number): void {
    this.roles.seek(this.stream * PHASE_COUNT + phase, cell);
  }

  /** H_st[q, j] = C_st[q] B_t[j, q], as operands. */
  private columnOf(weights: Reals, j: number): Reals {
    const { column } = this;
    const { storage } = this.roles.arithmetic;
    this.gauges.column.start();
    if (hasExactProducts(storage.format)) {
      this.fillExactProducts(weights as Float64Array, j);
      roundScaled(storage, column as Float64Array, 1, column as Float64Array);
    } else this.fillRoundedProducts(weights, j);
    this.gauges.column.stop(peakMagnitudeOf(column));
    return this.columnToOperands(column);
  }

  private fillExactProducts(weights: Float64Array, j: number): void {
    const { points } = this;
    const column = this.column as Float64Array;
    let entry = 0;
    for (const { trial, weight } of this.form.terms) {
      const table = this.storedTables[trial] as Float64Array;
      for (let c = weight * points, b = j * points, end = b + points; b < end; b++)
        column[entry++] = weights[c++] * table[b];
    }
  }

  private fillRoundedProducts(weights: Reals, j: number): void {
    const { column, points } = this;
    const { storage } = this.roles.arithmetic;
    let entry = 0;
    for (const { trial, weight } of this.form.terms) {
      const table = this.storedTables[trial];
      for (let q = 0; q < points; q++)
        column[entry++] = storage.mul(weights[weight * points + q], table[j * points + q]);
    }
  }

  private testAgainst(r: Reals): Reals {
    const { vector } = this;
    const operands = vector.toOperands(vector.toStorage(r));
    this.gauges.sums.start();
    this.byTables.multiply(operands, vector.v);
    this.gauges.sums.stop(magnitudeOf(vector.v));
    this.pacer.spend(2 * this.size * r.length);
    return vector.v;
  }
}

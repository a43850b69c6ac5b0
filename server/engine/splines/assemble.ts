// A = G0 + D'(G1 + D' G2 D) D, where D differentiates and each G is a weighted Gram matrix of B-splines.
// Only the differences cancel. So data that vary are integrated in fp64, which changes the solution by
// a few roundoffs however fine the mesh, and all else is done in the given arithmetic.
import { isConstant, type Scalar } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";
import type { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Real, type Reals, toNumber } from "../arithmetic/real";
import { Coefficient } from "../assembly/coefficients";
import { FIXED } from "../assembly/discretization";
import { pointLabel } from "../elements/cell-map";
import type { SparseMatrix } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import { cellGram, differenceSpan, kindOf, knotsAround } from "./basis";
import { type Constraints, constraintsOf } from "./constraints";
import type { SplineForm } from "./form";
import type { Pieces } from "./pieces";
import { sparseRows } from "./sparse-rows";

export interface SplineSystem {
  matrix: SparseMatrix;
  load: Reals;
  constraints: Constraints;
}

const WEIGHT_NAMES = ["The coefficient of the unknown", "The diffusion coefficient", "The stiffness"];

export const datum = ({ equation }: SplineForm, scalar: Scalar, name: string): Coefficient =>
  new Coefficient([scalar], name, equation.range, 1);

export const weightsOf = (form: SplineForm): Coefficient[] =>
  form.weights.map((weight, order) => datum(form, weight, WEIGHT_NAMES[order]));

export function assembleSplines(
  form: SplineForm,
  pieces: Pieces,
  arithmetic: Arithmetic,
  tick: () => void,
): SplineSystem {
  const { cells, degree } = form;
  requireElliptic(form, pieces);
  const symmetric = new Assembler(form, pieces, arithmetic, tick).band();
  const convection = convectionBand(form, pieces);
  const entry = (i: number, j: number): Real => {
    const own = symmetric[Math.min(i, j) * (degree + 1) + Math.abs(j - i)];
    return convection ? arithmetic.add(own, convection[i * (2 * degree + 1) + j - i + degree]) : own;
  };
  const constraints = constraintsOf(form, cells, arithmetic);
  const { members, freeIndex, lifting } = constraints;
  const fullLoad = loadOf(form, pieces, arithmetic);
  const load = arithmetic.zeros(members.length);
  const matrix = sparseRows(arithmetic, [members.length, members.length], (row, add) => {
    for (const i of members[row]) {
      load[row] = arithmetic.add(load[row], fullLoad[i]);
      for (let j = Math.max(0, i - degree); j <= Math.min(i + degree, cells + degree - 1); j++) {
        if (freeIndex[j] !== FIXED) add(freeIndex[j], entry(i, j));
        if (lifting[j] !== 0) load[row] = arithmetic.sub(load[row], arithmetic.mul(entry(i, j), lifting[j]));
      }
    }
  });
  if (allFinite(matrix.values) && allFinite(load)) return { matrix, load, constraints };
  const message = "The matrix or the load is beyond the range of fp64. Rescale the equation or the mesh.";
  throw new DiagnosticError("data-not-finite", message, form.equation.range);
}

function requireElliptic(form: SplineForm, pieces: Pieces): void {
  const leading = weightsOf(form)[form.order];
  pieces.forEach(() => {
    const values = leading.at(pieces);
    const q = values.findIndex((value) => value <= 0);
    if (q < 0) return;
    const message = `${WEIGHT_NAMES[form.order]} is ${Number(values[q].toPrecision(3))} at ${pointLabel(pieces.points, q, 1)}, so the equation is not elliptic. Make it positive everywhere on the mesh.`;
    throw new DiagnosticError("not-elliptic", message, form.equation.range);
  });
}

/** A band holds entry (i, i + k) of a symmetric matrix at i (degree + 1) + k. */
class Assembler {
  private readonly width: number;

  constructor(
    private readonly form: SplineForm,
    private readonly pieces: Pieces,
    private readonly arithmetic: Arithmetic,
    private readonly tick: () => void,
  ) {
    this.width = form.degree + 1;
  }

  band(): Reals {
    const { form, arithmetic, width } = this;
    let band = arithmetic.zeros((form.cells + form.degree - form.order) * width);
    for (let order = form.order; ; order--) {
      const weight = form.weights[order];
      if (weight.kind !== "constant") this.addByQuadrature(band, order);
      else if (weight.value !== 0) this.addExactly(band, order, weight.value);
      form.ends.at(order)?.forEach(({ transfer }, side) => {
        const at = side * (band.length - width);
        band[at] = arithmetic.add(band[at], this.overCellLength(transfer, 2 * order));
      });
      if (order === 0) return band;
      band = this.differenced(band, form.degree - order + 1);
    }
  }

  private overCellLength(value: Real, power: number): Real {
    const { arithmetic, form } = this;
    const inverse = arithmetic.div(form.cells, form.length);
    let result = power < 0 ? arithmetic.div(value, inverse) : value;
    for (let k = 0; k < power; k++) result = arithmetic.mul(result, inverse);
    return result;
  }

  private addExactly(band: Reals, order: number, weight: number): void {
    const { form, arithmetic, width } = this;
    const degree = form.degree - order;
    const factor = this.overCellLength(weight, 2 * order - 1);
    const grams: Real[][][] = [];
    for (let cell = 0; cell < form.cells; cell++) {
      this.tick();
      const gram = (grams[kindOf(cell, form.cells, degree)] ??= cellGram(
        arithmetic,
        knotsAround(cell, form.cells, degree),
      ).map((row) => row.map((value) => arithmetic.mul(factor, value))));
      for (let i = 0; i <= degree; i++) {
        for (let j = i, at = (cell + i) * width; j <= degree; j++, at++)
          band[at] = arithmetic.add(band[at], gram[i][j]);
      }
    }
  }

  private addByQuadrature(band: Reals, order: number): void {
    const { form, pieces, arithmetic, width } = this;
    const size = form.degree - order + 1;
    const weight = weightsOf(form)[order];
    const factor = toNumber(this.overCellLength(1, 2 * order));
    const sums = new Float64Array(band.length);
    pieces.forEach(() => {
      const [values, table] = [weight.at(pieces), pieces.table(size - 1)];
      for (let q = 0; q < pieces.count; q++) {
        for (let i = 0; i < size; i++) {
          const tested = factor * pieces.weights[q] * values[q] * table[q * size + i];
          for (let j = i; j < size; j++)
            sums[(pieces.cell + i) * width + j - i] += tested * table[q * size + j];
        }
      }
    });
    sums.forEach((sum, at) => (band[at] = arithmetic.add(band[at], sum)));
  }

  /** D' band D, where D takes the coefficients of this degree to those of the derivative. It spoils `band`. */
  private differenced(band: Reals, degree: number): Reals {
    const { form, arithmetic, width } = this;
    const rows = band.length / width;
    for (let i = 0; i < rows; i++) {
      for (let j = i; j < Math.min(i + degree, rows); j++) {
        const spans = differenceSpan(i, form.cells, degree) * differenceSpan(j, form.cells, degree);
        const at = i * width + j - i;
        if (spans !== degree ** 2) band[at] = arithmetic.div(arithmetic.mul(band[at], degree ** 2), spans);
      }
    }
    const entry = (i: number, j: number): Real =>
      Math.min(i, j) < 0 || Math.max(i, j) >= rows || Math.abs(j - i) >= width
        ? 0
        : band[Math.min(i, j) * width + Math.abs(j - i)];
    const result = arithmetic.zeros(band.length + width);
    for (let i = 0; i <= rows; i++) {
      this.tick();
      for (let j = i; j <= Math.min(i + degree, rows); j++) {
        const along = arithmetic.add(entry(i, j), entry(i - 1, j - 1));
        result[i * width + j - i] = arithmetic.sub(along, arithmetic.add(entry(i - 1, j), entry(i, j - 1)));
      }
    }
    return result;
  }
}

/** Entry (i, j) is at i (2 degree + 1) + j - i + degree. */
function convectionBand(form: SplineForm, pieces: Pieces): Float64Array | undefined {
  const { cells, degree, length, equation } = form;
  if (equation.convection.length === 0) return undefined;
  const velocity = datum(form, equation.convection[0], "The velocity");
  const band = new Float64Array((cells + degree) * (2 * degree + 1));
  pieces.forEach(() => {
    const [values, tests, slopes] = [velocity.at(pieces), pieces.table(degree), pieces.table(degree - 1)];
    for (let j = 0; j < degree; j++) {
      const factor = (degree * cells) / (length * differenceSpan(pieces.cell + j, cells, degree));
      for (let i = 0; i <= degree; i++) {
        let sum = 0;
        for (let q = 0; q < pieces.count; q++)
          sum += pieces.weights[q] * values[q] * tests[q * (degree + 1) + i] * slopes[q * degree + j];
        const at = (pieces.cell + i) * (2 * degree + 1) + j - i + degree;
        band[at] -= factor * sum;
        band[at + 1] += factor * sum;
      }
    }
  });
  return band;
}

function loadOf(form: SplineForm, pieces: Pieces, arithmetic: Arithmetic): Reals {
  const { cells, degree, length, equation, ends } = form;
  const source = datum(form, equation.source, "The source");
  const sums = new Float64Array(cells + degree);
  if (!isConstant(equation.source, 0)) {
    pieces.forEach(() => {
      const [values, table] = [source.at(pieces), pieces.table(degree)];
      for (let i = 0; i <= degree; i++) {
        let sum = 0;
        for (let q = 0; q < pieces.count; q++)
          sum += pieces.weights[q] * values[q] * table[q * (degree + 1) + i];
        sums[pieces.cell + i] += sum;
      }
    });
  }
  const load = arithmetic.zeros(sums.length);
  sums.forEach((sum, i) => (load[i] = sum));
  const add = (index: number, term: Real): unknown => (load[index] = arithmetic.add(load[index], term));
  [0, sums.length - 1].forEach((outer, side) => {
    const [force, moment] = [0, 1].map((order) => ends.at(order)?.[side]);
    if (force && !force.fixed) add(outer, force.value);
    if (!moment || moment.fixed) return;
    const inwards = 1 - 2 * side;
    const couple = arithmetic.div(arithmetic.mul(moment.value, inwards * degree * cells), length);
    add(outer + inwards, couple);
    add(outer, negate(couple));
  });
  return load;
}

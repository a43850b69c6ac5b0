import type { Arithmetic } from "../arithmetic/arithmetic";
import { type Reals, toFloat64 } from "../arithmetic/real";
import { variableSpace } from "../elements/variable-degree";
import { kernelsFor } from "../linalg/native-kernels";
import { multiply } from "../linalg/sparse";
import { galerkinProduct, submatrix, transpose } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";
import { type Discretization, FIXED, type Subspace } from "./discretization";
import { placeOf } from "./pattern";

/** Gives each cell a degree of at most the space's. */
export function withDegrees(discretization: Discretization, degrees: Uint8Array): Discretization {
  const { freeIndex, fixedValues: interpolant } = discretization;
  const space = variableSpace(discretization.space, degrees);
  let count = 0;
  const rowOf = space.neighbours.map((neighbour) => (freeIndex[neighbour] === FIXED ? FIXED : count++));
  const boundary = multiply(space.interpolation, interpolant).map((value, dof) =>
    rowOf[dof] === FIXED ? value : 0,
  );
  const lifted = multiply(space.embedding, boundary);
  const outerFree = freeOnes(freeIndex);
  const fixedValues = lifted.map((value, dof) => (freeIndex[dof] === FIXED ? value : 0));
  const subspace: Subspace = {
    space,
    free: freeOnes(rowOf),
    embedding: submatrix(space.embedding, outerFree, rowOf, count),
    offset: Float64Array.from(outerFree, (dof) => lifted[dof]),
  };
  return { ...discretization, fixedValues, interpolant, subspace };
}

const freeOnes = (rows: Int32Array): Int32Array =>
  rows.map((row, dof) => (row === FIXED ? FIXED : dof)).filter((dof) => dof !== FIXED);

/** E'AE and E'(F - A offset), with every operation rounded. */
export function restricted<Values extends Reals>(
  { embedding, offset }: Subspace,
  { matrix, load }: { matrix: SparseMatrix<Values>; load: Values },
  arithmetic: Arithmetic,
): { matrix: SparseMatrix<Values>; load: Values } {
  const kernels = kernelsFor(arithmetic);
  const restriction = transpose(embedding);
  const exact = galerkinProduct({ ...matrix, values: toFloat64(matrix.values) }, embedding, restriction);
  const rounded = { ...restriction, values: kernels.rounded(restriction.values) };
  const rest = kernels.rounded(load);
  kernels.axpy(rest, -1, kernels.multiply(arithmetic.zeros(matrix.rows), matrix, kernels.rounded(offset)));
  const values = arithmetic.native
    ? exact.values
    : roundedProduct(
        exact,
        rounded,
        matrix,
        { ...embedding, values: kernels.rounded(embedding.values) },
        arithmetic,
      );
  return {
    matrix: { ...exact, values: values as Values },
    load: kernels.multiply(arithmetic.zeros(exact.rows), rounded, rest) as Values,
  };
}

/** The entries of left * middle * right, which has this pattern. */
function roundedProduct(
  pattern: SparseMatrix,
  left: SparseMatrix,
  middle: SparseMatrix,
  right: SparseMatrix,
  arithmetic: Arithmetic,
): Reals {
  const values = arithmetic.zeros(pattern.columnIndex.length);
  const partial = arithmetic.zeros(middle.columns);
  for (let row = 0; row < left.rows; row++) {
    const reached = new Set<number>();
    for (let i = left.rowStart[row]; i < left.rowStart[row + 1]; i++) {
      for (let k = middle.rowStart[left.columnIndex[i]]; k < middle.rowStart[left.columnIndex[i] + 1]; k++) {
        const column = middle.columnIndex[k];
        partial[column] = arithmetic.fma(
          left.values[i],
          middle.values[k],
          reached.has(column) ? partial[column] : 0,
        );
        reached.add(column);
      }
    }
    for (const column of reached) {
      for (let k = right.rowStart[column]; k < right.rowStart[column + 1]; k++) {
        const place = placeOf(pattern, row, right.columnIndex[k]);
        values[place] = arithmetic.fma(partial[column], right.values[k], values[place]);
      }
    }
  }
  return values;
}

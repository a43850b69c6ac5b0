import type { Reals } from "../arithmetic/real";
import type { Kernels } from "./kernels";
import { diagonalOf } from "./sparse";
import type { LinearOperator, SparseMatrix } from "./system";

/** Writes the operator's product with x to `out`, and returns it. */
export type Product = (out: Reals, x: Reals) => Reals;

/** A matrix is rounded to the kernels' format once. An action keeps its own formats, and its results are rounded. */
export function productIn(kernels: Kernels, operator: LinearOperator): Product {
  if (operator.kind === "action") return (out, x) => kernels.scale(out, 1, operator.apply(x));
  const matrix = matrixIn(kernels, operator.matrix);
  return (out, x) => kernels.multiply(out, matrix, x);
}

/** The very same object if there is nothing to round, so that work cached for it is shared. */
export function matrixIn(kernels: Kernels, matrix: SparseMatrix): SparseMatrix {
  if (kernels.arithmetic.native && matrix.values instanceof Float64Array) return matrix;
  return { ...matrix, values: kernels.rounded(matrix.values) };
}

export function operatorDiagonal(operator: LinearOperator): Reals {
  return operator.kind === "action" ? operator.diagonal : diagonalOf(operator.matrix);
}

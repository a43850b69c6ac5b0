import { evenPart, pieceCount } from "../../assembly/pieces";
import { galerkinProduct, GalerkinRows, stackedRows } from "../../linalg/sparse-products";
import type { Task } from "../../parallel/task";
import type { Threads } from "../shared-products";
import type { Matrix } from "./grid";

interface Factors {
  matrix: Matrix;
  prolongation: Matrix;
  restriction: Matrix;
}

export const GALERKIN_ROWS: Task<Factors & { pieces: number }, Matrix> = {
  name: "Galerkin rows",
  prepare: ({ matrix, prolongation, restriction, pieces }, tick) => {
    const product = new GalerkinRows(matrix, prolongation, restriction);
    return (piece) => {
      tick();
      return product.rows(...evenPart(restriction.rows, piece, pieces));
    };
  },
};

/** `galerkinProduct` on the run's threads. */
export function sharedGalerkinProduct(factors: Factors, threads: Threads | undefined): Matrix {
  if (!threads) return galerkinProduct(factors.matrix, factors.prolongation, factors.restriction);
  const pieces = pieceCount(3 * factors.matrix.values.length);
  return stackedRows(threads.share(GALERKIN_ROWS, { ...factors, pieces }, pieces));
}

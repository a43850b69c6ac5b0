import type { Table } from "../../../report/report";
import type { ReferenceSystem } from "../../assembly/assemble";
import { extremeEigenvalues, innerProduct } from "../../linalg/dense";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { multiply } from "../../linalg/sparse";
import { largestSize, norm } from "../../linalg/vectors";

/** A computed V, with R = F - A V. */
export interface Inexact {
  system: ReferenceSystem;
  solution: Float64Array;
  residual: Float64Array;
  /** U - V = A^-1 R, and A^-1 V, where the system is small enough to solve for them. */
  solved?: { error: Float64Array; preimage: Float64Array };
}

type Row = [name: string, value: number, meaning: string];

/** Papež (2016), chapter 3: the least changes of the system, or of the basis, that make V exact. */
export function backwardErrors(inexact: Inexact, isSymmetric: boolean): Table {
  const rows = [
    ...relativeChanges(inexact),
    ...matrixChanges(inexact, isSymmetric),
    ...basisChanges(inexact, isSymmetric),
  ];
  return {
    title: "Backward errors",
    description:
      "Measured: the least changes to the unrounded system A U = F that make the computed V its exact solution. Norms of E and D are spectral.",
    columns: ["change", "size", "meaning"],
    rows: rows.filter(([, value]) => Number.isFinite(value)),
  };
}

/** Rigal and Gaches (1967), and Oettli and Prager (1964). */
function relativeChanges({ system: { matrix, load }, solution, residual }: Inexact): Row[] {
  const { rowStart, columnIndex, values } = matrix;
  let matrixNorm = 0;
  let componentwise = 0;
  for (let row = 0; row < matrix.rows; row++) {
    let sum = 0;
    let size = Math.abs(load[row]);
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      sum += Math.abs(values[k]);
      size += Math.abs(values[k] * solution[columnIndex[k]]);
    }
    matrixNorm = Math.max(matrixNorm, sum);
    if (size > 0) componentwise = Math.max(componentwise, Math.abs(residual[row]) / size);
  }
  const normwise = largestSize(residual) / (matrixNorm * largestSize(solution) + largestSize(load));
  return [
    ["normwise", normwise, "of A and F, relative, in the maximum norm"],
    ["componentwise", componentwise, "of each entry of A and F, relative"],
  ];
}

/** With v = V / |V|, R / |V| is `along` v plus a rest of length `across`. */
function split({ solution, residual }: Inexact): { size: number; along: number; across: number } {
  const size = norm(solution);
  const along = innerProduct(solution, residual) / size ** 2;
  const rest = residual.slice();
  FP64_KERNELS.axpy(rest, -along, solution);
  return { size, along, across: norm(rest) / size };
}

/** (3.6), and (3.8), which is [[along, across], [across, 0]] on the plane of V and R. */
function matrixChanges(inexact: Inexact, isSymmetric: boolean): Row[] {
  const { along, across } = split(inexact);
  const least: Row = ["E", Math.hypot(along, across), "(A + E) V = F"];
  if (!isSymmetric) return [least];
  return [
    least,
    ["symmetric E", (Math.abs(along) + Math.hypot(along, 2 * across)) / 2, "the same, with E symmetric"],
    ["symmetric E, Frobenius", Math.hypot(along, across, across), "the norm in which it is least"],
  ];
}

function basisChanges(inexact: Inexact, isSymmetric: boolean): Row[] {
  const { system, solution, residual, solved } = inexact;
  if (!solved) return [];
  const { error, preimage } = solved;
  const { size, along, across } = split(inexact);
  const least: Row = ["D", norm(error) / size, "V is exact in the basis times I + D"];
  if (!isSymmetric) return [least];
  // A^-1 times the symmetric E takes the plane's orthonormal basis to these two columns.
  const [first, second] = [
    error.map((value) => value / size),
    preimage.map((value) => (across * value) / size),
  ];
  const mixed = innerProduct(first, second);
  const gram = Float64Array.of(innerProduct(first, first), mixed, mixed, innerProduct(second, second));
  // Theorem 3.1, with |U|_A^2 - |V|_A^2 = 2 V'R + (U - V)'R.
  const gained = 2 * along * size ** 2 + innerProduct(error, residual);
  const energy = innerProduct(solution, multiply(system.matrix, solution));
  return [
    least,
    ["D of symmetric E", Math.sqrt(extremeEigenvalues(gram, 2)[1]), "A^-1 E"],
    [
      "E in energy",
      Math.abs(gained) / energy,
      "A^-1/2 E A^-1/2, for one new basis of trial and test functions",
    ],
  ];
}

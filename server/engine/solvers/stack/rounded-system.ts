// Systems that were assembled once in wide precision, so that any format's copy is one rounding away.
import { Arithmetic } from "../../arithmetic/arithmetic";
import type { Format } from "../../arithmetic/format";
import type { Reals } from "../../arithmetic/real";
import { kernelsFor } from "../../linalg/native-kernels";
import type { LinearOperator, LinearSystem, SparseMatrix } from "../../linalg/system";

interface Unrounded {
  matrix: SparseMatrix;
  load: Reals;
}

const SOURCES = new WeakMap<LinearOperator, { unrounded: Unrounded; format: Format }>();

export function roundedSystem(unrounded: Unrounded, format: Format, seed: number): LinearSystem {
  const kernels = kernelsFor(new Arithmetic(format, seed, "storage"));
  const matrix = { ...unrounded.matrix, values: kernels.rounded(unrounded.matrix.values) };
  const operator = { kind: "matrix", matrix } as const;
  SOURCES.set(operator, { unrounded, format });
  return { operator, load: kernels.rounded(unrounded.load) };
}

/** What `roundedSystem` made an operator from, if it did. */
export const sourceOf = (operator: LinearOperator): ReturnType<typeof SOURCES.get> => SOURCES.get(operator);

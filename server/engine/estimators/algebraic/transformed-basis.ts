import type { Layer } from "../../../model/problem";
import { FP64 } from "../../arithmetic/format";
import { toFloat64 } from "../../arithmetic/real";
import type { LinearOperator } from "../../linalg/system";
import { Monitor } from "../../monitor";
import type { Origin } from "../../solvers/layer";
import { solveStack } from "../../solvers/stack";

/**
 * CG with a preconditioner M = L L' is plain CG in the basis Phi L^-T (Papež 2016, chapter 6, (6.16)).
 * The last function's coefficients are a multiple of M^-1 e_n, and so of CG's first iterate for the
 * load e_n; that needs no factor. They come back with 1 at their own node.
 */
export function lastBasisFunction(
  [outer, ...preconditioner]: Layer[],
  operator: LinearOperator,
  origin: Origin,
  seed: number,
): Float64Array | undefined {
  if (outer.name !== "cg" || !outer.stop || preconditioner.length === 0) return undefined;
  const load = new Float64Array(origin.discretization.freeCount).fill(1, -1);
  const oneStep: Layer = {
    ...outer,
    precision: { ...outer.precision, value: FP64 },
    stop: { ...outer.stop, value: { kind: "steps", value: 1 } },
  };
  const settings = { monitor: new Monitor(), seed, origin, errorAbove: () => 0 };
  const first = toFloat64(solveStack([oneStep, ...preconditioner], { operator, load }, settings).solution);
  const own = first[first.length - 1];
  return own > 0 ? first.map((value) => value / own) : undefined;
}

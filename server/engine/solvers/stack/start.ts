import type { Layer } from "../../../model/problem";
import { powerOfTwo, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { operatorDiagonal, productIn } from "../../linalg/operator";
import { largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import type { LayerRun, Solve } from "../layer";

/** Nested iteration: the start plus a correction, from a residual in the layer's own arithmetic. */
export function solveFrom(
  run: LayerRun,
  solve: Solve,
  load: Reals,
  start: Float64Array,
  update: Kernels,
): Reals {
  const { kernels, operator, layer } = run;
  if (largestSize(start) === 0) return solve(load);
  // The start and its products with the matrix then lie on either side of 1.
  const shift = -scaleExponent(largestSize(start) * Math.sqrt(largestSize(operatorDiagonal(operator))));
  const x = update.rounded(start, powerOfTwo(shift));
  const scaled = kernels.rounded(load, powerOfTwo(shift));
  kernels.axpy(
    scaled,
    -1,
    productIn(kernels, operator)(kernels.arithmetic.zeros(x.length), kernels.rounded(x)),
  );
  const remaining = forCorrection(layer, norm(scaled) / norm(shifted(load, shift)));
  if (!remaining) return shifted(x, -shift);
  run.layer = remaining;
  try {
    update.axpy(x, 1, update.rounded(solve(shifted(scaled, -shift)), powerOfTwo(shift)));
  } finally {
    run.layer = layer;
  }
  return shifted(x, -shift);
}

/** A `residual` stop stays relative to the whole load, of which `share` is left. Absent if the start meets it. */
function forCorrection(layer: Layer, share: number): Layer | undefined {
  const { stop } = layer;
  if (stop?.value.kind !== "residual" || !Number.isFinite(share)) return layer;
  if (share <= stop.value.value) return undefined;
  // Messages quote it: two digits, rounded down.
  const value = Number(((0.95 * stop.value.value) / share).toPrecision(2));
  return { ...layer, stop: { ...stop, value: { ...stop.value, value } } };
}

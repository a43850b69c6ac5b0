import { powerOfTwo, type Reals } from "../../arithmetic/real";
import { operatorDiagonal, productIn, type Product } from "../../linalg/operator";
import {
  allFinite,
  copyInto,
  innerProduct,
  largestSize,
  norm,
  scaleExponent,
  shifted,
} from "../../linalg/vectors";
import { iterate, type Steps } from "../iteration/iterate";
import { isSymmetric, measuringKernels } from "../iteration/true-system";
import { overflowFinding, type LayerRun, type Solve } from "../layer";

/** With a stop rule it iterates; without, it is a preconditioner. */
export function jacobi(run: LayerRun): Solve {
  const diagonal = roundedDiagonal(run);
  // With a load near the root of the diagonal, load and solution lie on either side of 1.
  const loadExponent = scaleExponent(largestSize(diagonal)) >> 1;
  if (run.layer.stop) {
    const product = productIn(run.kernels, run.operator);
    return (load) =>
      iterate(
        run,
        load,
        (unitLoad) => dampedSteps(run, product, diagonal, unitLoad, loadExponent),
        "creeping",
      );
  }
  const work = run.arithmetic.zeros(diagonal.length);
  return (load) => {
    run.iterations++;
    const shift = loadExponent - scaleExponent(largestSize(load));
    run.kernels.scale(work, powerOfTwo(shift), load);
    return shifted(run.kernels.divide(work, work, diagonal), -shift);
  };
}

function roundedDiagonal(run: LayerRun): Reals {
  const given = operatorDiagonal(run.operator);
  const diagonal = run.kernels.rounded(given);
  if (!allFinite(diagonal)) throw run.failure(overflowFinding("cannot hold the matrix's diagonal"));
  if (!diagonal.includes(0)) return diagonal;
  const underflowed = !given.includes(0);
  throw run.failure({
    code: "solver-breakdown",
    cause: `cannot divide by the matrix's diagonal: an entry ${underflowed ? "underflows to" : "is"} zero`,
    cure: underflowed
      ? "Give it a format with a wider range, or scale the equation"
      : "Give the roles in `precision` formats with a wider range, or solve with direct",
    needs: underflowed ? "range" : undefined,
  });
}

/** x += damping (b - A x) / diagonal. */
function* dampedSteps(
  run: LayerRun,
  product: Product,
  diagonal: Reals,
  unitLoad: Reals,
  shift: number,
): Steps {
  const { arithmetic, kernels } = run;
  const damping = arithmetic.round(run.layer.options.damping.value as number);
  const load = kernels.rounded(unitLoad, powerOfTwo(shift));
  const [x, r, lastX, lastR, work] = Array.from({ length: 5 }, () => arithmetic.zeros(load.length));
  const measuring = measuringKernels(arithmetic);
  const unscale = powerOfTwo(-shift);
  const symmetric = isSymmetric(run);
  copyInto(r, load);
  for (;;) {
    copyInto(lastX, x);
    copyInto(lastR, r);
    kernels.axpy(x, damping, kernels.divide(work, r, diagonal));
    copyInto(r, load);
    kernels.axpy(r, -1, product(work, x));
    // With a symmetric matrix, a step d lowers the squared energy error by d'(r + r_new).
    measuring.axpy(lastX, -1, x);
    const gain = Math.abs(innerProduct(lastX, r) + innerProduct(lastX, lastR)) * unscale * unscale;
    yield { iterate: x, exponent: -shift, residual: norm(r) * unscale, gain: symmetric ? gain : undefined };
    if (gain === 0) return "exhausted";
  }
}

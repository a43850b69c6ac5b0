import { MOST_RESTART } from "../../../model/catalogue/layers/nested";
import { fillSlot } from "../../../report/diagnostic";
import { Arithmetic } from "../../arithmetic/arithmetic";
import { unitRoundoff } from "../../arithmetic/format";
import { powerOfTwo, type Reals } from "../../arithmetic/real";
import { Arnoldi } from "../../linalg/arnoldi";
import type { Kernels } from "../../linalg/kernels";
import { kernelsFor } from "../../linalg/native-kernels";
import { operatorDiagonal, productIn, type Product } from "../../linalg/operator";
import { largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import { residualFloor } from "../corrections/rounding-floor";
import { paceWith } from "../iteration/error-estimate";
import { iterate, type Steps } from "../iteration/iterate";
import type { Finding, InnerLayer, LayerRun, Solve } from "../layer";

/** A cycle that leaves this share of the residual will be repeated almost exactly by the next. */
const STALLED = 0.999;
/** Near the rounding floor, a cycle must do this much to be worth another. */
const STALLED_AT_FLOOR = 0.5;

/** Restarted, flexible, and preconditioned from the right, so that its residual is the system's own. */
export function gmres(run: LayerRun, preconditioner: InnerLayer | undefined): Solve {
  const product = productIn(run.kernels, run.operator);
  const directionExponent = -(scaleExponent(largestSize(operatorDiagonal(run.operator))) >> 1);
  return (load) => {
    const arnoldi = new Arnoldi(run.kernels, product, load.length, directionExponent);
    return iterate(
      run,
      load,
      (unitLoad) => cycles(run, arnoldi, product, preconditioner, unitLoad),
      paceWith(preconditioner),
    );
  };
}

function* cycles(
  run: LayerRun,
  arnoldi: Arnoldi,
  product: Product,
  preconditioner: InnerLayer | undefined,
  load: Reals,
): Steps {
  const { arithmetic, kernels } = run;
  const restart = Math.min(run.layer.options.restart.value as number, load.length);
  // Looking at an iterate within a cycle rounds as the layer would, and is not its work.
  const watching = kernelsFor(new Arithmetic(arithmetic.format, run.settings.seed, "gmres iterates"));
  arnoldi.restart(load);
  /** The iterate at the last restart is x times 2^exponent. The first step shows its size. */
  let x = arithmetic.zeros(load.length);
  let exponent: number | undefined;
  const advanced = (by: Kernels): Reals => {
    const correction = arnoldi.correction(by);
    const sum = x.slice();
    by.axpy(sum, powerOfTwo(correction.exponent - (exponent ?? 0)), correction.values);
    return sum;
  };
  for (;;) {
    const before = arnoldi.residual;
    // Below the roundoff of its start, a cycle's own residual says nothing of the true one.
    while (arnoldi.size < restart && !(arnoldi.residual <= unitRoundoff(arithmetic.format) * before)) {
      const outcome = arnoldi.extend(preconditioner ? preconditioner.solve(arnoldi.newest) : arnoldi.newest);
      if (outcome === "overflow") return outcome;
      if (outcome === "dependent") break;
      exponent ??= arnoldi.firstExponent;
      yield { iterate: () => advanced(watching), exponent, residual: arnoldi.residual };
    }
    if (exponent === undefined || arnoldi.size === 0) return noDirection(run, preconditioner);
    x = advanced(kernels);
    const residual = kernels.rounded(load, powerOfTwo(-exponent));
    kernels.axpy(residual, -1, product(arithmetic.zeros(x.length), x));
    arnoldi.restart(shifted(residual, exponent));
    const left = arnoldi.residual / before;
    if (!Number.isFinite(left)) return "overflow";
    if (left === 0 || (left > STALLED_AT_FLOOR && norm(residual) <= residualFloor(run, x)))
      return "exhausted";
    if (left > STALLED) return stalled(run, preconditioner);
  }
}

function noDirection(run: LayerRun, preconditioner: InnerLayer | undefined): Finding {
  const source = preconditioner ? `the direction that ${preconditioner.run.layer.name} gave` : "the residual";
  return {
    code: "solver-breakdown",
    cause: `broke down in step ${run.iterations + 1}: the matrix takes ${source} to zero`,
    cure: "Widen the formats if rounding is the cause, or solve with direct",
  };
}

function stalled({ layer }: LayerRun, preconditioner: InnerLayer | undefined): Finding {
  const { value, slot } = layer.options.restart;
  const longer = Math.min(4 * (value as number), MOST_RESTART);
  const other = preconditioner
    ? `strengthen ${preconditioner.run.layer.name} or widen its format`
    : "put a preconditioner under it";
  return {
    code: "solver-stagnation",
    cause: "stagnated: a whole cycle between two restarts did not lower the residual",
    cure: `Raise \`restart\`, or ${other}`,
    fixes: longer === value ? undefined : [fillSlot(`Restart after ${longer} steps`, slot, String(longer))],
  };
}

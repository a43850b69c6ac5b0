import { unitRoundoff } from "../../arithmetic/format";
import { toFloat64 } from "../../arithmetic/real";
import { IncompleteCholesky } from "../../linalg/incomplete-cholesky";
import { diagonalOf } from "../../linalg/sparse";
import type { LayerRun, Solve } from "../layer";
import { storedMatrix } from "./direct";

const FIRST_SHIFT = 2 ** -10;
/** Long before this the matrix is diagonally dominant, and then no pivot fails. */
const LARGEST_SHIFT = 2 ** 12;

export function ichol(run: LayerRun): Solve {
  const factors = incompleteFactors(run);
  return (load) => {
    run.iterations++;
    return factors.solve(load);
  };
}

/** Doubles a shift of the diagonal until every pivot is positive. */
function incompleteFactors(run: LayerRun): IncompleteCholesky {
  const { kernels, arithmetic, layer, settings } = run;
  const matrix = storedMatrix(run);
  const drop = "drop" in layer.options ? (layer.options.drop.value as number) : undefined;
  const positive = toFloat64(diagonalOf(matrix)).every((entry) => entry > 0);
  const firstShift = Math.max(FIRST_SHIFT, 2 * unitRoundoff(arithmetic.format));
  const { overflows } = arithmetic;
  for (let shift = 0; positive && shift <= LARGEST_SHIFT; shift = 2 * shift || firstShift) {
    arithmetic.overflows = overflows;
    const factors = IncompleteCholesky.of(matrix, kernels, { drop, shift, tick: settings.monitor.tick });
    if (!factors) continue;
    if (shift > 0) {
      run.report("info", {
        code: "diagonal-shifted",
        cause: `met a pivot that is not positive, and started again with the diagonal raised by ${Number((100 * shift).toPrecision(2))}%`,
        cure: "That costs iterations and not accuracy. A smaller `drop` or a wider format may avoid it",
      });
    }
    return factors;
  }
  throw run.failure({
    code: "solver-breakdown",
    cause: positive
      ? "found no shift of the diagonal that makes its pivots positive"
      : "needs a positive diagonal, and the matrix has none",
    cure: "Widen the roles in `precision` if rounding is the cause, or solve with direct",
  });
}

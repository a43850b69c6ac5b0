import { largestExponent } from "../../arithmetic/format";
import { powerOfTwo, type Reals } from "../../arithmetic/real";
import { FactorTooLarge, NonFiniteFactor, SingularMatrix } from "../../linalg/direct/errors";
import type { Factors } from "../../linalg/direct/factors";
import { factorize } from "../../linalg/direct/multifrontal";
import { matrixIn, operatorDiagonal } from "../../linalg/operator";
import type { SparseMatrix } from "../../linalg/system";
import { largestSize, scaleExponent, shifted } from "../../linalg/vectors";
import { overflowFinding, type Finding, type LayerRun, type Solve } from "../layer";
import { fp64Factors } from "../reference";

/** Scalings of the load to try before an overflow in the triangular solves is let stand. */
const SCALINGS = 3;

export function direct(run: LayerRun): Solve {
  const { arithmetic, kernels, settings } = run;
  const factors = factorsOf(run);
  // With a load near the root of the diagonal, load and solution lie on either side of 1.
  let loadExponent = scaleExponent(largestSize(operatorDiagonal(run.operator))) >> 1;
  const retreat = Math.min(Math.ceil(largestExponent(arithmetic.format) / 3), 64);
  return (load: Reals): Reals => {
    run.iterations++;
    const { overflows } = arithmetic;
    const size = largestSize(load);
    for (let attempt = 1; ; attempt++) {
      const shift = scaleExponent(powerOfTwo(loadExponent) / powerOfTwo(scaleExponent(size)));
      const solution = factors.solve(
        kernels.rounded(load, powerOfTwo(shift)),
        settings.monitor.tick,
        kernels,
      );
      if (arithmetic.overflows === overflows || attempt === SCALINGS) return shifted(solution, -shift);
      arithmetic.overflows = overflows;
      loadExponent -= retreat;
    }
  };
}

export function storedMatrix(run: LayerRun, operator = run.operator): SparseMatrix {
  if (operator.kind === "matrix") return operator.matrix;
  throw run.failure({
    code: "solver-breakdown",
    cause: "needs a stored matrix, and the kernel is an action",
    cure: "Set `kernel = matrix`, or solve with cg or gmres",
  });
}

function factorsOf(run: LayerRun): Factors {
  const { kernels, settings } = run;
  const stored = storedMatrix(run);
  try {
    const matrix = matrixIn(kernels, stored);
    if (!run.arithmetic.native) return factorize(matrix, kernels, settings.monitor.tick);
    // These are shared with the certificate. The work is this layer's, whoever did it first.
    const factors = fp64Factors(matrix as SparseMatrix<Float64Array>, settings.monitor);
    kernels.count(factors.work.operations, factors.work.values);
    return factors;
  } catch (error) {
    throw run.failure(findingOf(error, run));
  }
}

function findingOf(error: unknown, { arithmetic, settings }: LayerRun): Finding {
  if (error instanceof NonFiniteFactor) return overflowFinding("overflowed while factoring the matrix");
  if (error instanceof FactorTooLarge) {
    return {
      code: "factor-too-large",
      cause: `cannot factor this matrix. ${error.message.slice(0, -1)}`,
      cure: "Use a coarser mesh or a lower degree, or solve with cg and multigrid",
    };
  }
  if (!(error instanceof SingularMatrix)) throw error;
  const elsewhere =
    settings.singular ??
    "widen the roles in `precision`, and check that a boundary condition or a reaction term fixes the solution";
  const wide = arithmetic.format.bits >= 53;
  return {
    code: "singular-matrix",
    cause: "found the matrix singular at this precision",
    cure: wide ? `To cure it, ${elsewhere}` : `Give it a wider format; if that does not help, ${elsewhere}`,
    needs: wide ? undefined : "precision",
  };
}

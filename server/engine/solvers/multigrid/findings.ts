import type { MultigridOptions } from "../../../model/multigrid-options";
import { fillSlot } from "../../../report/diagnostic";
import { formatLabel } from "../../arithmetic/format";
import { FactorTooLarge, NonFiniteFactor, SingularMatrix } from "../../linalg/direct/errors";
import type { Finding, LayerRun } from "../layer";
import { CoarseFailure } from "./cycle";

const ELSEWHERE =
  "widen the roles in `precision`, and check that a boundary condition or a reaction term fixes the solution";

/** Why a cycle could not be set up. Any other fault is thrown on. */
export function setupFinding(fault: unknown, run: LayerRun, options: MultigridOptions): Finding {
  if (fault instanceof CoarseFailure) return coarseFinding(fault.reason, run, options);
  const { layer } = run;
  if (fault instanceof FactorTooLarge) {
    return {
      code: "factor-too-large",
      cause: `cannot factor the matrices of its patches. ${fault.message.slice(0, -1)}`,
      cure: "Use small patches, or `smoother = gauss_seidel`",
      fixes:
        "smoother" in layer.options
          ? [fillSlot("Smooth by Gauss-Seidel", layer.options.smoother.slot, "gauss_seidel")]
          : undefined,
    };
  }
  if (!(fault instanceof SingularMatrix)) throw fault;
  return {
    code: "solver-breakdown",
    cause: "cannot factor the matrix of a patch, which is far from positive definite",
    cure: `Give it a wider format; if that does not help, ${ELSEWHERE}`,
    needs: "precision",
  };
}

function coarseFinding(reason: Error, { layer, settings }: LayerRun, { coarse }: MultigridOptions): Finding {
  if (reason instanceof FactorTooLarge) {
    return {
      code: "factor-too-large",
      cause: `cannot factor its coarsest matrix. ${reason.message.slice(0, -1)}`,
      cure: "Lower `coarsest`, or use a coarser mesh",
    };
  }
  const overflowed = reason instanceof NonFiniteFactor;
  const label = formatLabel(coarse);
  const finding = {
    code: overflowed ? ("solver-overflow" as const) : ("singular-matrix" as const),
    cause: overflowed
      ? `overflowed ${label} while factoring its coarsest matrix`
      : `found its coarsest matrix singular in ${label}`,
  };
  const elsewhere = settings.singular ?? ELSEWHERE;
  if (coarse.bits >= 53) return { ...finding, cure: `To cure it, ${elsewhere}` };
  const cure = `Set \`coarse = fp64\`; if that does not help, ${elsewhere}`;
  if (!("coarse" in layer.options)) return { ...finding, cure, needs: overflowed ? "range" : "precision" };
  return {
    ...finding,
    cure,
    fixes: [fillSlot("Solve the coarsest level in fp64", layer.options.coarse.slot, "fp64")],
  };
}

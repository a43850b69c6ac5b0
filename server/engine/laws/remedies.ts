import type { Layer } from "../../model/problem";
import { fillSlot } from "../../report/diagnostic";
import { formatLabel } from "../arithmetic/format";
import { mendSolver, type Remedy, solverRemedy } from "../blame";
import type { NewtonVerdict } from "../nonlinear/newton-stop";
import type { Crew } from "./iteration";

/** The line behind each part that nested loops leave. */
export function lawRemedies(
  { layer, solver, setting }: Crew,
  smoothing: Layer | undefined,
  verdict: NewtonVerdict | undefined,
  failed: boolean,
): Record<string, Remedy> {
  const { name, precision, range } = layer;
  const rounds = setting.problem.layers.includes(layer) ? name : solver.name;
  const wider: Remedy = {
    range: precision.range,
    advice: `run \`${rounds}\` in a wider format than ${formatLabel(precision.value)}`,
    fixes: [fillSlot(`Run ${rounds} in fp64`, precision.slot, "fp64")],
  };
  const longer =
    verdict === "limit"
      ? { range, advice: `raise the \`limit\` of \`${name}\`` }
      : verdict === "floor" && precision.value.bits < 53
        ? wider
        : stricter(layer);
  return {
    rounding: wider,
    linearization: failed ? mendSolver(layer) : longer,
    algebraic: failed ? mendSolver(layer) : solverRemedy(solver),
    remainder: solverRemedy(solver),
    quadrature: {
      range: setting.problem.equation.range,
      advice: "refine the mesh where the law varies fast",
    },
    ...(smoothing && { regularization: stricter(smoothing) }),
  };
}

function stricter({ name, stop, range }: Layer): Remedy {
  const isBalanced = stop?.value.kind === "balanced" && stop.value.value <= 0.1;
  const fixes =
    stop && !isBalanced ? [fillSlot("Stop when the errors balance", stop.slot, "balanced(0.1)")] : [];
  return { range, advice: `give \`${name}\` a stricter \`stop\``, fixes };
}

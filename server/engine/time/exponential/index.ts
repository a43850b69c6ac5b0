import type { Layer } from "../../../model/problem";
import { DiagnosticError, fillSlot } from "../../../report/diagnostic";
import { formatLabel, largestFinite } from "../../arithmetic/format";
import type { Reals } from "../../arithmetic/real";
import type { Scheme } from "../scheme";
import { GammaRecord, krylovAccount } from "./account";
import { Context } from "./context";
import { exprk4s6 } from "./exprk4s6";
import { MOST_SUBSTEPS, PhiFailure } from "./phi";
import { reformulatedEuler, rosenbrockEuler } from "./rosenbrock-euler";

export const exponential: Scheme = (pass) => {
  const [own, krylov] = pass.layers;
  const context = new Context(pass);
  const gammas = new GammaRecord();
  const change = (time: number, y: Reals): Reals => {
    if (context.options.scheme === "exprk4s6") return exprk4s6(context, time, y);
    if (!context.options.gamma) return rosenbrockEuler(context, time, y);
    const { change, gamma } = reformulatedEuler(context, time, y);
    gammas.add(time, gamma);
    return change;
  };
  return {
    step(time, y) {
      try {
        return change(time, y);
      } catch (error) {
        throw error instanceof PhiFailure ? explained(error, krylov) : error;
      }
    },
    account: () => ({ ...krylovAccount(context.phi, krylov), history: gammas.series(own) }),
  };
};

function explained({ reason, lane }: PhiFailure, krylov: Layer): DiagnosticError {
  const { format } = lane.kernels.arithmetic;
  const label = `\`${formatLabel(format)}\``;
  if (reason === "too stiff") {
    const message = `\`krylov\` in ${label} does not reach its tolerance in ${MOST_SUBSTEPS} substeps. Take more \`steps\`, raise \`basis\` or \`tolerance\`, or use an implicit scheme.`;
    return new DiagnosticError("phi-stalled", message, krylov.range);
  }
  const { range, slot } = lane.name === "precision" ? krylov.precision : krylov.options[lane.name];
  const isNarrow = largestFinite(format) < 1e30;
  const widen = isNarrow ? ", or use a format with a wider range" : "";
  const message =
    reason === "product overflows"
      ? `A product with the Jacobian is not finite in ${label}. Check that the equation has a finite derivative at the solution${widen}.`
      : `The phi-functions overflow ${label}: the linearized problem grows too fast. Take more \`steps\`${widen}.`;
  return new DiagnosticError(
    "phi-overflow",
    message,
    range,
    isNarrow ? [fillSlot("Use fp32", slot, "fp32")] : [],
  );
}

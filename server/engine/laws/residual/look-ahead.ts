import type { StopRule } from "../../../model/stop-rule";
import { type Balance, isBalanced, type Outlook } from "../../nonlinear/balance";
import type { AlgebraicJudge } from "../estimator";
import type { LinearStep } from "../step";
import type { ConeField } from "./explicit-flux";
import type { NonconformingFlux } from "./nonconforming";
import { wholeNorm } from "./norms";
import type { FluxParts } from "./reconstruction";

/** The solver's steps between two tests. */
const STRIDE = 5;

interface Waiting {
  steps: number;
  target: Float64Array;
  flux: ConeField;
  above: Balance;
}

/**
 * Stops a linear solver by Ern and Vohralík (2012), (3.9) and (3.10). An iterate waits until a later one has a small
 * remainder. Their distance is then its algebraic error; if that is too large, the later one waits in its place.
 */
export function lookAhead(
  fluxes: NonconformingFlux,
  balanceOf: (step: LinearStep, parts: FluxParts) => Balance,
  q: number,
  rule: StopRule,
  outlook: Outlook,
): AlgebraicJudge {
  const waitingAt = (steps: number, step: LinearStep): Waiting => {
    const target = step.target.slice();
    // A tolerance is not compared with the errors above.
    if (rule.kind === "algebraic")
      return {
        steps,
        target,
        flux: fluxes.fluxAt(step, target),
        above: { total: 0, parts: { discretization: 0 }, cells: {} },
      };
    const { parts, flux } = fluxes.candidate(step);
    return { steps, target, flux, above: balanceOf(step, parts) };
  };
  const including = (balance: Balance, part: "algebraic" | "remainder", cells: Float64Array): Balance => ({
    ...balance,
    parts: { ...balance.parts, [part]: wholeNorm(cells, q) },
    cells: { ...balance.cells, [part]: cells },
  });
  const holds = (balance: Balance, part: "algebraic" | "remainder"): boolean =>
    isBalanced(balance, part, rule, outlook);

  let waiting: Waiting | undefined;
  return (steps, stepOf) => {
    if (steps === 0 || (steps > STRIDE && steps % STRIDE !== 0)) return undefined;
    const step = stepOf();
    if (!waiting) {
      // A strong preconditioner needs no look ahead: the remainder alone bounds the algebraic error.
      const first = waitingAt(steps, step);
      if (holds(including(first.above, "remainder", fluxes.remainder(first.flux)), "remainder"))
        return { steps, target: first.target };
      if (steps >= STRIDE) waiting = first;
      return undefined;
    }
    const ahead = fluxes.fluxAt(step, step.target);
    let balance = including(waiting.above, "remainder", fluxes.remainder(ahead));
    if (rule.kind === "algebraic" && !holds(balance, "remainder")) {
      waiting = { ...waiting, steps, target: step.target.slice(), flux: ahead };
      return undefined;
    }
    balance = including(balance, "algebraic", fluxes.distance(ahead, waiting.flux));
    if (!holds(balance, "remainder")) return undefined;
    if (holds(balance, "algebraic"))
      return { steps: waiting.steps, target: waiting.target, ahead: step.target.slice() };
    waiting = waitingAt(steps, step);
    return undefined;
  };
}

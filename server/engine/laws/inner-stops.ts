// When the linear solver under a linearization stops, by the rules that look at its iterates.
import type { Layer } from "../../model/problem";
import { difference } from "../estimators/reference-solution";
import type { AlgebraicJudge } from "./estimator";
import type { Gauge } from "./gauge";
import type { LinearStep } from "./step";

/** The error above changes little between two steps, so it is not asked for while a step is this much too long. */
const FAR_OFF = 2;

/** Haberl, Praetorius, Schimanko and Vohralík (2021), (22). */
export function incrementJudge(fraction: number, gauge: Gauge): AlgebraicJudge {
  let last: Float64Array | undefined;
  let above = Infinity;
  return (steps, stepOf) => {
    const step = stepOf();
    const { before, target } = step;
    const whole = gauge.length(step, difference(target, before));
    const own = last ? gauge.length(step, difference(target, last)) : whole;
    last = target;
    if (own > fraction * (FAR_OFF * above + whole)) return undefined;
    above = gauge.errorAbove(step, "solver");
    return own <= fraction * (above + whole) ? { target, steps } : undefined;
  };
}

/** Bringmann, Miraçi and Praetorius (2024), algorithm 4. What it learns outlasts a step and a mesh. */
export class EnergyDemand {
  /** The fall in energy over the squared length of a step, at which the linear solver may stop. */
  private ratio = 100;
  private mostSteps = 1;

  constructor(private readonly layer: Layer) {}

  judge(gauge: Gauge, gainOf: (step: LinearStep) => number): AlgebraicJudge {
    return (steps, stepOf) => {
      const step = stepOf();
      const { before, target } = step;
      const length = gauge.length(step, difference(target, before));
      const ratio = length === 0 ? Infinity : gainOf(step) / length ** 2;
      if (!(ratio >= this.ratio || (ratio > 0 && steps > this.mostSteps))) return undefined;
      if (steps > this.mostSteps) {
        this.mostSteps = steps;
        this.ratio *= this.layer.options.relaxation.value as number;
      }
      return { target, steps };
    };
  }
}

import { loadDegree } from "../../kernels/plan";
import type { FinalStep } from "../estimator";
import { variesInCells } from "../point-law";
import type { LinearStep } from "../step";
import { fluxSampler, LinearizedMeans, meanFluxes } from "./cell-means";
import { coneDifference, type ConeField, coneRule, ExplicitFlux, type Loads } from "./explicit-flux";
import { added, wholeNorm } from "./norms";
import type { FinalFlux, FluxBound, FluxParts, Measure, Reconstruction } from "./reconstruction";

/** Of the rule on each cone that serves the stop rules. */
const CHEAP_RULE = 3;

/** What an iterate's errors are before the linear solver has been asked for more. */
export interface Candidate {
  parts: FluxParts;
  /** Equilibrates xi(target). */
  flux: ConeField;
}

/** The estimators of Ern and Vohralík (2012), (3.4)-(3.7), on Crouzeix-Raviart elements. */
export class NonconformingFlux implements Reconstruction {
  readonly dataDegree = 0;
  private readonly explicit: ExplicitFlux;
  /** As assembly integrates them, so that a converged solver leaves no remainder. */
  private readonly loads: Loads;
  private linearized?: LinearizedMeans;

  constructor(private readonly measure: Measure) {
    const { equation, space } = measure.discretization;
    this.explicit = new ExplicitFlux(measure);
    this.loads = this.explicit.loads(loadDegree(equation.source, space.element), (index) => {
      const condition = equation.conditions[index];
      return condition.kind === "flux" ? loadDegree(condition.flux, space.element) : 0;
    });
  }

  ruleDegree(level: number): number {
    return 7 + 4 * level;
  }

  /** Equilibrates xi(values). */
  fluxAt(step: LinearStep, values: Float64Array, loads = this.loads): ConeField {
    return this.explicit.equilibrated(this.meansOf(step).at(values), loads);
  }

  remainder(flux: ConeField): Float64Array {
    return this.explicit.remainder(flux, this.loads);
  }

  distance(a: ConeField, b: ConeField, degree = CHEAP_RULE): Float64Array {
    return this.explicit.norms(coneDifference(a, b), degree);
  }

  candidate(step: LinearStep, degree = CHEAP_RULE, loads = this.loads): Candidate {
    const { explicit } = this;
    const gradients = explicit.gradients(step.iterate);
    const smoothed = meanFluxes(step.smoothed, step, gradients);
    const own = explicit.equilibrated(smoothed, loads);
    const flux = this.fluxAt(step, step.target, loads);
    const parts: FluxParts = {
      discretization: explicit.norms({ ...own, constants: new Float64Array(smoothed.length) }, degree),
      linearization: this.distance(flux, own, degree),
    };
    if (step.smoothed !== step.law) {
      const constants = added(meanFluxes(step.law, step, gradients), smoothed, -1);
      parts.regularization = explicit.norms(
        { constants, divergences: new Float64Array(own.divergences.length) },
        0,
      );
    }
    return { parts, flux };
  }

  split(step: LinearStep): FluxBound & FluxParts {
    const { parts, flux } = this.candidate(step);
    const ahead = step.ahead && this.fluxAt(step, step.ahead);
    return {
      ...parts,
      ...(ahead && { algebraic: this.distance(ahead, flux) }),
      mismatch: this.mismatch(step, ahead ?? flux, CHEAP_RULE),
      remainder: this.remainder(ahead ?? flux),
    };
  }

  final(step: FinalStep, level: number): FinalFlux {
    const { explicit } = this;
    const { q, discretization } = this.measure;
    const degree = discretization.space.mesh.dimension === 2 ? 5 + 4 * level : 3 + 2 * level;
    const loads = explicit.loads(this.ruleDegree(level), () => this.ruleDegree(level));
    const found = this.fluxAt(step, step.ahead ?? step.target, loads);
    const correction = step.solve(explicit.residuals(found.constants, loads));
    const solved = explicit.equilibrated(this.meansOf(step).moved(found.constants, correction), loads);
    const boundBy = (flux: ConeField): FluxBound & { size: number } => {
      const [mismatch, remainder] = [this.mismatch(step, flux, degree), explicit.remainder(flux, loads)];
      return { mismatch, remainder, size: wholeNorm(mismatch, q) + wholeNorm(remainder, q) };
    };
    const [bySolver, byReference] = [boundBy(found), boundBy(solved)];
    const { mismatch, remainder } = byReference.size <= bySolver.size ? byReference : bySolver;
    const parts: FinalFlux["parts"] = () => {
      const { parts: own, flux } = this.candidate(step, degree, loads);
      const algebraic = this.distance(Number.isFinite(byReference.size) ? solved : found, flux, degree);
      if (!variesInCells(step.law)) return { ...own, algebraic };
      const constants = meanFluxes(step.law, step, explicit.gradients(step.iterate));
      const means = { constants, divergences: new Float64Array(flux.divergences.length) };
      return { ...own, algebraic, quadrature: this.mismatch(step, means, degree) };
    };
    return { mismatch, remainder, parts };
  }

  /** |A(grad iterate) + flux|_q on each cell. */
  private mismatch(step: LinearStep, flux: ConeField, degree: number): Float64Array {
    const { explicit } = this;
    const { mesh } = this.measure.discretization.space;
    const gradients = explicit.gradients(step.iterate);
    if (variesInCells(step.law))
      return explicit.norms(
        flux,
        degree,
        fluxSampler(step.law, mesh, coneRule(mesh.shape, degree), gradients),
      );
    const constants = added(flux.constants, meanFluxes(step.law, step, gradients), -1);
    return explicit.norms({ ...flux, constants }, degree);
  }

  private meansOf(step: LinearStep): LinearizedMeans {
    if (!this.linearized?.serves(step)) this.linearized = new LinearizedMeans(step, this.explicit);
    return this.linearized;
  }
}

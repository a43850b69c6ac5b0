// Ern and Vohralík's (2012) bound on the dual norm of the residual in W^{1,p}, plus the jumps. It suits any law.
import { CellMap } from "../../elements/cell-map";
import { isNonconforming } from "../../elements/lagrange";
import { cellRule } from "../../elements/quadrature";
import { checkCompatibility } from "../../estimators/compatibility";
import { drainageOf } from "../../estimators/drainage";
import { surveyData } from "../../estimators/survey";
import { cellCount } from "../../mesh/mesh";
import type { Balance, NestedPart } from "../../nonlinear/balance";
import type { FinalStep, LawCertificate, LawEstimator, LawSetting, Loop } from "../estimator";
import type { LinearStep } from "../step";
import { jumpRule, type Pieces, residualCertificate } from "./certificate";
import { ConformingFlux } from "./conforming";
import { fluxDistances } from "./flux-distances";
import { Jumps } from "./jumps";
import { lookAhead } from "./look-ahead";
import { NonconformingFlux } from "./nonconforming";
import { added, conjugate, wholeNorm } from "./norms";
import { oscillationOf } from "./oscillation";
import type { FluxBound, FluxParts, Measure } from "./reconstruction";

export const residualEstimator = (setting: LawSetting): LawEstimator => new ResidualEstimator(setting);

class ResidualEstimator implements LawEstimator {
  readonly norm: string;
  readonly unresolvedCells: number[];
  readonly judge?: LawEstimator["judge"];
  private readonly pieces: Pieces;
  private readonly oscillation: Float64Array;
  private last?: { step: LinearStep; split: FluxBound & FluxParts; jumps: Float64Array };

  constructor(private readonly setting: LawSetting) {
    const { discretization, traits, monitor } = setting;
    const p = traits.exponent;
    const measure: Measure = {
      discretization,
      p,
      q: conjugate(p),
      drainage: drainageOf(discretization),
      monitor,
    };
    // As a diffusion coefficient, a(1) shows where the law jumps or spikes inside a cell.
    const survey = surveyData(
      { ...discretization, equation: { ...discretization.equation, class: "diffusion" } },
      monitor,
    );
    checkCompatibility(discretization, survey, monitor);
    const { doubt } = survey;
    const fluxes = isNonconforming(discretization.space.element)
      ? new NonconformingFlux(measure)
      : new ConformingFlux(measure);
    this.pieces = { measure, fluxes, jumps: new Jumps(measure), doubt };
    this.oscillation = oscillationOf(measure, fluxes.dataDegree, fluxes.ruleDegree(0));
    this.norm = `dual norm of the residual in W^{1,${Number(p.toPrecision(4))}}, plus jumps`;
    this.unresolvedCells = doubt?.unresolved ?? [];
    if (fluxes instanceof NonconformingFlux) {
      const balanceOf = (step: LinearStep, parts: FluxParts): Balance =>
        this.balanceOf(parts, this.jumpsOf(step), NaN);
      this.judge = (rule, outlook) => lookAhead(fluxes, balanceOf, measure.q, rule, outlook);
    }
  }

  balance(step: LinearStep): Balance {
    const { q } = this.pieces.measure;
    const { split, jumps } = this.splitOf(step);
    const { mismatch, remainder, ...parts } = split;
    // The total foretells the certificate, whose fp64 solve removes the remainder.
    const total = wholeNorm(added(mismatch, this.oscillation), q) + wholeNorm(jumps, q);
    // With nothing to compare the target with, its own remainder stands for its algebraic error.
    return this.balanceOf(
      parts.algebraic ? { ...parts, remainder } : { ...parts, algebraic: remainder },
      jumps,
      total,
    );
  }

  indicators(step: LinearStep): Float64Array {
    const { q } = this.pieces.measure;
    const { split, jumps } = this.splitOf(step);
    const cells = added(added(split.mismatch, this.oscillation), jumps);
    const whole = wholeNorm(cells, q);
    return cells.map((own) => (own === 0 ? 0 : whole * (own / whole) ** (q / 2)));
  }

  size({ law, iterate }: LinearStep): number {
    const { measure } = this.pieces;
    return wholeNorm(fluxDistances(measure, law, iterate, new Float64Array(iterate.length)), measure.q);
  }

  /** The dual norm cannot be computed, even from `exact`. */
  actual(): undefined {
    return undefined;
  }

  /** An error e that is spread evenly has |M grad e|_q = sqrt(M) volume^(1/q - 1/2) times its energy norm. */
  errorAbove(step: LinearStep, loop: Loop): number {
    const { space, coefficients } = step.linear;
    const { mesh } = space;
    const centre = cellRule(mesh.shape, 0);
    const map = new CellMap(mesh, centre);
    let [volume, stiffness] = [0, 0];
    for (let cell = 0; cell < cellCount(mesh); cell++) {
      const tensor = coefficients.diffusion.at(map.moveTo(cell));
      let largest = 0;
      for (const entry of tensor) largest = Math.max(largest, entry);
      volume += centre.weights[0] * map.measures[0];
      stiffness += centre.weights[0] * map.measures[0] * largest;
    }
    const { discretization, linearization = 0 } = this.balance(step).parts;
    const perEnergy = Math.sqrt(stiffness / volume) * volume ** (1 / this.pieces.measure.q - 1 / 2);
    return Math.max(discretization, loop === "solver" ? linearization : 0) / perEnergy;
  }

  certify(step: FinalStep): LawCertificate {
    return { norm: this.norm, ...residualCertificate(this.pieces, step, this.setting.problem.exact) };
  }

  private splitOf(step: LinearStep): { split: FluxBound & FluxParts; jumps: Float64Array } {
    if (this.last?.step !== step)
      this.last = { step, split: this.pieces.fluxes.split(step), jumps: this.jumpsOf(step) };
    return this.last;
  }

  private jumpsOf({ linear, iterate }: LinearStep): Float64Array {
    return this.pieces.jumps.of(iterate, jumpRule(linear.space.element.degree, 0));
  }

  /** The discretization part is that of (3.7): with its factor, its norm is at least the sum of its two terms' norms. */
  private balanceOf(
    parts: FluxParts & { remainder?: Float64Array },
    jumps: Float64Array,
    total: number,
  ): Balance {
    const { p, q } = this.pieces.measure;
    const factor = 2 ** (1 / p);
    const cells = {
      ...parts,
      discretization: parts.discretization.map((own, cell) => factor * (own + jumps[cell])),
    };
    const sizes: Balance["parts"] = { discretization: 0 };
    for (const [part, own] of Object.entries(cells)) sizes[part as NestedPart] = wholeNorm(own, q);
    return { total, parts: sizes, cells };
  }
}

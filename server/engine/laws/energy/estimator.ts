import type { Law } from "../../../model/law/law";
import type { Quantity } from "../../../report/report";
import { dataDegree } from "../../assembly/coefficients";
import { actualErrors } from "../../estimators/actual-error";
import type { MappedError } from "../../estimators/certificate";
import { AGREEMENT, NEEDS_SIMPLICES, otherData, UNSETTLED } from "../../estimators/discretization-error";
import { cellNorms, rootSumSquare, roundingChange } from "../../estimators/energy";
import { difference } from "../../estimators/reference-solution";
import type { Doubt } from "../../estimators/survey";
import { isSimplex } from "../../mesh/mesh";
import type { Balance } from "../../nonlinear/balance";
import { exactStep } from "../equilibrated";
import type { FinalStep, LawCertificate, LawEstimator, LawSetting, Loop } from "../estimator";
import { variesInCells } from "../point-law";
import type { LinearStep } from "../step";
import { EnergyBound, type GapBound } from "./bound";
import { type GapSplit, linearizedError, splitByGap } from "./gap";
import { splitByLifting } from "./lifted";
import { EnergyMeasure, FINE, ROUGH } from "./measure";
import { Potential } from "./potential";
import type { Split } from "./split";
import { energyTable, type Figures, robustnessConstant, sharpnessHints } from "./tables";
import { solvesBlindly, unsolvedError } from "./unsolved";

/** For Lagrange elements, in the measure sqrt(2 (J(u_h) - J(u))). */
export const energyEstimator = (setting: LawSetting): LawEstimator => new EnergyEstimator(setting);

/** The degrees that the rules which confirm the first one add to it. */
const FINER_RULES = [4, 12, 20];
/** What the quadrature of the potential may miss is added to the gap, so this only costs sharpness. */
const GAP_TOLERANCE = 1e-4;
/** Of eta_L. A solve with a smaller error hardly alters the other parts. */
const ACCURATE_SOLVE = 0.3;

interface Total {
  split: Split;
  /** The split under the first rule. */
  first: Split;
  error: Quantity;
  cells: Float64Array;
  bound?: GapBound;
  doubt?: Doubt;
}

const STEP_FIELDS = ["linear", "smoothed", "before", "target", "iterate"] as const;
const isSameStep = (a: LinearStep, b: LinearStep): boolean =>
  STEP_FIELDS.every((name) => a[name] === b[name]);

class EnergyEstimator implements LawEstimator {
  readonly norm = "energy-difference norm";
  readonly unresolvedCells: number[];
  private readonly law: Law;
  private readonly measure: EnergyMeasure;
  private readonly bound: EnergyBound;
  /** The load's own, if that is fine enough: then an accurate solve leaves no defect. */
  private readonly ruleDegree: number;
  /** Absent where no flux is equilibrated. */
  private readonly potential?: Potential;
  /** A stop rule and the adaptive loop ask about the same step in turn. */
  private last?: { step: LinearStep; split: Split | GapSplit };

  constructor(private readonly setting: LawSetting) {
    const { discretization, traits, monitor } = setting;
    const { mesh, element } = discretization.space;
    const { degree } = element;
    const law = (this.law = discretization.equation.law as Law);
    this.bound = new EnergyBound(setting, law);
    this.unresolvedCells = this.bound.survey.doubt?.unresolved ?? [];
    this.measure = new EnergyMeasure(discretization, law, monitor);
    this.ruleDegree = Math.max(
      degree + dataDegree(otherData(discretization).loads, degree),
      2 * degree + (variesInCells(law) ? 4 : 2),
    );
    if (isSimplex(mesh.shape) && traits.monotonicity)
      this.potential = new Potential(law, GAP_TOLERANCE, traits.monotonicity.value);
  }

  balance(step: LinearStep): Balance {
    const split = this.splitOf(step);
    const { balance } = split;
    if (!solvesBlindly(this.setting.problem)) return balance;
    const algebraic = unsolvedError(step, split, this.ruleDegree, this.bound.drainage);
    return {
      ...balance,
      parts: { ...balance.parts, algebraic: rootSumSquare(algebraic) },
      cells: { ...balance.cells, algebraic },
    };
  }

  indicators(step: LinearStep): Float64Array {
    const split = this.splitOf(step);
    return "flux" in split ? this.bound.of(split, this.bound.misfitOf(step.iterate)).cells : split.cells;
  }

  size({ iterate }: LinearStep): number {
    return this.measure.size(iterate, ROUGH);
  }

  actual({ iterate }: LinearStep): number | undefined {
    const { exact } = this.setting.problem;
    return exact && rootSumSquare(this.measure.distances(exact, iterate, ROUGH));
  }

  errorAbove(step: LinearStep, loop: Loop): number {
    if (loop === "linearization") return this.splitOf(step).linear;
    if (this.potential && !(this.last && isSameStep(this.last.step, step)))
      return linearizedError(step, this.ruleDegree, this.setting.monitor);
    const { linear, iteration } = this.splitOf(step);
    return linear + iteration;
  }

  certify(step: FinalStep): LawCertificate {
    const { problem, monitor, traits } = this.setting;
    const { iterate, rounding } = step;
    const solved = exactStep(step, this.ruleDegree);
    const noise = rootSumSquare(this.normsOf(step, roundingChange(iterate)));
    const total = this.potential ? this.bounded(solved, this.potential, noise) : this.estimated(solved);
    const { split, error, bound, doubt } = total;
    const estimateOf = (cells: Float64Array): MappedError => ({
      error: { estimate: rootSumSquare(cells) },
      cells,
    });
    const sizeOf = (change: Float64Array): MappedError =>
      estimateOf(this.normsOf(step, change).map((norm) => split.weight * norm));
    const { nested, algebraic } = this.causesOf(step, solved, total.first);
    const { discretization, regularization, linearization } = nested.cells;
    const parts = {
      discretization: estimateOf(discretization as Float64Array),
      ...(bound && { oscillation: estimateOf(bound.oscillation) }),
      ...(regularization && { regularization: estimateOf(regularization) }),
      ...(linearization && { linearization: estimateOf(linearization) }),
      algebraic: sizeOf(algebraic),
      ...(rounding && { rounding: sizeOf(rounding) }),
    };
    const { exact } = problem;
    const actualCells = exact && this.measure.distances(exact, iterate, FINE);
    if (actualCells) error.actual = rootSumSquare(actualCells);
    const figures: Figures = {
      split,
      energy: this.measure.energy(iterate, this.ruleDegree),
      actual: error.actual,
      ofGap: bound && {
        robustness: robustnessConstant(step.linear),
        gradient: bound.gradient,
        gradientByEnergy: (error.upper ?? bound.total) / Math.sqrt(traits.monotonicity?.value ?? 0),
        isProven: !doubt,
        actualGradient: exact && rootSumSquare(actualErrors(this.bound.plain, exact, iterate, monitor, FINE)),
      },
    };
    return {
      norm: this.norm,
      total: { error, cells: total.cells },
      parts,
      actualCells,
      solutionNorm: this.measure.size(iterate, FINE),
      noise,
      doubt,
      tables: [energyTable(figures, this.law.range)],
      diagnostics: sharpnessHints(figures, this.law.range),
    };
  }

  private splitOf(step: LinearStep): Split | GapSplit {
    if (this.last && isSameStep(this.last.step, step)) return this.last.split;
    const { potential, ruleDegree, setting } = this;
    const split = potential
      ? splitByGap(step, ruleDegree, potential, setting.monitor)
      : splitByLifting(step, ruleDegree, setting.monitor);
    this.last = { step, split };
    return split;
  }

  /** The flux of the exact step is in equilibrium whatever the iterate, so the bound holds for any. */
  private bounded(solved: FinalStep, potential: Potential, noise: number): Total {
    const { monitor, discretization } = this.setting;
    const misfit = this.bound.misfitOf(solved.iterate);
    const first = splitByGap(solved, this.ruleDegree, potential, monitor);
    let [split, bound] = [first, this.bound.of(first, misfit)];
    let doubt = this.bound.doubtOf(solved.iterate, misfit);
    for (const extra of doubt ? [] : FINER_RULES) {
      const before = bound.total;
      split = splitByGap(
        exactStep(solved, this.ruleDegree + extra),
        this.ruleDegree + extra,
        potential,
        monitor,
      );
      bound = this.bound.of(split, misfit);
      const change = Math.abs(bound.total - before);
      if (change <= AGREEMENT * bound.total + noise)
        return {
          split,
          first,
          bound,
          cells: bound.cells,
          error: { upper: bound.total + 2 * change + noise },
        };
    }
    doubt ??= { reason: UNSETTLED, range: discretization.equation.range, unresolved: [] };
    return { split, first, bound, cells: bound.cells, error: { estimate: bound.total }, doubt };
  }

  private estimated(solved: FinalStep): Total {
    const { space, equation } = this.setting.discretization;
    const split = this.splitOf(solved);
    const reason = isSimplex(space.mesh.shape) ? NOT_STRONGLY_MONOTONE : NEEDS_SIMPLICES;
    const doubt = this.bound.survey.doubt ?? { reason, range: equation.range };
    return { split, first: split, cells: split.cells, error: { estimate: split.balance.total }, doubt };
  }

  /**
   * The parts without the errors of the last solve and of rounding, so that each cause counts once, and the function
   * that the former has added.
   */
  private causesOf(
    step: FinalStep,
    solved: FinalStep,
    ofSolved: Split,
  ): { nested: Balance; algebraic: Float64Array } {
    const { before, target, iterate, rounding } = step;
    // No step was taken: what the exact one would change is the error of the nonlinear iteration.
    if (target === before) return { nested: ofSolved.causes, algebraic: new Float64Array(target.length) };
    const norm = (change: Float64Array): number => rootSumSquare(this.normsOf(step, change));
    const untaken = difference(target, iterate);
    const isRounded = rounding !== undefined && norm(untaken) <= 2 * norm(rounding);
    const algebraic = difference(solved.target, isRounded ? difference(iterate, rounding) : target);
    const base = norm(difference(solved.target, target)) <= ACCURATE_SOLVE * ofSolved.linear ? step : solved;
    const clean = isRounded ? base.target : base === step ? iterate : difference(solved.target, untaken);
    return { nested: this.splitOf({ ...base, iterate: clean }).causes, algebraic };
  }

  /** The energy norm of M on each cell. */
  private normsOf({ linear }: LinearStep, values: Float64Array): Float64Array {
    const { space } = linear;
    return cellNorms(
      linear,
      (map) => map.evaluate(space, values).solution,
      2 * space.element.degree,
      this.setting.monitor,
    );
  }
}

const NOT_STRONGLY_MONOTONE =
  "The bound on the energy needs a flux whose slope stays above zero. If it does, state its least value as `monotonicity = ...` on the nonlinear layer.";

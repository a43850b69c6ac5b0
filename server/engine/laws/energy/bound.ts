// From the gap to a bound: Harnist, Mitra, Rappaport and Vohralík (2023), with given fluxes, boundary values and inexact solves.
import { freshAlgebra } from "../../../model/fresh-algebra";
import type { Law } from "../../../model/law/law";
import { atSize } from "../../../model/law/smoothed";
import { figure } from "../../../report/quantity";
import type { Discretization } from "../../assembly/discretization";
import { liftDirichletMisfit, type Misfit } from "../../estimators/dirichlet-lifting";
import { type Drainage, drainageOf } from "../../estimators/drainage";
import { rootSumSquare } from "../../estimators/energy";
import { checkCompatibility } from "../../estimators/compatibility";
import { type Doubt, type Survey, surveyData } from "../../estimators/survey";
import { traceConstant } from "../../estimators/upper-bound";
import { cellCount } from "../../mesh/mesh";
import { cellDiameter } from "../../mesh/geometry";
import { drainedFlux } from "../equilibrated";
import type { LawSetting } from "../estimator";
import { Gradients } from "../gradients";
import { laplacian, withDiffusion } from "../linearization";
import { variesInCells } from "../point-law";
import type { GapSplit } from "./gap";

export interface GapBound {
  /** On the measure, if nothing is in doubt. */
  total: number;
  cells: Float64Array;
  oscillation: Float64Array;
  /** On the L2 norm of the error's gradient. */
  gradient: number;
}

/** The law's dependence on the position is examined at gradients of these sizes. */
const SURVEYED_SIZES = [0.1, 1, 10];
/** Relative. A slope is a difference of terms that may be far larger. */
const SLOPE_NOISE = 1e-3;

/** Checks the hypotheses on the data once, and then bounds the error of any function of the space. */
export class EnergyBound {
  /** With the Laplacian, whose energy norm is that of the gradient. */
  readonly plain: Discretization;
  readonly survey: Survey;
  readonly drainage: Drainage;

  constructor(
    private readonly setting: LawSetting,
    private readonly law: Law,
  ) {
    const { discretization, monitor } = setting;
    this.plain = laplacian(discretization, 1);
    this.drainage = drainageOf(this.plain);
    const { algebra } = freshAlgebra();
    const samples = SURVEYED_SIZES.map((size) => atSize(algebra, law.coefficient, algebra.constant(size)));
    const surveyed = variesInCells(law)
      ? withDiffusion(discretization, { diffusion: [algebra.fold("add", samples)] })
      : this.plain;
    const ones = new Float64Array(cellCount(discretization.space.mesh)).fill(1);
    this.survey = { ...surveyData(surveyed, monitor), diffusion: { least: ones, largest: ones } };
    checkCompatibility(setting.discretization, this.survey, monitor);
  }

  /** An iterate has the interpolated boundary values, whatever its format. */
  misfitOf(iterate: Float64Array): Misfit {
    return liftDirichletMisfit(this.plain, iterate, this.survey, this.setting.monitor);
  }

  /** Why `of` is only an estimate, whatever the quadrature. */
  doubtOf(iterate: Float64Array, misfit: Misfit): Doubt | undefined {
    return (
      this.survey.doubt ?? misfit.doubt ?? this.doubtOfConstants(misfit) ?? this.refutation(iterate, misfit)
    );
  }

  /**
   * With D the Bregman distance of G from grad u and D* that of -sigma from A(grad u), the gap is
   * D + D* - (sigma + A(grad u), grad(u - v)). Write u - v = e + z, with e = 0 on the Dirichlet sides. The product is at
   * most rho |grad e| + |sigma + A(grad u)| Z, where rho bounds what sigma lacks of equilibrium and Z = |grad z|.
   * As |grad e| <= E / sqrt(alpha) + Z and |sigma + A(grad u)|^2 <= 2 L D*, the measure E = sqrt(2 D) obeys
   * E^2 <= eta_N^2 + 2 rho (E / sqrt(alpha) + Z) + L Z^2.
   */
  of({ balance, cells, flux, fluxMismatch }: GapSplit, misfit: Misfit): GapBound {
    const { mesh } = this.plain.space;
    const { monotonicity, lipschitz } = this.setting.traits;
    const alpha = monotonicity?.value ?? 0;
    const largest = lipschitz?.value ?? alpha;
    const trace = traceConstant(mesh.dimension);
    const remainders = flux.sourceRemainder.map((source, cell) => {
      const missed = source / Math.PI + trace * flux.inflowRemainder[cell];
      return missed === 0 ? 0 : missed * cellDiameter(mesh, cell);
    });
    const drained = drainedFlux(flux, this.drainage).map(
      (size, cell) => size * Math.sqrt(flux.volumes[cell]),
    );
    const rho = rootSumSquare(remainders) + rootSumSquare(drained);
    const z = rootSumSquare(misfit.energies);
    const oscillation = remainders.map((remainder) => remainder / Math.sqrt(alpha));
    const residual = fluxMismatch + rho;
    return {
      total: largerRoot(rho / Math.sqrt(alpha), balance.total ** 2 + 2 * rho * z + largest * z * z),
      cells: cells.map((gap, cell) =>
        Math.sqrt(gap ** 2 + oscillation[cell] ** 2 + largest * misfit.energies[cell] ** 2),
      ),
      oscillation,
      // alpha |grad(u - v)|^2 <= (A(grad u) - A(G), grad e + grad z).
      gradient: largerRoot((residual + largest * z) / (2 * alpha), (residual * z) / alpha),
    };
  }

  /** The editor's samples can miss a small region in which a stated constant is wrong. */
  private refutation(iterate: Float64Array, misfit: Misfit): Doubt | undefined {
    const { monotonicity, lipschitz } = this.setting.traits;
    const alpha = monotonicity?.basis === "stated" ? monotonicity.value : -Infinity;
    const largest = lipschitz?.basis === "stated" && !misfit.vanishes ? lipschitz.value : Infinity;
    if (alpha === -Infinity && largest === Infinity) return undefined;
    const [least, greatest] = new Gradients(this.plain.space, this.law).slopeRange(iterate);
    const refuted = (slope: number, name: string): Doubt => ({
      reason: `The slope of the law's flux is ${figure(slope)} at a gradient of the computed solution, so the stated \`${name}\` is wrong. Correct it, or remove it.`,
      range: this.law.range,
    });
    if (least < alpha * (1 - SLOPE_NOISE)) return refuted(least, "monotonicity");
    return greatest > largest * (1 + SLOPE_NOISE) ? refuted(greatest, "lipschitz") : undefined;
  }

  private doubtOfConstants(misfit: Misfit): Doubt | undefined {
    const { monotonicity, lipschitz, provenMonotone } = this.setting.traits;
    const { range } = this.law;
    if (!provenMonotone || !monotonicity || monotonicity.basis === "sampled")
      return { reason: unproven("least", "monotonicity"), range };
    if (misfit.vanishes) return undefined;
    if (!lipschitz) return { reason: `${INEXACT_BOUNDARY} This law has none. ${POLYNOMIAL_VALUES}`, range };
    if (lipschitz.basis !== "sampled") return undefined;
    return { reason: `${INEXACT_BOUNDARY} ${unproven("largest", "lipschitz")}`, range };
  }
}

/** Of x^2 = 2 b x + c. */
const largerRoot = (b: number, c: number): number => b + Math.sqrt(b * b + c);

const unproven = (which: string, argument: string): string =>
  `The ${which} slope of the law's flux was found by sampling, and is not proven. State it as \`${argument} = ...\` on the nonlinear layer.`;
const INEXACT_BOUNDARY =
  "The solution does not hold the boundary values exactly, so the bound needs an upper limit on the flux's slope.";
const POLYNOMIAL_VALUES = "Give boundary values that are polynomials of at most the space's degree.";

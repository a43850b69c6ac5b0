// The primal-dual gap of Févotte, Rappaport and Vohralík (2024), on simplices. All figures are sqrt(2) times theirs.
import { rootSumSquare } from "../../estimators/energy";
import { cellCount } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import { equilibrateStep, type SampledStep, type StepEquilibration } from "../equilibrated";
import { lengthAt } from "../point-law";
import { isEvenOnCells, type LinearStep } from "../step";
import { misalignment, type Potential } from "./potential";
import { FluxDefects, type Split } from "./split";

export interface GapSplit extends Split {
  flux: StepEquilibration;
  /** The L2 norm of A(G) + sigma. */
  fluxMismatch: number;
}

/** The potential is that of the law as it is written. */
export function splitByGap(
  step: LinearStep,
  ruleDegree: number,
  potential: Potential,
  monitor: Monitor,
): GapSplit {
  const sums = new GapSums(potential, cellCount(step.linear.space.mesh), isEvenOnCells(step));
  const defects = new FluxDefects(step);
  const flux = equilibrateStep(step, ruleDegree, monitor, (cell) => {
    sums.add(cell);
    defects.record(cell.map, cell.weights, cell.fields);
  });
  const { cells } = sums;
  const [total, linear, iteration] = [cells, flux.mismatch, defects.both].map(rootSumSquare);
  const weight = total > 0 && linear + iteration > 0 ? total / (linear + iteration) : 1;
  // The published terms are signed integrals, about (G, l) and (G, r). The first vanishes wherever the energy is
  // least along the ray through the iterate, however poor that is. The norms of l and r cannot cancel.
  const least = defects.parts(weight, linear);
  const sizeOf = (integral: number): number => Math.sqrt(2 * Math.abs(integral));
  const published = sizeOf(total ** 2 / 2 + sums.linearization + sums.regularization);
  const regularization = Math.max(sizeOf(sums.regularization), least.regularization);
  const balance = defects.balance(total, flux.mismatch, {
    // Far from the solution the published term grows with that of linearization, and would excuse it.
    discretization: Math.min(published, Math.hypot(total, regularization)),
    regularization,
    linearization: Math.max(sizeOf(sums.linearization), least.linearization),
  });
  // Those integrals are of first order in l, so their roots are strict as a stop, and would overstate a cause.
  const settled = Math.max(total ** 2 - least.linearization ** 2, least.discretization ** 2);
  const causes = defects.balance(total, flux.mismatch, {
    discretization: Math.min(sizeOf(settled / 2 + sums.regularization), Math.hypot(total, regularization)),
    regularization,
    linearization: least.linearization,
  });
  const { resistances } = defects;
  const fluxMismatch = Math.sqrt(sums.mismatch);
  return { balance, causes, cells, linear, iteration, weight, flux, fluxMismatch, resistances };
}

/** eta_L + eta_it, which needs no potential. */
export function linearizedError(step: LinearStep, ruleDegree: number, monitor: Monitor): number {
  const defects = new FluxDefects(step);
  const { mismatch } = equilibrateStep(step, ruleDegree, monitor, ({ map, weights, fields }) =>
    defects.record(map, weights, fields),
  );
  return rootSumSquare(mismatch) + rootSumSquare(defects.both);
}

class GapSums {
  /** The root of twice the integral of phi(|G|) + phi*(|sigma|) + G . sigma. */
  readonly cells: Float64Array;
  /** The integrals of phi*(|d + r|) - phi*(|sigma|) and of phi*(|d|) - phi*(|d + r|). */
  linearization = 0;
  regularization = 0;
  mismatch = 0;

  constructor(
    private readonly potential: Potential,
    cells: number,
    private readonly isEven: boolean,
  ) {
    this.cells = new Float64Array(cells);
  }

  /** sigma is near -xi, so d + r = sigma + l is near -A_smoothed(G), and d near -A(G). */
  add({ map, weights, fields: { gradient, flux, smoothed, linear }, sigma }: SampledStep): void {
    const { potential } = this;
    const { dimension: d } = map.mesh;
    let gap = 0;
    const { size, flux: ofSize, slope } = potential.start(map, 0, lengthAt(gradient, 0, d));
    for (let q = 0; q < map.count; q++) {
      const weight = weights[q] * map.measures[q];
      const s = lengthAt(gradient, q, d);
      const t = lengthAt(sigma, q, d);
      if (q === 0 || this.isEven) potential.resume(size, ofSize, slope);
      else potential.start(map, q, s);
      const radial = potential.gap(t) + potential.slack;
      gap += weight * (radial + misalignment(gradient, q * d, s, sigma, q * d, -t, d));
      let ofSmoothed = 0;
      let ofLaw = 0;
      for (let i = q * d; i < (q + 1) * d; i++) {
        ofSmoothed += (sigma[i] + (linear[i] - smoothed[i])) ** 2;
        ofLaw += (sigma[i] + (linear[i] - flux[i])) ** 2;
        this.mismatch += weight * (sigma[i] + flux[i]) ** 2;
      }
      this.linearization += weight * potential.conjugateChange(t, Math.sqrt(ofSmoothed));
      this.regularization += weight * potential.conjugateChange(Math.sqrt(ofSmoothed), Math.sqrt(ofLaw));
    }
    this.cells[map.cell] = Math.sqrt(2 * gap);
  }
}

// Jiránek, Strakoš and Vohralík (2010), Theorem 5.2 and section 7, for any cell values and fluxes.
import { FIXED } from "../assembly/discretization";
import { liftDirichletMisfit, type Misfit } from "../estimators/dirichlet-lifting";
import { inQuadrature, rootSumSquare } from "../estimators/energy";
import { difference } from "../estimators/reference-solution";
import type { Doubt } from "../estimators/survey";
import { oscillationOf } from "../laws/residual/oscillation";
import { boundingBox } from "../mesh/geometry";
import { isBoundary, NO_CELL } from "../mesh/topology";
import type { VolumeData } from "./data";
import { VolumeNorms } from "./norms";
import { asBroken, oswaldAverage, potentialOf } from "./potential";
import type { Scheme } from "./scheme";
import { Sweep } from "./sweep";

/** The estimators of one vector, each on every cell. */
export interface Estimate {
  outflows: Float64Array;
  potential: Float64Array;
  /** eta_NC with the better average, and the boundary values' misfit. */
  nonconformity: Float64Array;
  /** eta_NC as published: with the plain average, and no misfit. */
  plainNonconformity: number;
  /** eta_R, and what the means of given fluxes and of the coefficient miss. */
  oscillation: Float64Array;
  /** AE3. */
  algebraic: Float64Array;
}

export const added = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, k) => value + b[k]);

/**
 * The error is the potential's distance from the functions with the right boundary values, and orthogonal to
 * that the residual's dual norm. So the root sum of these squares bounds it, for any balancing field's norms.
 */
export const boundOn = ({ nonconformity, oscillation }: Estimate, balancing?: Float64Array): Float64Array =>
  inQuadrature(nonconformity, balancing ? added(oscillation, balancing) : oscillation);

export class VolumeEstimator {
  readonly norms: VolumeNorms;
  /** Why its figures are no bounds. */
  readonly doubt?: Doubt;
  readonly misfit: Misfit;
  private readonly sweep: Sweep;
  private readonly dataOscillation: Float64Array;
  /** What a unit change at one node costs each cell in energy, roughly. Absent if that is the same for all. */
  private readonly weights?: Float64Array;
  /** A stop rule, the adaptive loop and the certificate ask about the same vector in turn. */
  private last?: { unknowns: Float64Array; estimate: Estimate };

  constructor(
    readonly data: VolumeData,
    readonly scheme: Scheme,
  ) {
    const { cells, conforming, survey, monitor, ruleDegree } = data;
    const { least, largest } = survey.diffusion;
    this.norms = new VolumeNorms(data);
    this.sweep = new Sweep(cells, data.isFixed, data.roots);
    this.misfit = liftDirichletMisfit(conforming, conforming.fixedValues, survey, monitor);
    this.doubt = survey.doubt ?? this.misfit.doubt;
    this.dataOscillation = oscillationOf(
      { discretization: conforming, p: 2, q: 2, monitor },
      0,
      ruleDegree,
    ).map((own, cell) => own && own / Math.sqrt(least[cell]));
    const { dimension } = cells.mesh;
    const weights = largest.map((size, cell) => size * cells.geometry.volumes[cell] ** (1 - 2 / dimension));
    if (weights.some((weight) => Math.abs(Math.log2(weight / weights[0])) > 0.5)) this.weights = weights;
  }

  potentialOf(unknowns: Float64Array): Float64Array {
    const { outflows, values } = this.scheme.fieldOf(unknowns);
    return potentialOf(this.data.cells, outflows, values, this.scheme.anchor);
  }

  estimate(unknowns: Float64Array): Estimate {
    if (this.last?.unknowns.every((value, k) => value === unknowns[k])) return this.last.estimate;
    const { data, scheme, norms, weights } = this;
    const { outflows, values } = scheme.fieldOf(unknowns);
    const potential = potentialOf(data.cells, outflows, values, scheme.anchor);
    const plain = this.nonconformityOf(potential);
    // A plain average charges a poor conductor's error to its good neighbour, and in 1D a large cell's to a small one.
    const weighted = weights ? this.nonconformityOf(potential, weights) : plain;
    const plainNonconformity = rootSumSquare(plain);
    const estimate = {
      outflows,
      potential,
      nonconformity: added(
        rootSumSquare(weighted) < plainNonconformity ? weighted : plain,
        this.misfit.energies,
      ),
      plainNonconformity,
      oscillation: added(this.dataOscillation, norms.variation(potential)),
      algebraic: this.distance(outflows, this.balanced(outflows)),
    };
    this.last = { unknowns: unknowns.slice(), estimate };
    data.monitor.tick();
    return estimate;
  }

  /** Of two fields, on each cell. */
  distance(outflows: Float64Array, others: Float64Array): Float64Array {
    return this.norms.field(difference(outflows, others));
  }

  /** A field near this one that conforms, meets the flux conditions, and balances every cell. */
  balanced(outflows: Float64Array): Float64Array {
    const { cells, sources } = this.data;
    const conformed = this.conformed(outflows);
    return added(conformed, cells.outflowsOf(this.sweep.fluxes(cells.imbalance(sources, conformed))));
  }

  /** AE1, by Friedrichs' inequality on the bounding box (Lemma 7.1). It needs a value on the whole boundary. */
  friedrichsBound(outflows: Float64Array): number | undefined {
    const { cells, sources, fixed, survey } = this.data;
    const { mesh, facets, geometry } = cells;
    if (fixed.some((isFixed, facet) => !isFixed && isBoundary(facets, facet))) return undefined;
    const conformed = this.conformed(outflows);
    const residual = cells
      .imbalance(sources, conformed)
      .map((left, cell) => left / Math.sqrt(geometry.volumes[cell]));
    const waves = boundingBox(mesh.coordinates, mesh.dimension).map(([low, high]) => Math.PI / (high - low));
    const least = survey.diffusion.least.reduce((a, b) => Math.min(a, b));
    return (
      rootSumSquare(this.distance(outflows, conformed)) +
      rootSumSquare(residual) / (Math.hypot(...waves) * Math.sqrt(least))
    );
  }

  private nonconformityOf(potential: Float64Array, weights?: Float64Array): Float64Array {
    const { space, freeIndex, fixedValues } = this.data.conforming;
    const averaged = oswaldAverage(space, potential, weights);
    for (let dof = 0; dof < averaged.length; dof++)
      if (freeIndex[dof] === FIXED) averaged[dof] = fixedValues[dof];
    return this.norms.energy(difference(potential, asBroken(space, averaged)));
  }

  /** With one flux on each facet. The cell in which a change costs more has the greater say. */
  private conformed(outflows: Float64Array): Float64Array {
    const { cells, given, isFixed } = this.data;
    const { corners, facets } = cells;
    const fluxes = given.map((datum, facet) => {
      const first = facets.cells[2 * facet];
      const second = facets.cells[2 * facet + 1];
      const i = facets.local[2 * facet];
      const j = facets.local[2 * facet + 1];
      const own = outflows[first * corners + i];
      if (second === NO_CELL) return isFixed(facet) ? own : datum;
      const gap = own + outflows[second * corners + j];
      return gap === 0 ? own : own - gap / (1 + cells.mass(first, i, i) / cells.mass(second, j, j));
    });
    return cells.outflowsOf(fluxes);
  }
}

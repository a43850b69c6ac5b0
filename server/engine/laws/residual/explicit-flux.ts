// The flux of Ern and Vohralík (2012), (6.4)-(6.7), for Crouzeix-Raviart elements. It needs no local problems.
import { facetsUnder, onFacet } from "../../assembly/boundary";
import { FIXED, isDirichlet } from "../../assembly/discretization";
import { CellMap, facetMaps } from "../../elements/cell-map";
import { cellRule, facetRule, type Rule } from "../../elements/quadrature";
import { memoized } from "../../elements/table";
import { drain } from "../../estimators/upper-bound";
import { cellDiameter, boundingBox } from "../../mesh/geometry";
import { cellCount, type Shape } from "../../mesh/mesh";
import { referenceCell } from "../../mesh/reference-cell";
import { isBoundary } from "../../mesh/topology";
import { added, poincareConstant, sampledNorm, wholeNorm } from "./norms";
import type { Measure } from "./reconstruction";

/**
 * The field -S + divergence * (x - centre) / d on each cone, which is the piece of a cell between its centre and a
 * facet. The second term is tangent to the cuts between the cones.
 */
export interface ConeField {
  /** S: d components for each cell. */
  constants: Float64Array;
  /** One for each facet of each cell. */
  divergences: Float64Array;
}

export const coneDifference = (a: ConeField, b: ConeField): ConeField => ({
  constants: added(a.constants, b.constants, -1),
  divergences: added(a.divergences, b.divergences, -1),
});

/** The data as the flux balances them. */
export interface Loads {
  /** The mean of f on each cell. */
  source: Float64Array;
  /** The integral of the given flux over each facet. */
  inflow: Float64Array;
}

/** A rule on each cone of the reference cell, one after another. */
export const coneRule = memoized((shape: Shape, degree: number): Rule => {
  const { dimension: d, facets, vertices } = referenceCell(shape);
  const { count, points, weights } = cellRule(shape, degree);
  const centre = 1 / (d + 1);
  const placed = new Float64Array(facets.length * count * d).fill(centre);
  facets.forEach((facet, k) => {
    for (let at = 0; at < count; at++)
      for (let j = 0; j < d; j++)
        for (let i = 0; i < d; i++)
          placed[(k * count + at) * d + i] += points[at * d + j] * (vertices[facet[j]][i] - centre);
  });
  const shares = Float64Array.from(
    { length: facets.length * count },
    (_, at) => weights[at % count] * centre,
  );
  return { count: shares.length, points: placed, weights: shares };
});

export class ExplicitFlux {
  readonly volumes: Float64Array;
  private readonly d: number;
  private readonly jacobians: Float64Array;
  /** The gradient of each basis function of each cell. */
  private readonly slopes: Float64Array;
  /** For each facet, the volume of its cones. */
  private readonly diamonds: Float64Array;
  /** A constant of Friedrichs' inequality, if the whole boundary is fixed. */
  private readonly friedrichs?: number;

  constructor(private readonly measure: Measure) {
    const { discretization } = measure;
    const { space, facets } = discretization;
    const { mesh, element, dofs } = space;
    const d = (this.d = mesh.dimension);
    const centre = cellRule(mesh.shape, 0);
    const map = new CellMap(mesh, centre);
    const { derivatives } = element.tabulate(centre);
    this.volumes = new Float64Array(cellCount(mesh));
    this.jacobians = new Float64Array(this.volumes.length * d * d);
    this.slopes = new Float64Array(dofs.length * d);
    this.diamonds = new Float64Array(facets.count);
    for (let cell = 0, place = 0; cell < this.volumes.length; cell++) {
      const { measures, jacobians, inverses } = map.moveTo(cell);
      this.volumes[cell] = centre.weights[0] * measures[0];
      this.jacobians.set(jacobians, cell * d * d);
      for (let k = 0; k <= d; k++, place++) {
        this.diamonds[dofs[place]] += this.volumes[cell] / (d + 1);
        for (let j = 0; j < d; j++)
          for (let i = 0; i < d; i++) this.slopes[place * d + j] += derivatives[i][k] * inverses[i * d + j];
      }
    }
    if (this.diamonds.every((_, facet) => !isBoundary(facets, facet) || isDirichlet(discretization, facet)))
      this.friedrichs = Math.hypot(...boundingBox(mesh.coordinates, d).map(([low, high]) => high - low));
  }

  /** Under rules of these degrees: the source's, and that of each condition. */
  loads(ofSource: number, ofCondition: (index: number) => number): Loads {
    const { space, equation, coefficients, facetConditions } = this.measure.discretization;
    const { mesh } = space;
    const rule = cellRule(mesh.shape, ofSource);
    const map = new CellMap(mesh, rule);
    const integral = (data: Float64Array, { weights, count }: Rule, on: CellMap): number => {
      const components = data.length / count;
      let sum = 0;
      for (let at = 0; at < count; at++) sum += weights[at] * data[(at + 1) * components - 1];
      return sum * on.measures[0];
    };
    const source = this.volumes.map(
      (volume, cell) => integral(coefficients.source.at(map.moveTo(cell)), rule, map) / volume,
    );
    const inflow = new Float64Array(space.size);
    equation.conditions.forEach(({ kind }, index) => {
      if (kind !== "flux") return;
      const ruleOn = (local: number): Rule => facetRule(mesh.shape, local, ofCondition(index));
      const maps = facetMaps(mesh, ruleOn);
      for (const facet of facetsUnder(facetConditions, index)) {
        const side = onFacet(maps, facet);
        inflow[facet] = integral(coefficients.conditions[index].at(side), side.reference as Rule, side);
      }
    });
    return { source, inflow };
  }

  /** d components for each cell. */
  gradients(values: Float64Array): Float64Array {
    const { d, slopes, volumes } = this;
    const { dofs } = this.measure.discretization.space;
    const gradients = new Float64Array(volumes.length * d);
    for (let cell = 0; cell < volumes.length; cell++) {
      const first = cell * (d + 1);
      for (let place = first + 1; place <= first + d; place++) {
        const rise = values[dofs[place]] - values[dofs[first]];
        for (let i = 0; i < d; i++) gradients[cell * d + i] += rise * slopes[place * d + i];
      }
    }
    return gradients;
  }

  /** (f, v) + (g, v) - (S, grad v) for each free basis function v, and 0 for the fixed ones. */
  residuals(constants: Float64Array, { source, inflow }: Loads): Float64Array {
    const { d, slopes, volumes } = this;
    const { space, freeIndex } = this.measure.discretization;
    const residuals = inflow.slice();
    for (let cell = 0, place = 0; cell < volumes.length; cell++) {
      for (let k = 0; k <= d; k++, place++) {
        if (freeIndex[space.dofs[place]] === FIXED) continue;
        let density = source[cell] / (d + 1);
        for (let i = 0; i < d; i++) density -= constants[cell * d + i] * slopes[place * d + i];
        residuals[space.dofs[place]] += density * volumes[cell];
      }
    }
    return residuals;
  }

  /** Near -S, in H(div), and with the given flux's means on its facets. Its divergence is f's mean less the residuals. */
  equilibrated(constants: Float64Array, loads: Loads): ConeField {
    const { dofs } = this.measure.discretization.space;
    const residuals = this.residuals(constants, loads);
    const divergences = new Float64Array(dofs.length);
    for (let cell = 0, place = 0; place < dofs.length; cell++)
      for (let k = 0; k <= this.d; k++, place++)
        divergences[place] = loads.source[cell] - residuals[dofs[place]] / this.diamonds[dofs[place]];
    return { constants, divergences };
  }

  /** In L^q on each cell. `addend` gives a further field at the points of `coneRule`. */
  norms(
    { constants, divergences }: ConeField,
    ruleDegree: number,
    addend?: (cell: number) => Float64Array,
  ): Float64Array {
    const { d, jacobians, volumes } = this;
    const { discretization, q, monitor } = this.measure;
    const { shape } = discretization.space.mesh;
    const { count, points, weights } = coneRule(shape, ruleDegree);
    const arms = points.map((r) => (r - 1 / (d + 1)) / d);
    const [perCone, unitVolume] = [count / (d + 1), cellRule(shape, 0).weights[0]];
    const squares = new Float64Array(count);
    return volumes.map((volume, cell) => {
      const further = addend?.(cell);
      for (let k = 0, at = 0; k <= d; k++) {
        const divergence = divergences[cell * (d + 1) + k];
        for (const end = at + perCone; at < end; at++) {
          let squared = 0;
          for (let i = 0; i < d; i++) {
            let arm = 0;
            for (let j = 0; j < d; j++) arm += jacobians[(cell * d + i) * d + j] * arms[at * d + j];
            const component =
              divergence * arm + ((further ? further[at * d + i] : 0) - constants[cell * d + i]);
            squared += component * component;
          }
          squares[at] = squared;
        }
      }
      if (cell % 4096 === 0) monitor.tick();
      return sampledNorm(squares, weights, volume / unitVolume, q);
    });
  }

  /**
   * Shares of a bound on the dual norm of rho = mean f - divergence. Friedrichs' inequality needs the whole boundary
   * fixed. Otherwise a flux carries rho's means to a Dirichlet facet, and Poincaré's inequality bounds the rest.
   */
  remainder({ divergences }: ConeField, { source }: Loads): Float64Array {
    const { d, volumes, friedrichs } = this;
    const { discretization, p, q, drainage } = this.measure;
    const cones = new Float64Array(d + 1);
    const distance = (cell: number, from: number): number => {
      for (let k = 0; k <= d; k++) cones[k] = Math.abs(divergences[cell * (d + 1) + k] - from);
      return wholeNorm(cones, q) * (volumes[cell] / (d + 1)) ** (1 / q);
    };
    if (friedrichs !== undefined) return source.map((mean, cell) => friedrichs * distance(cell, mean));
    const means = new Float64Array(volumes.length);
    divergences.forEach((divergence, place) => (means[Math.floor(place / (d + 1))] += divergence / (d + 1)));
    const defects = volumes.map((volume, cell) => volume * (source[cell] - means[cell]));
    const poincare = poincareConstant(p, d);
    return drain(defects, drainage).map(
      (flow, cell) =>
        cellDiameter(discretization.space.mesh, cell) *
        (flow / (d * volumes[cell] ** (1 / p)) + poincare * distance(cell, means[cell])),
    );
  }
}

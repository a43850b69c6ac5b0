import { NO_CONDITION } from "../assembly/boundary";
import { dataDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { CellMap, facetMaps } from "../elements/cell-map";
import { cellRule, facetRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { cellCount, isSimplex } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import { fluxComponent, fluxCondition } from "./residual";
import { symmetricPart } from "./symmetric-part";

/** Gives a function's value and three derivatives at each point of a map. */
export type FieldAt = (map: CellMap) => Float64Array;

export const discreteField =
  (space: Space, values: Float64Array): FieldAt =>
  (map) =>
    map.evaluate(space, values).solution;

/** The root of the sum of squares. */
export const rootSumSquare = (cells: Float64Array): number =>
  Math.sqrt(cells.reduce((sum, x) => sum + x * x, 0));

/** The degree of a rule for the energy of polynomials of some degree. */
export function energyRuleDegree(discretization: Discretization, degree: number): number {
  const { equation, space } = symmetricPart(discretization);
  const transfers = equation.conditions.flatMap((condition) =>
    condition.kind === "flux" ? [condition.transfer] : [],
  );
  const data = dataDegree([...equation.diffusion, equation.reaction, ...transfers], space.element.degree);
  return 2 * degree + data + (isSimplex(space.mesh.shape) ? 0 : 4);
}

/** The integral of K grad e . grad e + c e^2 over a map's cell. A negative c counts as 0. */
export function interiorEnergy(
  discretization: Discretization,
  map: CellMap,
  weights: Float64Array,
  field: FieldAt,
): number {
  const { coefficients } = symmetricPart(discretization);
  const { dimension } = map.mesh;
  const { components } = coefficients.diffusion;
  const values = field(map);
  const diffusion = coefficients.diffusion.at(map);
  const reaction = coefficients.reaction.at(map);
  let energy = 0;
  for (let q = 0; q < map.count; q++) {
    let density = Math.max(reaction[q], 0) * values[4 * q] ** 2;
    for (let i = 0; i < dimension && components > 0; i++) {
      density += fluxComponent(diffusion, components, dimension, values, q, i) * values[4 * q + 1 + i];
    }
    energy += weights[q] * map.measures[q] * density;
  }
  return energy;
}

/** For each cell, the energy norm of a field: its interior energy, and transfer * e^2 on its Robin facets. */
export function cellNorms(
  stated: Discretization,
  field: FieldAt,
  ruleDegree: number,
  monitor: Monitor,
): Float64Array {
  const discretization = symmetricPart(stated);
  const { mesh } = discretization.space;
  const rule = cellRule(mesh.shape, ruleDegree);
  const inside = new CellMap(mesh, rule);
  const sides = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, ruleDegree));
  const { weights } = facetRule(mesh.shape, 0, ruleDegree);
  const norms = new Float64Array(cellCount(mesh));
  for (let cell = 0; cell < norms.length; cell++) {
    let energy = interiorEnergy(discretization, inside.moveTo(cell), rule.weights, field);
    for (let local = 0; local < sides.length; local++) {
      const condition = fluxCondition(discretization, cell, local);
      if (condition === NO_CONDITION) continue;
      const side = sides[local].moveTo(cell);
      const values = field(side);
      const data = discretization.coefficients.conditions[condition].at(side);
      for (let q = 0; q < side.count; q++) {
        energy += weights[q] * side.measures[q] * Math.max(data[2 * q], 0) * values[4 * q] ** 2;
      }
    }
    norms[cell] = Math.sqrt(energy);
    if (cell % 256 === 0) monitor.tick();
  }
  return norms;
}

/** `cellNorms` for a function of a space on the same mesh. */
export function discreteNorms(
  discretization: Discretization,
  space: Space,
  values: Float64Array,
  monitor: Monitor,
): Float64Array {
  if (values.every((value) => value === 0)) return new Float64Array(cellCount(space.mesh));
  return cellNorms(
    discretization,
    discreteField(space, values),
    energyRuleDegree(discretization, space.element.degree),
    monitor,
  );
}

const NOISE_ULPS = 16;

/** The energy of changing each nodal value by a few units in its last place, with scattered signs. */
export function roundingNoise(
  discretization: Discretization,
  values: Float64Array,
  monitor: Monitor,
): number {
  const scattered = values.map((value, dof) => (Math.sin(dof * dof) < 0 ? -value : value));
  return (
    NOISE_ULPS *
    Number.EPSILON *
    rootSumSquare(discreteNorms(discretization, discretization.space, scattered, monitor))
  );
}

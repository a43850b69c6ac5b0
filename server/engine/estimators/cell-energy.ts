import type { Scalar } from "../../model/expression/scalar";
import { isConstant } from "../../model/expression/scalar";
import type { Equation } from "../../model/problem";
import { NO_CONDITION } from "../assembly/boundary";
import { type Coefficients, coefficientsOf, dataDegree, polynomialDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { CellMap, facetMaps } from "../elements/cell-map";
import { type GeometryKernels, geometryKernels } from "../elements/geometry-kernels";
import type { Element } from "../elements/lagrange";
import { type NodalModes, nodalModes } from "../elements/modes";
import { cellRule, facetRule, type Rule } from "../elements/quadrature";
import { innerProduct } from "../linalg/dense";
import { isSimplex } from "../mesh/mesh";
import { asMatrix, fluxComponent, fluxCondition, meanMatrix } from "./residual";
import { symmetricPart } from "./symmetric-part";

const transfersOf = ({ equation }: Discretization): Scalar[] =>
  equation.conditions.flatMap((condition) => (condition.kind === "flux" ? [condition.transfer] : []));

/** The degree of a rule for the energy of polynomials of some degree. */
export function energyRuleDegree(stated: Discretization, degree: number): number {
  const discretization = symmetricPart(stated);
  const { equation, space } = discretization;
  const weights = [...equation.diffusion, equation.reaction, ...transfersOf(discretization)];
  return 2 * degree + dataDegree(weights, space.element.degree) + (isSimplex(space.mesh.shape) ? 0 : 4);
}

/** The integral of K grad e . grad e + c e^2 over a map's cell, from values at its points. A negative c counts as 0. */
export function sampledEnergy(
  map: CellMap,
  weights: Float64Array,
  field: Float64Array,
  diffusion: Float64Array,
  reaction: Float64Array,
): number {
  const { count, measures } = map;
  const { dimension } = map.mesh;
  const components = (diffusion.length / count) | 0;
  let energy = 0;
  for (let q = 0; q < count; q++) {
    let density = reaction[q] > 0 ? reaction[q] * field[4 * q] * field[4 * q] : 0;
    for (let i = 0; i < dimension && components > 0; i++)
      density += fluxComponent(diffusion, components, dimension, field, q, i) * field[4 * q + 1 + i];
    energy += weights[q] * measures[q] * density;
  }
  return energy;
}

/** The integrals of transfer * e^2 over the Robin facets of a cell. */
export class RobinEnergy {
  readonly exists: boolean;
  private readonly sides: CellMap[];
  private readonly weights: Float64Array;

  constructor(
    private readonly discretization: Discretization,
    ruleDegree: number,
  ) {
    const { mesh } = discretization.space;
    this.exists = transfersOf(discretization).some((transfer) => !isConstant(transfer, 0));
    this.sides = this.exists ? facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, ruleDegree)) : [];
    this.weights = facetRule(mesh.shape, 0, ruleDegree).weights;
  }

  of(cell: number, field: (map: CellMap) => Float64Array): number {
    const { discretization, sides, weights } = this;
    let energy = 0;
    for (let local = 0; local < sides.length; local++) {
      const condition = fluxCondition(discretization, cell, local);
      if (condition === NO_CONDITION) continue;
      const side = sides[local].moveTo(cell);
      const values = field(side);
      const data = discretization.coefficients.conditions[condition].at(side);
      for (let q = 0; q < side.count; q++)
        energy += weights[q] * side.measures[q] * Math.max(data[2 * q], 0) * values[4 * q] ** 2;
    }
    return energy;
  }
}

/** A coefficient keeps one array of values, so each rule that takes turns with another needs its own. */
const ownCoefficients = new WeakMap<Equation, Coefficients>();

/** The energy of an element's functions on one cell after another. Where K or the gradient is constant, it is a sum over modes. */
export class CellEnergy {
  private readonly coefficients: Coefficients;
  private readonly rule: Rule;
  private readonly map: CellMap;
  private readonly robin: RobinEnergy;
  private readonly kernels: GeometryKernels;
  private readonly modes?: NodalModes;
  private readonly isUniform: boolean;
  private readonly mean: Float64Array;
  private readonly changes: Float64Array;
  private readonly slopes: Float64Array;
  private diffusion: Float64Array = new Float64Array();
  private reaction: Float64Array = new Float64Array();
  private nodal: Float64Array = new Float64Array();
  private group = NaN;

  constructor(
    stated: Discretization,
    private readonly element: Element,
  ) {
    const discretization = symmetricPart(stated);
    const { equation, space } = discretization;
    const { shape, dimension: d } = space.mesh;
    const ruleDegree = energyRuleDegree(stated, element.degree);
    const hasMean = isSimplex(shape) && polynomialDegree([equation.reaction]) === 0;
    this.isUniform = hasMean && polynomialDegree(equation.diffusion) === 0;
    this.modes = this.isUniform || (hasMean && element.degree === 1) ? nodalModes(element) : undefined;
    this.rule = cellRule(
      shape,
      this.modes ? dataDegree(equation.diffusion, space.element.degree) : ruleDegree,
    );
    this.coefficients = ownCoefficients.get(equation) ?? coefficientsOf(equation, d);
    ownCoefficients.set(equation, this.coefficients);
    this.map = new CellMap(space.mesh, this.rule);
    this.robin = new RobinEnergy(discretization, ruleDegree);
    this.kernels = geometryKernels(d);
    this.mean = new Float64Array(d * d);
    this.changes = new Float64Array(element.size);
    this.slopes = new Float64Array(d * element.size);
  }

  moveTo(cell: number): this {
    const map = this.map.moveTo(cell);
    if (this.isUniform && map.group === this.group) return this;
    const { diffusion, reaction } = this.coefficients;
    this.diffusion = diffusion.at(map);
    this.reaction = this.isUniform ? reaction.at(map).slice() : reaction.at(map);
    if (this.isUniform) asMatrix(this.diffusion, diffusion.components, map.mesh.dimension, this.mean);
    else if (this.modes) meanMatrix(this.diffusion, this.rule, map.mesh.dimension, this.mean);
    this.group = map.group;
    return this;
  }

  /** Of the function with these values at the present cell's nodes. */
  of(nodal: Float64Array): number {
    const { map, modes } = this;
    const inside = modes
      ? this.ofModes(modes, nodal)
      : sampledEnergy(
          map,
          this.rule.weights,
          map.evaluateLocal(this.element, nodal).solution,
          this.diffusion,
          this.reaction,
        );
    if (!this.robin.exists) return inside;
    this.nodal = nodal;
    return inside + this.robin.of(map.cell, this.onSide);
  }

  private readonly onSide = (side: CellMap): Float64Array =>
    side.evaluateLocal(this.element, this.nodal).solution;

  private ofModes(modes: NodalModes, nodal: Float64Array): number {
    const { changes, slopes, map } = this;
    for (let k = 0; k < changes.length; k++) changes[k] = nodal[k] - nodal[0];
    modes.slopes(changes, slopes);
    let energy = this.kernels.transposedEnergy(this.mean, map.inverses, slopes, modes.slopeCount);
    if (this.reaction[0] > 0) {
      modes.values(nodal, changes);
      energy += this.reaction[0] * innerProduct(changes, changes);
    }
    return energy * map.measures[0];
  }
}

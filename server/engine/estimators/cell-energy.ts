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
import type { LinearMap } from "../linalg/unrolled";
import { isSimplex } from "../mesh/mesh";
import { asMatrix, fluxComponent, fluxCondition, meanMatrix } from "./residual";
import { synthesis } from "./residual-modes";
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

  touches(cell: number): boolean {
    for (let local = 0; local < this.sides.length; local++)
      if (fluxCondition(this.discretization, cell, local) !== NO_CONDITION) return true;
    return false;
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
  /** If there is no reaction, on simplices. */
  private readonly gradientModes?: NodalModes;
  /** If K is a varying scalar besides: from the modes of a gradient to its values at the rule's points. */
  private readonly toPoints?: LinearMap;
  private readonly identity: Float64Array;
  private readonly gradient: Float64Array;
  private readonly physical: Float64Array;
  private readonly transposed: Float64Array;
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
    if (hasMean && isConstant(equation.reaction, 0)) this.gradientModes = nodalModes(element);
    this.identity = asMatrix(Float64Array.of(1), 1, d, new Float64Array(d * d));
    const ofData = dataDegree(equation.diffusion, space.element.degree);
    const ofGradients = ofData + 2 * (element.degree - 1);
    if (!this.modes && this.gradientModes && equation.diffusion.length === 1)
      this.toPoints = synthesis(shape, ofGradients, element.degree - 1, d);
    this.rule = cellRule(shape, this.modes ? ofData : this.toPoints ? ofGradients : ruleDegree);
    this.gradient = new Float64Array(d * this.rule.count);
    this.physical = new Float64Array(d * element.size);
    this.coefficients = ownCoefficients.get(equation) ?? coefficientsOf(equation, d);
    ownCoefficients.set(equation, this.coefficients);
    this.map = new CellMap(space.mesh, this.rule);
    this.robin = new RobinEnergy(discretization, ruleDegree);
    this.kernels = geometryKernels(d);
    this.mean = new Float64Array(d * d);
    this.transposed = new Float64Array(d * d);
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
    const inside = this.inside(nodal);
    if (!this.robin.exists) return inside;
    this.nodal = nodal;
    return inside + this.robin.of(this.map.cell, this.onSide);
  }

  private inside(nodal: Float64Array): number {
    const { map, modes, gradientModes, toPoints } = this;
    if (modes) return this.ofModes(modes, nodal);
    if (gradientModes && toPoints) return this.ofGradient(gradientModes, toPoints, nodal);
    const { solution } = map.evaluateLocal(this.element, nodal);
    return sampledEnergy(map, this.rule.weights, solution, this.diffusion, this.reaction);
  }

  private ofGradient(modes: NodalModes, toPoints: LinearMap, nodal: Float64Array): number {
    const { map, transposed, physical, gradient, diffusion } = this;
    const { count, weights } = this.rule;
    const { dimension: d } = map.mesh;
    for (let i = 0; i < d; i++) for (let j = 0; j < d; j++) transposed[i * d + j] = map.inverses[j * d + i];
    this.kernels.transform(transposed, this.slopesOf(modes, nodal), modes.slopeCount, physical);
    toPoints(physical, gradient);
    let energy = 0;
    for (let first = 0; first < gradient.length; first += count)
      for (let q = 0; q < count; q++)
        energy += weights[q] * diffusion[q] * gradient[first + q] * gradient[first + q];
    return energy * map.measures[0];
  }

  /** Likewise on any cell, with a constant K given as |det J| J^-1 K J^-T. Absent if the energy has other terms. */
  inMetric(cell: number, metric: Float64Array, nodal: Float64Array): number | undefined {
    const modes = this.gradientModes;
    if (!modes || this.robin.touches(cell)) return undefined;
    return this.kernels.energy(metric, this.identity, this.slopesOf(modes, nodal), modes.slopeCount);
  }

  private slopesOf(modes: NodalModes, nodal: Float64Array): Float64Array {
    const { changes, slopes } = this;
    for (let k = 0; k < changes.length; k++) changes[k] = nodal[k] - nodal[0];
    modes.slopes(changes, slopes);
    return slopes;
  }

  private readonly onSide = (side: CellMap): Float64Array =>
    side.evaluateLocal(this.element, this.nodal).solution;

  private ofModes(modes: NodalModes, nodal: Float64Array): number {
    const { changes, map } = this;
    const slopes = this.slopesOf(modes, nodal);
    let energy = this.kernels.transposedEnergy(this.mean, map.inverses, slopes, modes.slopeCount);
    if (this.reaction[0] > 0) {
      modes.values(nodal, changes);
      energy += this.reaction[0] * innerProduct(changes, changes);
    }
    return energy * map.measures[0];
  }
}

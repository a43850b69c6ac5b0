// The facts about the kernels that the bounds need: their quadrature rules, and how often their sums round.
import { isConstant, type Scalar } from "../../model/expression/scalar";
import type { Equation } from "../../model/problem";
import { type Format, isNative } from "../arithmetic/format";
import { type UnitMode, unitRoundings } from "../arithmetic/units";
import { dataDegree, polynomialDegree } from "../assembly/coefficients";
import type { Element } from "../elements/lagrange";
import { cellRule, type Rule } from "../elements/quadrature";
import { isSimplex, type Shape } from "../mesh/mesh";

type Space = Pick<Element, "shape" | "degree">;
type Operator = Pick<Equation, "diffusion" | "reaction"> & Partial<Pick<Equation, "convection">>;

/** det J of a hexahedron has degree 2 in each coordinate. Boxes thus get Croci and Wells' p + 2 points an axis. */
export const mapDegree = (shape: Shape): number => (isSimplex(shape) ? 0 : 2);

const ROUGH_COEFFICIENT_DEGREE = 6;

/** A coefficient meets two basis functions, so one that no rule integrates exactly gets less than a source. */
function coefficientDegree(scalars: Scalar[], spaceDegree: number): number {
  const allowed = dataDegree(scalars, spaceDegree);
  return allowed === polynomialDegree(scalars) ? allowed : ROUGH_COEFFICIENT_DEGREE;
}

export const hasMass = ({ reaction }: Operator): boolean => !isConstant(reaction, 0);

/** One rule for all terms together, exact for polynomial data on affine cells. */
export const operatorRule = (operator: Operator, space: Space): Rule =>
  cellRule(space.shape, operatorDegree(operator, space));

export function operatorDegree(operator: Operator, { shape, degree }: Space): number {
  const { diffusion, convection = [], reaction } = operator;
  const ofGradient = isSimplex(shape) ? degree - 1 : degree;
  // The coefficient of a linearization reads a gradient, which linear elements keep constant on a cell.
  const isFlat = ofGradient === 0 && polynomialDegree(diffusion, () => 0) === 0;
  const poisson = diffusion.length > 0 && !isFlat ? 2 * ofGradient + coefficientDegree(diffusion, degree) : 0;
  const mass = hasMass(operator) ? 2 * degree + coefficientDegree([reaction], degree) : 0;
  const transport = convection.length > 0 ? degree + ofGradient + coefficientDegree(convection, degree) : 0;
  return Math.max(poisson, transport, mass) + mapDegree(shape);
}

/** The degree of the rule for data times one basis function: a source or a flux. */
export function loadDegree(data: Scalar, { shape, degree }: Space): number {
  return degree + dataDegree([data], degree) + mapDegree(shape);
}

/** The degree of the rule for the facet mass matrix of a Robin condition. */
export function transferDegree(transfer: Scalar, { shape, degree }: Space): number {
  return 2 * degree + coefficientDegree([transfer], degree) + mapDegree(shape);
}

/** One entry is a single sum, over this many runs of one product for each quadrature point. */
export function runsPerEntry(operator: Operator, dimension: number, of: "matrix" | "action"): number {
  const directions = operator.diffusion.length > 0 ? dimension : 0;
  const againstValues = (operator.convection?.length ?? 0) + Number(hasMass(operator));
  return of === "matrix" ? directions ** 2 + againstValues : directions + Math.min(againstValues, 1);
}

/** A vector unit's lanes each sum their own share of the products. Matrix units have one sum. */
export function lanesOf({ sum, tile, block }: UnitMode): number {
  return sum.kind === "high-first" ? tile.depth / block : 1;
}

/**
 * The n for which a sum of `runs` runs of `length` products errs by at most gamma(n, u) times the
 * sum of their magnitudes, where u is the roundoff of the accumulator. `mode` is absent on scalar
 * arithmetic. For a cell tensor the operands have the storage format and `length` is the rule's
 * count. For evaluating a function there is one run, as long as the element's size.
 */
export function sumRoundings(
  { runs, length }: { runs: number; length: number },
  operands: Format,
  accumulator: Format,
  mode?: UnitMode,
): number {
  if (mode) {
    const lanes = lanesOf(mode);
    const perLane = runs * mode.block * Math.ceil(length / (lanes * mode.block));
    return unitRoundings(mode, perLane) + Math.log2(lanes);
  }
  const casts = operands.bits > accumulator.bits ? 2 : 0;
  // The machine's own arithmetic has no fused multiply-add, so it rounds long products.
  const ofProduct = isNative(accumulator) && 2 * operands.bits > accumulator.bits ? 1 : 0;
  return runs * length + casts + ofProduct;
}

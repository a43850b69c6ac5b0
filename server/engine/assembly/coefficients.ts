import type { Range } from "../../../grammar/positions";
import { compile, type Compiled, type Samples } from "../../model/expression/compile";
import { nodesOf, type Scalar } from "../../model/expression/scalar";
import type { Equation } from "../../model/problem";
import { DiagnosticError } from "../../report/diagnostic";
import { type CellMap, pointLabel } from "../elements/cell-map";
import { lagrangeElement } from "../elements/lagrange";
import type { Space } from "../elements/space";
import { extremeEigenvalues } from "../linalg/dense";

/** The degree in x, y and z within a cell: 0 for data that are constant by region, Infinity for no polynomial. */
export function polynomialDegree(
  scalars: Scalar[],
  ofUnknown: (leaf: { axes: number[] }) => number = () => Infinity,
): number {
  const degrees = new Map<Scalar, number>();
  for (const node of nodesOf(scalars)) {
    if (node.kind !== "apply") {
      degrees.set(node, node.kind === "coordinate" ? 1 : node.kind === "unknown" ? ofUnknown(node) : 0);
      continue;
    }
    const [a, b = 0, c = 0] = node.operands.map((operand) => degrees.get(operand) as number);
    const last = node.operands[node.operands.length - 1];
    const wholePower = last.kind === "constant" && Number.isInteger(last.value) && last.value > 0;
    let degree = Math.max(a, b, c) === 0 ? 0 : Infinity;
    if (["add", "subtract", "negate"].includes(node.operator)) degree = Math.max(a, b);
    else if (node.operator === "multiply" || (node.operator === "divide" && b === 0)) degree = a + b;
    else if (node.operator === "power" && wholePower) degree = a * last.value;
    else if (node.operator === "if" && a === 0) degree = Math.max(b, c);
    degrees.set(node, degree);
  }
  return Math.max(0, ...scalars.map((scalar) => degrees.get(scalar) as number));
}

const DEGREES_BEYOND_THE_SPACE = 6;

/**
 * The degree that a rule should allow for these data, on top of the basis functions' own. A load
 * with a source that is no polynomial thus gets a rule of degree 2 p + 6.
 */
export function dataDegree(scalars: Scalar[], spaceDegree: number): number {
  return Math.min(polynomialDegree(scalars), spaceDegree + DEGREES_BEYOND_THE_SPACE);
}

/** Data evaluated in fp64, cell after cell. A value that is not finite ends the run, naming its point. */
export class Coefficient {
  readonly components: number;
  private readonly compiled: Compiled;
  private values = new Float64Array();

  constructor(
    readonly scalars: Scalar[],
    protected readonly name: string,
    protected readonly range: Range,
    protected readonly dimension: number,
  ) {
    this.components = scalars.length;
    this.compiled = compile(scalars);
  }

  /** Component k at point q is entry `q * components + k`. The next call overwrites them. */
  at(samples: Samples): Float64Array {
    const length = samples.count * this.components;
    if (this.values.length !== length) this.values = new Float64Array(length);
    const { values } = this;
    this.compiled(samples, values);
    for (let index = 0; index < length; index++) {
      if (Number.isFinite(values[index])) continue;
      const point = pointLabel(samples.points, Math.floor(index / this.components), this.dimension);
      const message = `${this.name} is ${values[index]} at ${point}. Make it finite everywhere on the mesh.`;
      throw new DiagnosticError("data-not-finite", message, this.range);
    }
    return values;
  }
}

class Diffusion extends Coefficient {
  override at(samples: Samples): Float64Array {
    const values = super.at(samples);
    const { components, dimension } = this;
    for (let q = 0; q < samples.count && components > 0; q++) {
      const least = components === 1 ? values[q] : extremeEigenvalues(values, dimension, q * components)[0];
      if (least > 0) continue;
      const found = `${components === 1 ? "is" : "has the eigenvalue"} ${Number(least.toPrecision(3))}`;
      const point = pointLabel(samples.points, q, dimension);
      const message = `${this.name} ${found} at ${point}, so the equation is not elliptic. Make it positive everywhere on the mesh.`;
      throw new DiagnosticError("not-elliptic", message, this.range);
    }
    return values;
  }
}

/** That of a linearization. Its samples are a `CellMap` on the frozen function's mesh, whose `solution` it leaves alone. */
class FrozenDiffusion extends Diffusion {
  private saved = new Float64Array();
  private space?: Space;

  constructor(
    { diffusion, range }: Equation,
    private readonly frozen: NonNullable<Equation["frozen"]>,
    dimension: number,
  ) {
    super(diffusion, "The linearized law", range, dimension);
  }

  override at(samples: Samples): Float64Array {
    const map = samples as CellMap;
    const { mesh, solution } = map;
    const { degree, family, dofs, values } = this.frozen;
    this.space ??= { mesh, element: lagrangeElement(mesh.shape, degree, family), dofs, size: values.length };
    if (this.saved.length !== solution.length) this.saved = new Float64Array(solution.length);
    this.saved.set(solution);
    const found = super.at(map.evaluate(this.space, values));
    solution.set(this.saved);
    return found;
  }
}

export interface Coefficients {
  /** With the components of `Equation.diffusion`. It also ends the run where it is not positive definite. */
  diffusion: Coefficient;
  /** With no components if the equation has none. */
  convection: Coefficient;
  reaction: Coefficient;
  source: Coefficient;
  /** g, if the load has the further term (g, grad v). It may jump across facets. */
  sourceFlux?: Coefficient;
  /** For each of the equation's conditions: its value, or its transfer and its flux. */
  conditions: Coefficient[];
}

export function coefficientsOf(equation: Equation, dimension: number): Coefficients {
  const { range, frozen } = equation;
  return {
    diffusion: frozen
      ? new FrozenDiffusion(equation, frozen, dimension)
      : new Diffusion(equation.diffusion, "The diffusion coefficient", range, dimension),
    convection: new Coefficient(equation.convection, "The velocity", range, dimension),
    reaction: new Coefficient(
      [equation.reaction],
      `The coefficient of ${equation.unknown}`,
      range,
      dimension,
    ),
    source: new Coefficient([equation.source], "The source", range, dimension),
    conditions: equation.conditions.map((condition) => {
      const data = condition.kind === "dirichlet" ? [condition.value] : [condition.transfer, condition.flux];
      return new Coefficient(data, "A value of this condition", condition.range, dimension);
    }),
  };
}

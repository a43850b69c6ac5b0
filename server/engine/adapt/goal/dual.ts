import { derivative } from "../../../model/expression/derivative";
import { isConstant, type Scalar } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { type LinearTerm, linearTerms } from "../../../model/linear-output";
import type { BoundaryCondition, Equation, Output } from "../../../model/problem";
import { DiagnosticError } from "../../../report/diagnostic";
import { facetsOn, NO_CONDITION } from "../../assembly/boundary";
import { Coefficient, coefficientsOf } from "../../assembly/coefficients";
import { type Discretization, isDirichlet } from "../../assembly/discretization";
import { ANCHORED } from "../../assembly/floating";
import { totalsOf, withLeftovers } from "../../assembly/supplies";
import { twoRules } from "../../estimators/compatibility";
import { isBoundary } from "../../mesh/topology";
import type { Monitor } from "../../monitor";
import { measureOutputs } from "../../outputs/outputs";

export interface Dual {
  discretization: Discretization;
  /** For each of its conditions, the weight with which the goal integrates the solution over those facets. */
  sideWeights: Coefficient[];
}

/**
 * The problem B(v, z) = G(v) for all v, on the same space. By parts, its convection is -b, its reaction
 * c - div b, and b . n joins the Robin coefficient of every side that is not fixed.
 */
export function dualOf(primal: Discretization, goal: Output, monitor: Monitor): Dual {
  const { equation: stated, space, facets } = primal;
  const { dimension } = space.mesh;
  const { range } = goal;
  const workspace = freshAlgebra();
  const { algebra, own } = workspace;
  const total = (scalars: Scalar[]): Scalar => algebra.fold("add", [algebra.zero, ...scalars]);
  const terms = (linearTerms(workspace, goal.measurement, dimension) as LinearTerm[]).map((term) => {
    const scaled = (weight: Scalar): Scalar => algebra.multiply(algebra.constant(factor), weight);
    const factor = constantFactor(primal, { ...goal, measurement: term.factor }, monitor);
    return {
      value: scaled(term.value),
      gradient: term.gradient.map(scaled),
      facets: term.sides && new Set(facetsOn(space.mesh, term.sides)),
    };
  });
  const inside = terms.filter((term) => !term.facets);
  const velocity = stated.convection.map(own);
  const outflow = total(
    velocity.map((component, axis) => algebra.multiply(component, algebra.leaf({ kind: "normal", axis }))),
  );

  // Each combination of a condition and of the goal's sides is one condition of the dual problem.
  const conditions: BoundaryCondition[] = [];
  const sideWeights: Coefficient[] = [];
  const places = new Map<string, number>();
  const facetConditions = primal.facetConditions.map((index, facet) => {
    const isFixed = isDirichlet(primal, facet);
    const here = terms.filter((term) => term.facets?.has(facet));
    if (!isFixed && !isBoundary(facets, facet)) {
      if (here.length === 0) return NO_CONDITION;
      const message =
        "A goal cannot integrate over a side that runs through the interior. Integrate over a thin region instead.";
      throw new DiagnosticError("goal-not-linear", message, range);
    }
    const key = [index, ...here.map((term) => terms.indexOf(term))].join();
    const given = index === NO_CONDITION ? undefined : stated.conditions[index];
    if (!places.has(key)) {
      const transfer = algebra.add(given?.kind === "flux" ? own(given.transfer) : algebra.zero, outflow);
      const weight = total(here.map(({ value }) => value));
      sideWeights.push(new Coefficient([weight], "The goal's weight", range, dimension));
      const data = isFixed
        ? ({ kind: "dirichlet", value: algebra.zero } as const)
        : ({ kind: "flux", transfer, flux: weight } as const);
      places.set(key, conditions.push({ ...data, sides: [], range: given?.range ?? range }) - 1);
    }
    return places.get(key) as number;
  });

  const spread = total(velocity.map((component, axis) => derivative(algebra, component, axis)));
  const equation: Equation = {
    ...stated,
    convection: velocity.map(algebra.negate),
    reaction: algebra.subtract(own(stated.reaction), spread),
    source: total(inside.map(({ value }) => value)),
    conditions,
    range,
  };
  const flux = terms[0].gradient.map((_, axis) => total(inside.map(({ gradient }) => gradient[axis])));
  const coefficients = coefficientsOf(equation, dimension);
  if (flux.some((component) => !isConstant(component, 0)))
    coefficients.sourceFlux = new Coefficient(flux, "The weight of the gradient", range, dimension);
  const fixedValues = new Float64Array(space.size);
  const dual = { ...primal, equation, coefficients, facetConditions, fixedValues, diagnostics: [] };
  return { discretization: balanced(dual), sideWeights };
}

/** The solution has zero mean, so a uniform weight adds nothing to the goal. One such makes the dual problem solvable. */
function balanced(dual: Discretization): Discretization {
  const { floating, equation, coefficients, space } = dual;
  if (!floating) return dual;
  if (floating.pins.length > 1 || floating.pieceOfCell.includes(ANCHORED)) {
    const message = `On a mesh in several pieces, a goal needs the level of ${equation.unknown} fixed on each. Fix its value on a side of every piece.`;
    throw new DiagnosticError("not-unique", message, equation.range);
  }
  const [sum] = totalsOf(floating, twoRules(dual, floating)[1], ({ integrals }) => integrals);
  const { algebra, own } = freshAlgebra();
  const source = algebra.subtract(own(equation.source), algebra.constant(sum / floating.volumes[0]));
  const stated = { ...equation, source };
  const shifted = {
    ...dual,
    equation: stated,
    coefficients: { ...coefficients, source: coefficientsOf(stated, space.mesh.dimension).source },
  };
  return { ...shifted, floating: { ...withLeftovers(shifted, floating), isBalanced: true } };
}

function constantFactor({ space }: Discretization, factor: Output, monitor: Monitor): number {
  const { outputs, diagnostics } = measureOutputs(space, new Float64Array(space.size), [factor], monitor);
  for (const { code, message, range } of diagnostics) throw new DiagnosticError(code, message, range);
  return outputs[factor.name];
}

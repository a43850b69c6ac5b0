import { type Element, isNonconforming, lagrangeElement } from "../../engine/elements/lagrange";
import type { Rule } from "../../engine/elements/quadrature";
import { spaceSize } from "../../engine/elements/space";
import { operatorRule } from "../../engine/kernels/plan";
import { meshOutline } from "../../engine/mesh/build";
import type { Problem } from "../../model/problem";
import { type ElementNorms, elementNorms } from "./element-norms";
import { type MeshSurvey, surveyMesh } from "./mesh-survey";

/** The mesh and the element of a problem, without the mesh being built. */
export interface DiscretizationSurvey extends MeshSurvey {
  dimension: number;
  boundingBox: [number, number][];
  cells: number;
  dofs: number;
  /** The cells' size over that of the survey's, which are not refined. */
  shrinkage: number;
  element: Element;
  /** Of the operator's cell integrals. */
  rule: Rule;
  norms: ElementNorms;
}

export function surveyDiscretization({ mesh, space, equation }: Problem): DiscretizationSurvey {
  const { shape, dimension, entityCounts, boundingBox } = meshOutline(mesh.plan);
  const element = lagrangeElement(shape, space.degree.value, space.nodes.value);
  const rule = operatorRule(equation, element);
  return {
    ...surveyMesh(mesh.plan),
    dimension,
    boundingBox,
    cells: entityCounts[dimension],
    dofs: isNonconforming(element)
      ? entityCounts[dimension - 1]
      : spaceSize(shape, element.degree, entityCounts),
    shrinkage: 2 ** -mesh.plan.refine,
    element,
    rule,
    norms: elementNorms(element, rule),
  };
}

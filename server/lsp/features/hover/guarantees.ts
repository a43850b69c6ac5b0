// What a run can prove of the error, by the class of the equation, the space and the cells.
import { isSimplex, type Shape } from "../../../engine/mesh/mesh";
import { isConstant } from "../../../model/expression/scalar";
import type { Equation, SpaceChoice } from "../../../model/problem";
import { isVolumeSpace } from "../../../model/volumes/spaces";
import { code, type Inline, strong } from "../markup";

const BOTH = "guaranteed upper and lower bounds";
const UPPER = "a guaranteed upper bound";
export const OTHERWISE = " If the data break a hypothesis, it gives an estimate and says why.";

export function guarantee(equation: Equation, shape: Shape, space: SpaceChoice | undefined): Inline[] {
  const convected = equation.convection.length > 0;
  const norm = equation.class === "projection" ? "weighted L2 norm" : "energy norm";
  const proves = (bounds: string): Inline[] => [
    "A run gives ",
    strong(bounds),
    ` on the error in the ${norm}, rounding included.`,
  ];
  const estimates = (where: string, figures: string, need: string): Inline[] => [
    `${where} a run gives `,
    strong(figures),
    ` of the error in the ${norm}. A guaranteed upper bound needs ${need}.`,
  ];

  if (isVolumeSpace(space))
    return [
      ...proves(UPPER),
      " The error is that of a potential with a quadratic on each cell, whose flux is the scheme's. There is no lower bound.",
      OTHERWISE,
    ];
  if (equation.bending || space?.name === "bspline") {
    if (convected) return estimates("On splines", "an estimate", "an equation without convection");
    return [...proves(hasOneTerm(equation) ? BOTH : UPPER), OTHERWISE];
  }
  if (equation.class !== "projection" && !isSimplex(shape)) {
    const figures = convected ? "an estimate" : "an estimate and a guaranteed lower bound";
    return estimates(`On ${shape} cells`, figures, "intervals, triangles or tetrahedra");
  }
  if (!convected) return [...proves(BOTH), OTHERWISE];
  return [
    ...proves(UPPER),
    " There is no lower bound. The upper one needs coercivity: ",
    code("c - div(b) / 2 >= 0"),
    ", and no inflow through a side that has a flux condition or none.",
    OTHERWISE,
  ];
}

/** Whether the term of highest order stands alone. */
function hasOneTerm({ reaction, diffusion, bending }: Equation): boolean {
  const terms = [reaction, ...diffusion, ...(bending ? [bending.stiffness] : [])];
  return terms.slice(0, -1).every((term) => isConstant(term, 0));
}

// What `finite_volume` and `raviart_thomas` cannot do, and what to use in their place.
import { meshOutline } from "../../engine/mesh/build";
import { isConstant } from "../../model/expression/scalar";
import type { Choice, Equation, Layer, Problem } from "../../model/problem";
import { useMixedElements } from "../../model/volumes/admissibility";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { admissibilityError } from "./admissibility";

export function volumeRefusals(problem: Problem): Diagnostic[] {
  const ofEquation = equationRefusals(problem);
  if (ofEquation.length > 0) return ofEquation;
  const isTwoPoint = problem.space.name === "finite_volume";
  return [...adaptRefusals(problem), ...(isTwoPoint ? twoPointRefusals(problem) : [])];
}

function foreignTerm({ class: kind, convection, reaction }: Equation): string | undefined {
  if (kind === "projection") return "has no diffusion";
  if (kind === "biharmonic") return "is of fourth order";
  if (kind !== "diffusion") return "is nonlinear";
  if (convection.length > 0) return "has convection";
  return isConstant(reaction, 0) ? undefined : "has a reaction term";
}

function equationRefusals({ equation, space }: Problem): Diagnostic[] {
  const other = equation.class === "biharmonic" ? "bspline" : "lagrange";
  const refuse = (range: Diagnostic["range"], cause: string): Diagnostic => ({
    code: "not-supported",
    severity: "error",
    message: `\`${space.name}\` solves \`-div(K * grad(${equation.unknown})) = f\` with given values or fluxes, and ${cause}. Use \`${other}\`.`,
    range,
    fixes: [fillSlot(`Use ${other}`, space.degree.slot, other)],
  });
  const term = foreignTerm(equation);
  if (term) return [refuse(equation.range, `this equation ${term}`)];
  return equation.conditions
    .filter((condition) => condition.kind === "flux" && !isConstant(condition.transfer, 0))
    .map(({ range }) => refuse(range, "this is a Robin condition"));
}

function adaptRefusals({ layers: [{ name, options }], space }: Problem): Diagnostic[] {
  if (name !== "adapt") return [];
  const fault = { code: "adaptivity-unsupported", severity: "error" } as const;
  const needs = (option: string, value: string, cause: string): Diagnostic[] => {
    const { value: chosen, range, slot } = options[option];
    const message = `\`${space.name}\` ${cause}. Set \`${option} = ${value}\`.`;
    return chosen === value
      ? []
      : [{ ...fault, message, range, fixes: [fillSlot(`Set ${option} to ${value}`, slot, value)] }];
  };
  const { goal }: Partial<Layer["options"]> = options;
  const message = `\`adapt\` has no dual problem for \`${space.name}\`, so it cannot follow a goal. Remove \`goal\`, or use \`lagrange\`.`;
  return [
    ...needs("strategy", "h", "has one degree only"),
    ...needs("indicator", "flux", "has no residual indicator"),
    ...(goal
      ? [
          {
            ...fault,
            message,
            range: goal.range,
            fixes: [fillSlot("Use lagrange", space.degree.slot, "lagrange")],
          },
        ]
      : []),
  ];
}

/** Whether K is no multiple of the identity, as it is written. */
function isAnisotropic({ diffusion }: Equation): boolean {
  const stride = Math.sqrt(diffusion.length) + 1;
  const [first] = diffusion;
  const isFirst = (entry: typeof first): boolean =>
    entry === first || (first.kind === "constant" && isConstant(entry, first.value));
  return diffusion.some((entry, k) => !(k % stride === 0 ? isFirst(entry) : isConstant(entry, 0)));
}

function twoPointRefusals(problem: Problem): Diagnostic[] {
  const { equation, space, layers, mesh, precision } = problem;
  const refuse = (
    code: Diagnostic["code"],
    { range }: Pick<Choice<unknown>, "range">,
    cause: string,
    ...others: NonNullable<Diagnostic["fixes"]>
  ): Diagnostic => ({
    code,
    severity: "error",
    message: `${cause} \`raviart_thomas\`.`,
    range,
    fixes: [...others, useMixedElements(problem)],
  });
  if (isAnisotropic(equation)) {
    const cause =
      "Two-point fluxes see only the slope across a facet, so with a matrix coefficient they converge to the wrong solution. Use";
    return [refuse("two-point-inconsistent", space, cause)];
  }
  if (layers[0].name === "adapt" && meshOutline(mesh.plan).dimension > 1) {
    const cause =
      "`adapt` bisects cells, which makes right and obtuse angles, and there two-point fluxes are undefined. Use";
    return [refuse("adaptivity-unsupported", layers[0], cause)];
  }
  const found = admissibilityError(problem);
  const { kernel } = precision;
  if (kernel.value.kind === "action") {
    const cause = "`finite_volume` has no cell kernel to apply. Use a stored matrix, or";
    found.push(refuse("not-supported", kernel, cause, fillSlot("Store the matrix", kernel.slot, "matrix")));
  }
  for (const layer of layers.filter(({ name }) => name === "laplace"))
    found.push(
      refuse(
        "layer-order",
        layer,
        "`laplace` assembles finite elements, which `finite_volume` has none of. Precondition with `ichol` or `multigrid`, or use",
      ),
    );
  return found;
}

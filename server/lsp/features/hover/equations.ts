import type { Equation as Line } from "../../../../grammar/tree";
import { isSimplex } from "../../../engine/mesh/mesh";
import type { Domain } from "../../../model/checked-file";
import { isConstant, type Scalar } from "../../../model/expression/scalar";
import type { BoundaryCondition, Equation } from "../../../model/problem";
import type { OpenDocument } from "../../open-document";
import { partsOf } from "../choices";
import { type Block, code, type Inline, type Page, strong } from "../markup";
import { startsOn } from "../syntax";
import { partsOn, totalError } from "./results";
import { spellScalar } from "./scalars";

/** How a line of the `pde` was understood; with no line, its equation. Empty if the `pde` has an error. */
export function equationHover(document: OpenDocument, line?: Line): Page {
  const { file } = document.inspection;
  const { equation } = partsOf(document);
  if (!equation || !file.domain) return [];
  const condition = line && equation.conditions.find(({ range }) => startsOn(file, line.span, range));
  if (line && condition)
    return [...describeCondition(condition, equation, file.domain), ...partsOn(document, line.span)];
  return [
    ...describeEquation(equation, file.domain),
    guarantee(equation, file.domain),
    totalError(document),
    ...(line ? partsOn(document, line.span) : []),
  ];
}

/** Several scalars are a vector if there is one for each axis, else a matrix by rows. */
function terms(domain: Domain, named: Record<string, Scalar[]>): Block {
  const spell = (scalars: Scalar[]): string => {
    const entries = scalars.map((scalar) => spellScalar(scalar, domain));
    if (entries.length === 1) return entries[0];
    if (entries.length === domain.dimension) return `[${entries.join(", ")}]`;
    const size = Math.sqrt(entries.length);
    const rows = Array.from(
      { length: size },
      (_, row) => `[${entries.slice(row * size, (row + 1) * size).join(", ")}]`,
    );
    return `[${rows.join(", ")}]`;
  };
  return { list: Object.entries(named).map(([name, scalars]) => [code(`${name} = ${spell(scalars)}`)]) };
}

function describeEquation(equation: Equation, domain: Domain): Page {
  const { unknown: u, diffusion: K, convection: b, reaction, source } = equation;
  const [c, f] = [[reaction], [source]];
  if (equation.class === "projection") {
    return [[strong("Projection"), " ", code(`c * ${u} = f`), ", with"], terms(domain, { c, f })];
  }
  if (b.length > 0) {
    const form = `-div(K * grad(${u})) + dot(b, grad(${u})) + c * ${u} = f`;
    return [
      [strong("Convection, diffusion and reaction"), " ", code(form), ", with"],
      terms(domain, { K, b, c, f }),
    ];
  }
  const name = isConstant(reaction, 0) ? "Diffusion" : "Diffusion and reaction";
  return [
    [strong(name), " ", code(`-div(K * grad(${u})) + c * ${u} = f`), ", with"],
    terms(domain, { K, c, f }),
  ];
}

function guarantee(equation: Equation, { shape }: Domain): Inline[] {
  if (equation.convection.length > 0) return convectionGuarantee(isSimplex(shape), shape);
  const norm = equation.class === "projection" ? "weighted L2 norm" : "energy norm";
  if (equation.class === "projection" || isSimplex(shape)) {
    return [
      "A run gives ",
      strong("guaranteed upper and lower bounds"),
      ` on the error in the ${norm}, rounding included. If the data break a hypothesis, it gives an estimate and says why.`,
    ];
  }
  return [
    `On ${shape} cells a run gives `,
    strong("an estimate and a guaranteed lower bound"),
    ` of the error in the ${norm}. A guaranteed upper bound needs intervals, triangles or tetrahedra.`,
  ];
}

function convectionGuarantee(simplices: boolean, shape: string): Inline[] {
  if (!simplices) {
    return [
      `On ${shape} cells a run gives `,
      strong("an estimate"),
      " of the error in the energy norm. A guaranteed upper bound needs intervals, triangles or tetrahedra.",
    ];
  }
  return [
    "A run gives ",
    strong("a guaranteed upper bound"),
    " on the error in the energy norm, rounding included, and no lower bound. It needs coercivity: ",
    code("c - div(b) / 2 >= 0"),
    ", and no inflow through a side with a flux condition or none. Otherwise it gives an estimate and says why.",
  ];
}

function describeCondition(condition: BoundaryCondition, { unknown: u }: Equation, domain: Domain): Page {
  const page = (name: string, form: string, effect: string, named: Record<string, Scalar[]>): Page => [
    [strong(`${name} condition`), " ", code(form), ", with"],
    terms(domain, named),
    [effect],
  ];
  if (condition.kind === "dirichlet") {
    const effect = "It fixes the values at the nodes of these sides, which no precision choice rounds.";
    return page("Dirichlet", `${u} = g`, effect, { g: [condition.value] });
  }
  const flux = `dot(K * grad(${u}), normal)`;
  const [a, g] = [[condition.transfer], [condition.flux]];
  return isConstant(condition.transfer, 0)
    ? page("Neumann", `${flux} = g`, "It gives the flux through these sides: a positive g flows in.", { g })
    : page("Robin", `${flux} + a * ${u} = g`, "It ties the flux through these sides to the value on them.", {
        a,
        g,
      });
}

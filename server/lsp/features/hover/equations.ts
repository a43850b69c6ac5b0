import type { Equation as Line } from "../../../../grammar/tree";
import type { CheckedFile, Domain } from "../../../model/checked-file";
import { isConstant, type Scalar } from "../../../model/expression/scalar";
import type { BoundaryCondition, Equation } from "../../../model/problem";
import type { OpenDocument } from "../../open-document";
import { partsOf } from "../choices";
import { type Block, code, type Page, strong } from "../markup";
import { startsOn } from "../syntax";
import { capitalized } from "../wording";
import { CONTACT_GUARANTEE, describeContact, membraneOn } from "./contact";
import { guarantee } from "./guarantees";
import { describeLaw, lawGuarantee } from "./law";
import { partsOn, totalError } from "./results";
import { spellScalar } from "./scalars";

/** How a line of the `pde` was understood; with no line, its equation. Empty if the `pde` has an error. */
export function equationHover(document: OpenDocument, line?: Line): Page {
  const { file } = document.inspection;
  const { equation, space } = partsOf(document);
  if (!equation || !file.domain) return [];
  const condition = line && conditionOn(file, line, equation);
  if (equation.contact) {
    const membrane = line && membraneOn(file, line, equation.contact);
    const page =
      condition && membrane
        ? describeCondition(condition, { ...equation, unknown: membrane.unknown }, file.domain).slice(0, -1)
        : [...describeContact(equation.contact, file.domain), CONTACT_GUARANTEE, totalError(document)];
    return [...page, ...(line ? partsOn(document, line.span) : [])];
  }
  if (line && condition)
    return [...describeCondition(condition, equation, file.domain), ...partsOn(document, line.span)];
  const { law } = equation;
  return [
    ...(law ? describeLaw(document, equation, law, file.domain) : describeEquation(equation, file.domain)),
    law ? lawGuarantee(document, file.domain.shape) : guarantee(equation, file.domain.shape, space),
    totalError(document),
    ...(line ? partsOn(document, line.span) : []),
  ];
}

export function conditionOn(
  file: CheckedFile,
  line: Line,
  { conditions, bending }: Pick<Equation, "conditions" | "bending">,
): BoundaryCondition | undefined {
  return [...conditions, ...(bending?.conditions ?? [])].find(({ range }) =>
    startsOn(file, line.span, range),
  );
}

/** Several scalars are a vector if there is one for each axis, else a matrix by rows. */
export function terms(domain: Domain | undefined, named: Record<string, Scalar[]>): Block {
  const spell = (scalars: Scalar[]): string => {
    const entries = scalars.map((scalar) => spellScalar(scalar, domain));
    if (entries.length === 1) return entries[0];
    if (entries.length === domain?.dimension) return `[${entries.join(", ")}]`;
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
  if (equation.bending) return describeBending(equation, equation.bending.stiffness, domain);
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

/** Most beams have none of the lower terms, so only those that are there are shown. */
function describeBending(equation: Equation, stiffness: Scalar, domain: Domain): Page {
  const { unknown: u, diffusion, convection, reaction, source } = equation;
  const lower: [name: string, term: string, value: Scalar[]][] = [
    ["K", ` - div(K * grad(${u}))`, diffusion],
    ["b", ` + dot(b, grad(${u}))`, convection],
    ["c", ` + c * ${u}`, [reaction]],
  ];
  const present = lower.filter(([, , value]) => value.some((scalar) => !isConstant(scalar, 0)));
  const form = `lap(s * lap(${u}))${present.map(([, term]) => term).join("")} = f`;
  const coefficients = Object.fromEntries(present.map(([name, , value]) => [name, value]));
  return [
    [strong("Biharmonic"), " ", code(form), ", with"],
    terms(domain, { s: [stiffness], ...coefficients, f: [source] }),
  ];
}

type Conditioned = Pick<Equation, "unknown" | "diffusion" | "bending" | "law">;

export function describeCondition(condition: BoundaryCondition, equation: Conditioned, domain: Domain): Page {
  const [name, form, effect] = (equation.bending ? endWording : sideWording)(condition, equation);
  const title = [strong(`${name} condition`), " ", code(form)];
  // These data were divided by the normal, and would be harder to read than the line itself.
  if (equation.bending && condition.kind === "flux") return [title, [effect]];
  const named: Record<string, Scalar[]> =
    condition.kind === "dirichlet"
      ? { g: [condition.value] }
      : { ...(hasTransfer(condition) && { a: [condition.transfer] }), g: [condition.flux] };
  return [[...title, ", with"], terms(domain, named), [effect]];
}

type Wording = [name: string, form: string, effect: string];

const hasTransfer = (condition: BoundaryCondition): boolean =>
  condition.kind === "flux" && !isConstant(condition.transfer, 0);

function sideWording(condition: BoundaryCondition, { unknown: u, law }: Conditioned): Wording {
  if (condition.kind === "dirichlet")
    return [
      "Dirichlet",
      `${u} = g`,
      "It fixes the values at the nodes of these sides, which no precision choice rounds.",
    ];
  const flux = `dot(${law ? "a" : "K"} * grad(${u}), normal)`;
  return hasTransfer(condition)
    ? ["Robin", `${flux} + a * ${u} = g`, "It ties the flux through these sides to the value on them."]
    : ["Neumann", `${flux} = g`, "It gives the flux through these sides: a positive g flows in."];
}

/** Each end of a beam has a condition on the value or the force, and one on the slope or the moment. */
function endWording(condition: BoundaryCondition, { unknown: u, diffusion, bending }: Conditioned): Wording {
  const onSlope = bending?.conditions.includes(condition);
  const [name, value] = onSlope ? ["slope", `grad(${u})`] : ["value", u];
  if (condition.kind === "dirichlet")
    return [capitalized(name), `${value} = g`, `It fixes the ${name} at these ends.`];
  const tension = isConstant(diffusion[0], 0) ? "-" : `K * grad(${u}) - `;
  const [load, flux] = onSlope
    ? ["bending moment", `s * lap(${u})`]
    : ["shear force", `${tension}grad(s * lap(${u}))`];
  const spring = hasTransfer(condition) ? ` + a * ${value}` : "";
  const effect = spring
    ? `It ties the ${load} to the ${name}, as a spring does.`
    : `It gives the ${load} at these ends.`;
  return [capitalized(load), `(${flux}) * normal${spring} = g`, effect];
}

import type { Equation as Line } from "../../../../grammar/tree";
import type { Domain } from "../../../model/checked-file";
import { linearityOf } from "../../../model/equation/evolution/traits";
import { isDerivative, unknownsIn } from "../../../model/expression/unknowns";
import type { Component, Evolution } from "../../../model/evolution";
import { dependsOn, isConstant, type Scalar } from "../../../model/expression/scalar";
import type { OpenDocument } from "../../open-document";
import { type Block, code, type Page, prose, strong } from "../markup";
import { startsOn } from "../syntax";
import { capitalized, valueText } from "../wording";
import { conditionOn, describeCondition, terms } from "./equations";
import { partsOn, totalError } from "./results";
import { describeInflow, describeRichards } from "./richards";
import { wavesHover } from "./waves";

/** How a line of an evolution's `pde` was understood; with no line, all its equations. Empty if the `pde` has an error. */
export function evolutionHover(document: OpenDocument, evolution: Partial<Evolution>, line?: Line): Page {
  const { file } = document.inspection;
  const { components } = evolution;
  if (evolution.space?.name === "discontinuous") return wavesHover(document, evolution, line);
  if (!components) return [];
  const results = line ? partsOn(document, line.span) : [];
  for (const component of components) {
    const { name, initial, diffusion } = component;
    if (line?.atStart && startsOn(file, line.span, initial.range))
      return describeStart(component, evolution, file.domain);
    const condition = line?.sides && conditionOn(file, line, component);
    if (condition && condition.kind === "flux" && component.richards)
      return [...describeInflow(name, condition.flux, file.domain), ...results];
    if (condition && file.domain)
      return [...describeCondition(condition, { unknown: name, diffusion }, file.domain), ...results];
  }
  if (components[0].richards)
    return [
      ...describeRichards(components[0], components[0].richards, file.domain),
      totalError(document),
      ...results,
    ];
  const shown = components.filter(({ range }) => !line || startsOn(file, line.span, range));
  return [
    ...shown.flatMap((component) => describeBalance(component, file.domain)),
    describeLinearity(components),
    describeFigures(components, file.domain),
    totalError(document),
    ...results,
  ];
}

function describeStart({ name, initial }: Component, { time }: Partial<Evolution>, domain?: Domain): Page {
  return [
    [
      strong("Initial value"),
      " ",
      code(`${name} = g`),
      time ? ` at t = ${valueText(time.start)}, with` : ", with",
    ],
    terms(domain, { g: [initial.value] }),
    prose("It is computed in fp64, and rounded once to the `state` format."),
  ];
}

function describeBalance(component: Component, domain?: Domain): Page {
  const { name: u, capacity, diffusion, transport, remainder } = component;
  const hasCapacity = !isConstant(capacity, 1);
  const hasRemainder = !isConstant(remainder, 0) || diffusion.length + transport.length === 0;
  const right = [
    diffusion.length > 0 && `+ div(K * grad(${u}))`,
    transport.length > 0 && "- div(F)",
    hasRemainder && "+ r",
  ].filter(Boolean);
  const form = `${hasCapacity ? "m * " : ""}ddt(${u}) = ${right.join(" ").replace(/^\+ |(?<=^-) /, "")}`;
  const named: [string, Scalar[]][] = [
    ["m", hasCapacity ? [capacity] : []],
    ["K", diffusion],
    ["F", transport],
    ["r", hasRemainder ? [remainder] : []],
  ];
  return [
    [strong(domain ? className(component) : "Ordinary differential equation"), " ", code(form), ", with"],
    terms(domain, Object.fromEntries(named.filter(([, scalars]) => scalars.length > 0))),
  ];
}

function className({ diffusion, transport, remainder }: Component): string {
  const leaves = unknownsIn([remainder]);
  const effects = [
    diffusion.length > 0 && "diffusion",
    (dependsOn(transport, "unknown") || leaves.some(isDerivative)) && "advection",
    leaves.some((leaf) => !isDerivative(leaf)) && "reaction",
  ].filter((effect) => effect !== false);
  const last = effects.pop() ?? "a source";
  return `${capitalized(effects.length > 0 ? `${effects.join(", ")} and ${last}` : last)} in time`;
}

function describeLinearity(components: Component[]): Block {
  const subject = components.length > 1 ? `The system of ${components.length} unknowns` : "The problem";
  const sentences = {
    linear: "is linear: an implicit stage is one linear solve.",
    varying: "is linear, but its matrix changes with time: an implicit stage goes to `newton`.",
    nonlinear: "is nonlinear: an implicit stage goes to `newton`.",
  };
  return prose(`${subject} ${sentences[linearityOf(components)]}`);
}

function describeFigures(components: Component[], domain?: Domain): Block {
  const known = components.every(({ exact }) => exact)
    ? "With `exact`, the total is measured too."
    : `An \`exact\` ${components.length > 1 ? "for every unknown " : ""}adds the measured total.`;
  return [
    strong("Error figures:"),
    ...prose(
      ` in the maximum norm at the final time. A run splits the error into ${domain ? "discretization (space), " : ""}time, algebraic and rounding parts by comparing runs, so none is a proven bound. ${known}`,
    ),
  ];
}

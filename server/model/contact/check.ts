import type { Equation as Line } from "../../../grammar/tree";
import { meshOutline } from "../../engine/mesh/build";
import { fillSlot } from "../../report/diagnostic";
import type { Checker } from "../checker";
import { readCondition } from "../equation/conditions";
import { checkSides, residualOf } from "../equation/pde";
import { Probe } from "../equation/probe";
import { isConstant, type Scalar } from "../expression/scalar";
import { unknownsIn } from "../expression/unknowns";
import { LIMITS } from "../limits";
import type { BoundaryCondition, Equation, MeshChoice, Problem, SpaceChoice } from "../problem";
import { Fault } from "../reporter";
import { describeCount } from "../statements/mesh";
import { checkPrecision } from "../statements/precision";
import { checkExact, checkOutputs, checkRequirement } from "../statements/results";
import { checkSolver } from "../statements/solver";
import { writtenSpace } from "../statements/space";
import type { Contact, Membrane } from "./contact";
import { complementaryPair, type Reader } from "./lines";
import { readSystem, type System } from "./system";

/** Whether a stationary file is read as one of contact. With several unknowns it can be nothing else. */
export function isContact(checker: Checker): boolean {
  const pde = checker.first("pde");
  if (!pde || !checker.mayBeContact) return false;
  if (pde.unknowns.length > 1) return true;
  return pde.block.items.some((line) => {
    const residual = line.sides ? undefined : residualOf(checker, line);
    const { algebra } = checker.evaluator;
    return residual && checker.reporter.attempt(line.span, () => complementaryPair(algebra, residual));
  });
}

export function checkContact(checker: Checker, mesh: MeshChoice | undefined): Partial<Problem> {
  const precision = checkPrecision(checker);
  const space = contactSpace(checker, mesh);
  const exact = Object.fromEntries(checkExact(checker));
  const equation = checkLines(checker, exact);
  return {
    mesh,
    space,
    equation,
    exact: equation && exact[equation.unknown],
    precision: precision.choices,
    layers: equation && checkSolver(checker, precision, { mesh, space, equation }),
    outputs: checkOutputs(checker),
    requirement: checkRequirement(checker),
  };
}

function contactSpace(checker: Checker, mesh: MeshChoice | undefined): SpaceChoice | undefined {
  const { reporter } = checker;
  const written = writtenSpace(checker);
  if (!written) return undefined;
  const { item, place } = written;
  if (place.using && item.entry.name !== "finite_volume") {
    const message = `Contact is solved on \`finite_volume\` only, not on \`${item.entry.name}\`.`;
    return reporter.error("not-supported", place.blame, message, [
      fillSlot("Use finite_volume", place.slot, "finite_volume"),
    ]);
  }
  if (!mesh) return undefined;
  const { shape, entityCounts, dimension } = meshOutline(mesh.plan);
  if (shape !== "interval" && shape !== "triangle") {
    const message = `Contact is solved on intervals and on acute triangles, not on ${shape} cells. Use \`interval\`, or \`rectangle\` with \`diagonal = acute\`.`;
    return reporter.error("not-supported", reporter.span(mesh.range), message);
  }
  if (3 * entityCounts[dimension] > LIMITS.unknowns) {
    const message = `This mesh has ${describeCount(entityCounts[dimension])} cells, and the limit for contact is ${describeCount(Math.floor(LIMITS.unknowns / 3))}. Use fewer cells.`;
    return reporter.error("size-limit", reporter.span(mesh.range), message);
  }
  const fixed = { range: reporter.range(place.blame), slot: place.slot, written: false };
  const [degree, nodes] = [{ ...fixed, value: 1 }, { ...fixed, value: "lobatto" as const }]; // prettier-ignore
  return { name: "finite_volume", degree, nodes, range: fixed.range };
}

function checkLines(checker: Checker, exact: Contact["exact"]): Equation | undefined {
  const { reporter, evaluator, header } = checker;
  const pde = checker.first("pde");
  const residuals = new Map<Line, Scalar>();
  for (const line of pde?.block.items ?? []) {
    const residual = residualOf(checker, line);
    if (residual) residuals.set(line, residual);
  }
  const { domain, algebra } = evaluator;
  if (!pde || !domain || residuals.size < pde.block.items.length || reporter.isBroken(header))
    return undefined;
  const reader: Reader = { checker, algebra, domain, probe: new Probe(domain) };
  const linesThat = (haveSides: boolean): Map<Line, Scalar> =>
    new Map([...residuals].filter(([{ sides }]) => Boolean(sides) === haveSides));
  const unknowns = pde.unknowns.map(({ name }) => name);
  const system = reporter.attempt(header, () => readSystem(reader, unknowns, linesThat(false)));
  const membranes = system && withConditions(reader, system, linesThat(true));
  if (!system || !membranes) return undefined;
  const [{ unknown, tension, source }] = membranes;
  return {
    class: "contact",
    contact: { ...system, membranes, exact },
    unknown,
    diffusion: [algebra.constant(tension)],
    convection: [],
    reaction: algebra.zero,
    source,
    conditions: membranes.flatMap(({ conditions }) => conditions),
    range: system.range,
  };
}

function withConditions(reader: Reader, system: System, lines: Map<Line, Scalar>): Membrane[] | undefined {
  const { checker, algebra } = reader;
  const { reporter } = checker;
  const owners = new Map(
    [...lines].map(([line, residual]) => [line, ownerOf(reader, system, line, residual)]),
  );
  if ([...owners.values()].includes(undefined)) return undefined;
  const membranes = system.membranes.map((membrane) => {
    const { unknown, tension } = membrane;
    const own = [...lines.keys()].filter((line) => owners.get(line) === unknown);
    const operator = { class: "diffusion" as const, diffusion: [algebra.constant(tension)] };
    const conditions = [...checkSides(checker, own, `Give each side one for \`${unknown}\`.`)].map(
      ([line, sides]) =>
        sides &&
        reporter.attempt(line.span, () =>
          fixedOrFree(
            readCondition({ ...reader, unknown }, line, lines.get(line) as Scalar, sides, operator),
          ),
        ),
    );
    if (!conditions.every((condition) => condition !== undefined)) return undefined;
    if (conditions.some(({ kind }) => kind === "dirichlet")) return { ...membrane, conditions };
    const message = `\`${unknown}\` is fixed nowhere. Add a line such as \`${unknown} = 0 on boundary\`.`;
    return reporter.error("missing", reporter.span(membrane.range), message);
  });
  return membranes.every((membrane) => membrane !== undefined) ? membranes : undefined;
}

function ownerOf({ checker }: Reader, system: System, line: Line, residual: Scalar): string | undefined {
  const names = [...new Set(unknownsIn([residual]).map(({ name }) => name))];
  if (names.length === 1 && system.membranes.some(({ unknown }) => unknown === names[0])) return names[0];
  const message =
    names.length === 1 && names[0] === system.multiplier?.unknown
      ? `The multiplier \`${names[0]}\` takes no boundary condition. Remove this line.`
      : `A condition must speak of one membrane, as \`${system.membranes[0].unknown} = 0 on boundary\` does.`;
  return checker.reporter.error("boundary-condition", line.span, message);
}

function fixedOrFree(condition: BoundaryCondition): BoundaryCondition {
  if (condition.kind === "dirichlet" || (isConstant(condition.flux, 0) && isConstant(condition.transfer, 0)))
    return condition;
  throw new Fault(
    "boundary-condition",
    "In contact a side is fixed, or free with a flux of zero. Fix the value here, or remove this line.",
  );
}

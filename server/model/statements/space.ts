import type { Span } from "../../../grammar/positions";
import type { NodeFamily } from "../../engine/elements/lagrange";
import { meshOutline } from "../../engine/mesh/build";
import { isSimplex, type MeshPlan } from "../../engine/mesh/mesh";
import { fillSlot } from "../../report/diagnostic";
import { CATALOGUE, SPACE_TYPE } from "../catalogue";
import type { Checker } from "../checker";
import { itemOf, numberArgument, wordArgument } from "../evaluation/types";
import { LIMITS, MAX_DEGREE } from "../limits";
import type { MeshChoice, SpaceChoice } from "../problem";
import type { Item } from "../value";
import { isVolumeSpace } from "../volumes/spaces";
import { argumentChoice, type Place, placeOf, slotAt, statementSlot } from "./choices";
import { describeCount } from "./mesh";
import { volumeSpace } from "./volume-space";

const LEAST_BENDING_DEGREE = 3;

/** The space as it is written, or the default. */
export function writtenSpace(checker: Checker): { item: Item; place: Place } | undefined {
  const { reporter } = checker;
  const statement = checker.first("space");
  const item = statement
    ? (checker.value(statement.value, SPACE_TYPE, "`space`") as Item | undefined)
    : itemOf(CATALOGUE.space[0]);
  if (!item) return undefined;
  const place: Place = statement
    ? placeOf(reporter, statement.value, statement.span)
    : { blame: checker.header, slot: statementSlot(reporter, "space ", "") };
  return { item, place };
}

export function checkSpace(checker: Checker, mesh: MeshChoice | undefined): SpaceChoice | undefined {
  const { reporter } = checker;
  const written = writtenSpace(checker);
  if (!written) return undefined;
  const { item, place } = written;
  if (item.entry.name === "finite_difference" || item.entry.name === "discontinuous") {
    const message = `\`${item.entry.name}\` serves problems in time only. For a stationary one, use \`lagrange\`.`;
    return reporter.error("not-supported", place.blame, message, [
      fillSlot("Use lagrange", place.slot, "lagrange"),
    ]);
  }
  if (item.entry.name === "crouzeix_raviart") return nonconformingSpace(checker, mesh, place);
  if (isVolumeSpace(item.entry)) return volumeSpace(checker, mesh, item, place);
  const degree = argumentChoice(reporter, item, place, "degree", numberArgument(item, "degree"));
  const range = reporter.range(place.blame);
  if (item.entry.name === "bspline") {
    // Splines have no nodes. Outputs and fields see them through Lagrange elements with these.
    const nodes = { value: "lobatto" as const, range, slot: place.slot, written: false };
    return !mesh || takesSplines(checker, mesh, place)
      ? { name: "bspline", degree, nodes, range }
      : undefined;
  }
  const nodes = argumentChoice(reporter, item, place, "nodes", wordArgument<NodeFamily>(item, "nodes"));

  const shape = checker.resolver.domain?.shape;
  if (shape && !isSimplex(shape) && degree.value > MAX_DEGREE.box) {
    const message = `The limit of the degree is ${MAX_DEGREE.box} on ${shape} cells, and ${MAX_DEGREE.simplex} on simplices. This is ${degree.value}.`;
    const fix = fillSlot(`Use degree ${MAX_DEGREE.box}`, degree.slot, String(MAX_DEGREE.box));
    return reporter.error("wrong-value", reporter.span(degree.range), message, [fix]);
  }
  const unknowns = mesh ? unknownCount(mesh.plan, degree.value) : 0;
  if (mesh && unknowns > LIMITS.unknowns) {
    const message = `At degree ${degree.value} this mesh has ${describeCount(unknowns)} unknowns, and the limit is ${describeCount(LIMITS.unknowns)}. Use fewer cells or a lower degree.`;
    return reporter.error("size-limit", reporter.span(mesh.range), message);
  }
  return { name: "lagrange", degree, nodes, range };
}

function nonconformingSpace(
  { reporter, resolver }: Checker,
  mesh: MeshChoice | undefined,
  { blame, slot }: Place,
): SpaceChoice | undefined {
  const shape = resolver.domain?.shape;
  if (shape && shape !== "triangle" && shape !== "tetrahedron") {
    const message = `\`crouzeix_raviart\` needs triangles or tetrahedra. On ${shape} cells use \`lagrange\`.`;
    return reporter.error("wrong-value", blame, message, [fillSlot("Use lagrange", slot, "lagrange")]);
  }
  const facets = mesh ? (meshOutline(mesh.plan).entityCounts.at(-2) ?? 0) : 0;
  if (mesh && facets > LIMITS.unknowns) {
    const message = `This mesh has ${describeCount(facets)} facets, each with an unknown, and the limit is ${describeCount(LIMITS.unknowns)}. Use fewer cells.`;
    return reporter.error("size-limit", reporter.span(mesh.range), message);
  }
  const fixed = { range: reporter.range(blame), slot, written: false };
  const nodes = { ...fixed, value: "facets" as const };
  return { name: "crouzeix_raviart", degree: { ...fixed, value: 1 }, nodes, range: fixed.range };
}

function takesSplines({ reporter }: Checker, { plan, range }: MeshChoice, place: Place): boolean {
  const { source, refine } = plan;
  if (source.kind !== "grid" || source.shape !== "interval") {
    const message = "`bspline` needs the equal cells of an `interval`. On this mesh use `lagrange`.";
    reporter.error("wrong-value", place.blame, message, [fillSlot("Use lagrange", place.slot, "lagrange")]);
    return false;
  }
  const cells = source.cells[0] * 2 ** refine;
  if (cells <= LIMITS.splineCells) return true;
  const message = `This mesh has ${describeCount(cells)} cells, and the limit for \`bspline\` is ${describeCount(LIMITS.splineCells)}. Use fewer cells and a higher degree.`;
  reporter.error("size-limit", reporter.span(range), message);
  return false;
}

/** A fourth-order equation needs a continuous slope. A faulty `space` line has its own error. */
export function requireSmoothSpace(checker: Checker, equation: Span): void {
  const { reporter, evaluator } = checker;
  const statement = checker.first("space");
  const item = statement && evaluator.values.get(statement.value);
  if (statement && (item?.kind !== "item" || item.entry.category !== "space")) return;
  if (item?.kind === "item" && !item.args.has("degree")) return;
  const degree = item?.kind === "item" ? numberArgument(item, "degree") : 1;
  const isSpline = item?.kind === "item" && item.entry.name === "bspline";
  if (isSpline && degree >= LEAST_BENDING_DEGREE) return;
  const wanted = `bspline(degree = ${Math.max(degree, LEAST_BENDING_DEGREE)})`;
  const slot = statement ? slotAt(reporter, statement.value.span) : statementSlot(reporter, "space ", "");
  const cause = isSpline
    ? `A fourth-order equation needs splines of degree ${LEAST_BENDING_DEGREE} or more.`
    : "A fourth-order equation needs a continuous slope, which `lagrange` elements do not have.";
  reporter.error("equation-class", statement?.span ?? equation, `${cause} Use \`space ${wanted}\`.`, [
    fillSlot(`Use ${wanted}`, slot, wanted),
  ]);
}

/** An entity of dimension d has (p - 1 choose d) nodes inside it if it is a simplex, else (p - 1)^d. */
export function unknownCount(plan: MeshPlan, degree: number): number {
  const { entityCounts, shape } = meshOutline(plan);
  let inside = 1;
  return entityCounts.reduce((sum, count, dimension) => {
    if (dimension > 0) inside *= isSimplex(shape) ? (degree - dimension) / dimension : degree - 1;
    return sum + count * inside;
  }, 0);
}

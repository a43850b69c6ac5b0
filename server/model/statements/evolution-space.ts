import { fillSlot } from "../../report/diagnostic";
import type { Checker } from "../checker";
import { missingMesh } from "../evaluation/mesh-parts";
import { wordArgument } from "../evaluation/types";
import type { DifferenceChoice, Evolution } from "../evolution";
import { LIMITS } from "../limits";
import type { Choice, MeshChoice } from "../problem";
import type { Item } from "../value";
import { isVolumeSpace } from "../volumes/spaces";
import { argumentChoice, type Place } from "./choices";
import { describeCount, isPeriodic } from "./mesh";
import { checkSpace, unknownCount, writtenSpace } from "./space";

/** With fewer, a node's two neighbours would be one node. */
const LEAST_PERIODIC_CELLS = 3;

/** The space of a problem in time. A system of ODEs has none. */
export function checkEvolutionSpace(checker: Checker, mesh: MeshChoice | undefined): Evolution["space"] {
  const { reporter } = checker;
  const written = writtenSpace(checker);
  if (!written) return undefined;
  const { item, place } = written;
  if (checker.evaluator.isMeshless) {
    const { code, message, fixes } = missingMesh(reporter);
    return place.using && reporter.error(code, place.blame, message, fixes);
  }
  const refuse = (cause: string, ...spaces: string[]): undefined => {
    const fixes = spaces.map((name) => fillSlot(`Use ${name}`, place.slot, name));
    const blame = place.using || !mesh ? place.blame : reporter.span(mesh.range);
    const cure = spaces.map((name) => `\`space ${name}\``).join(" or ");
    return reporter.error("not-supported", blame, `${cause} Use ${cure}.`, fixes);
  };
  const { name } = item.entry;
  const isGrid = !mesh || mesh.plan.source.kind === "grid";
  if (name !== "finite_difference" && mesh && isPeriodic(mesh.plan))
    return refuse(`\`${name}\` cannot join the sides of a periodic mesh.`, "finite_difference");
  if (name === "bspline" || name === "crouzeix_raviart" || isVolumeSpace({ name }))
    return refuse(
      `\`${name}\` serves stationary problems only.`,
      "lagrange",
      ...(isGrid ? ["finite_difference"] : []),
    );
  if (name === "finite_difference" && !isGrid)
    return refuse(
      "`finite_difference` needs the grid of an `interval`, a `rectangle` or a `box`.",
      "lagrange",
    );
  const space = name === "finite_difference" ? differences(checker, item, place) : checkSpace(checker, mesh);
  return space && (!mesh || fitsMesh(checker, mesh, space)) ? space : undefined;
}

function differences({ reporter }: Checker, item: Item, place: Place): DifferenceChoice {
  const word = <Word extends string>(name: string): Choice<Word> =>
    argumentChoice(reporter, item, place, name, wordArgument<Word>(item, name));
  return {
    name: "finite_difference",
    stencil: word("stencil"),
    advection: word("advection"),
    range: reporter.range(place.blame),
  };
}

function fitsMesh(
  checker: Checker,
  { plan, range }: MeshChoice,
  space: NonNullable<Evolution["space"]>,
): boolean {
  const { reporter } = checker;
  const { source, refine } = plan;
  const isTooShort = (cells: number, axis: number): boolean =>
    source.kind === "grid" && Boolean(source.periodic?.[axis]) && cells * 2 ** refine < LEAST_PERIODIC_CELLS;
  if (source.kind === "grid" && source.cells.some(isTooShort)) {
    const message = `A periodic axis needs at least ${LEAST_PERIODIC_CELLS} cells. Raise \`cells\`.`;
    reporter.error("wrong-value", reporter.span(range), message);
    return false;
  }
  const nodes = unknownCount(plan, space.name === "finite_difference" ? 1 : space.degree.value);
  const unknowns = nodes * (checker.first("pde")?.unknowns.length ?? 1);
  if (unknowns <= LIMITS.unknowns) return true;
  const message = `On this mesh the system has ${describeCount(unknowns)} unknowns, and the limit is ${describeCount(LIMITS.unknowns)}. Use fewer cells.`;
  reporter.error("size-limit", reporter.span(range), message);
  return false;
}

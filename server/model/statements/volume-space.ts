import { meshOutline } from "../../engine/mesh/build";
import { isSimplex } from "../../engine/mesh/mesh";
import type { Mean } from "../../engine/mesh/two-point";
import { fillSlot } from "../../report/diagnostic";
import type { Checker } from "../checker";
import { wordArgument } from "../evaluation/types";
import { LIMITS } from "../limits";
import type { MeshChoice, SpaceChoice } from "../problem";
import type { Item } from "../value";
import { argumentChoice, type Place } from "./choices";
import { describeCount } from "./mesh";

/** `finite_volume` or `raviart_thomas`. Their degree is 1, the rate of their error, and its slot is the whole space's. */
export function volumeSpace(
  { reporter, resolver }: Checker,
  mesh: MeshChoice | undefined,
  item: Item,
  place: Place,
): SpaceChoice | undefined {
  const name = item.entry.name as "finite_volume" | "raviart_thomas";
  const { blame, slot } = place;
  const shape = resolver.domain?.shape;
  if (shape && !isSimplex(shape)) {
    const simplex = shape === "quadrilateral" ? "triangle" : "tetrahedron";
    const message = `\`${name}\` needs intervals, triangles or tetrahedra. Use a mesh of ${simplex} cells, or \`lagrange\`.`;
    return reporter.error("wrong-value", blame, message, [
      ...(mesh?.cell ? [fillSlot(`Use ${simplex} cells`, mesh.cell.slot, simplex)] : []),
      fillSlot("Use lagrange", slot, "lagrange"),
    ]);
  }
  const facets = mesh ? (meshOutline(mesh.plan).entityCounts.at(-2) ?? 0) : 0;
  if (mesh && facets > LIMITS.unknowns) {
    const message = `This mesh has ${describeCount(facets)} facets, each with a flux, and the limit is ${describeCount(LIMITS.unknowns)}. Use fewer cells.`;
    return reporter.error("size-limit", reporter.span(mesh.range), message);
  }
  const fixed = { range: reporter.range(blame), slot, written: false };
  return {
    name,
    degree: { ...fixed, value: 1 },
    nodes: { ...fixed, value: "facets" },
    range: fixed.range,
    ...(name === "finite_volume" && {
      mean: argumentChoice(reporter, item, place, "mean", wordArgument<Mean>(item, "mean")),
    }),
  };
}

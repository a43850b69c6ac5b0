import { meshOutline } from "../../../engine/mesh/build";
import type { MeshPart, Shape } from "../../../engine/mesh/mesh";
import { meshQuality } from "../../../engine/mesh/quality";
import { spellPart } from "../../../model/evaluation/mesh-parts";
import { figure } from "../../../report/quantity";
import type { OpenDocument } from "../../open-document";
import { partsOf } from "../choices";
import { type Block, code, type Inline, joined, type Page, shortened, strong } from "../markup";
import { counted, valueText } from "../wording";

const MOST_PARTS = 12;

const cellsText = (count: number, shape: Shape): string =>
  counted(count, shape, `${shape}s`.replace(/ons$/, "a"));

export function meshFacts(document: OpenDocument): Page {
  const plan = partsOf(document).mesh?.plan;
  if (!plan) return [];
  const { shape, dimension, entityCounts, boundingBox, sides, regions } = meshOutline(plan);
  const { leastAngle, worstCondition, worstCell, leastDiameter, largestDiameter } = meshQuality(plan);
  const extent = boundingBox.map((ends) => `[${ends.map(valueText).join(", ")}]`).join(" × ");
  const diameters = [...new Set([figure(leastDiameter), figure(largestDiameter)])].join(" to ");
  const angle = leastAngle === undefined ? "" : `; least angle ${figure(leastAngle)}°`;
  const where =
    plan.source.kind === "imported" ? `, at (${worstCell.centre.map((x) => figure(x)).join(", ")})` : "";
  const facts = [
    [`Cell diameter ${diameters}${angle}`],
    dimension > 1 && [`Worst condition number of a cell's Jacobian: ${figure(worstCondition)}${where}`],
    partList("Sides", sides),
    partList("Regions", regions),
  ];
  return [
    [
      strong(cellsText(entityCounts[dimension], shape)),
      ` and ${counted(entityCounts[0], "vertex", "vertices")} in `,
      code(extent),
    ],
    { list: facts.filter((fact) => fact !== false) },
  ];
}

function partList(title: string, parts: MeshPart[]): Inline[] | false {
  const names = parts.slice(0, MOST_PARTS).map((part) => [code(shortened(spellPart(part), 40))]);
  const more = parts.length > MOST_PARTS ? `, and ${parts.length - MOST_PARTS} more` : "";
  return parts.length > 0 && [`${title}: `, ...joined(names, ", "), more];
}

export function partFacts(kind: string, part: MeshPart): Block {
  const tag = part.name === undefined || part.tag === undefined ? "" : `, with the tag ${part.tag}`;
  return [code(spellPart(part)), ` is a ${kind} of the mesh${tag}.`];
}

export function spaceFacts(document: OpenDocument): Block | undefined {
  const { dofs, cells } = document.inspection.report;
  const { space } = partsOf(document);
  if (!space || dofs === undefined || cells === undefined) return undefined;
  if (space.name === "finite_volume")
    return [strong(counted(dofs, "unknown")), `, in ${counted(cells, "cell")}.`];
  if (space.name === "discontinuous")
    return [
      strong(counted(dofs, "unknown")),
      `: degree ${space.degree.value} on ${counted(cells, "cell")}, at their Gauss points.`,
    ];
  const where = space.nodes.value === "facets" ? "one on each facet of" : `degree ${space.degree.value} on`;
  return [strong(counted(dofs, "unknown")), `, fixed ones included: ${where} ${counted(cells, "cell")}.`];
}

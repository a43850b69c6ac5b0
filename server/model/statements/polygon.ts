import type { Span } from "../../../grammar/positions";
import type { Expression } from "../../../grammar/tree";
import type { MeshPlan } from "../../engine/mesh/mesh";
import { meshPolygon, type Point, PolygonFault } from "../../engine/mesh/polygon";
import { numbersIn } from "../evaluation/types";
import type { Reporter } from "../reporter";
import { asMatrix, asNumber, type Item, type Value } from "../value";

const itemsOf = (value: Value | undefined): Value[] => (value?.kind === "list" ? value.items : []);

/** The written item of a list, or else the expression that stands for the list. */
const itemNode = (node: Expression | undefined, index: number | undefined): Expression | undefined =>
  node?.kind === "list" && index !== undefined ? (node.items[index] ?? node) : node;

export function polygonPlan(reporter: Reporter, { args, written }: Item, blame: Span): MeshPlan | undefined {
  const holes = args.get("holes") as Value;
  const isOneHole = asMatrix(holes) !== undefined;
  const rings = [args.get("points"), ...(isOneHole ? [holes] : itemsOf(holes))];
  const points = rings.map((ring) => itemsOf(ring).map((point) => numbersIn(point) as Point));
  const result = meshPolygon(points, asNumber(args.get("size")));
  if (!(result instanceof PolygonFault))
    return { source: { kind: "imported", mesh: result.mesh }, refine: result.splits };

  const argument = written.get(result.ring === 0 ? "points" : "holes")?.value;
  const ring = result.ring === 0 || isOneHole ? argument : itemNode(argument, result.ring - 1);
  return reporter.error("polygon", itemNode(ring, result.point)?.span ?? blame, result.message);
}

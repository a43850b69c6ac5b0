import type { Span } from "../../../grammar/positions";
import type { Expression } from "../../../grammar/tree";
import { meshOutline } from "../../engine/mesh/build";
import type { Diagonal, MeshLoader, MeshPlan, MeshSource, Shape } from "../../engine/mesh/mesh";
import { isRequired, MESH_TYPE } from "../catalogue";
import type { Checker } from "../checker";
import { itemOf, numberArgument, numbersIn, wordArgument } from "../evaluation/types";
import { LIMITS } from "../limits";
import type { MeshChoice } from "../problem";
import type { Reporter } from "../reporter";
import { asBoolean, type Item, type ValueOf } from "../value";
import { argumentChoice, placeOf, reportNoEffect } from "./choices";
import { polygonPlan } from "./polygon";

export const describeCount = (count: number): string =>
  count < 1e12 ? count.toLocaleString("en") : count < Infinity ? count.toPrecision(2) : "countless";

export const isPeriodic = ({ source }: MeshPlan): boolean =>
  source.kind === "grid" && source.periodic !== undefined;

/** Checks the mesh statement, and tells the checker its domain. */
export function checkMesh(checker: Checker, loadMesh: MeshLoader): MeshChoice | undefined {
  const { reporter } = checker;
  const statement = checker.first("mesh");
  if (!statement) return undefined;
  const item = checker.value(statement.value, MESH_TYPE, "`mesh`") as Item | undefined;
  const usable = item ?? withDefaults(checker, statement.value);
  const unrefined = usable && planOf(reporter, usable, statement.span, loadMesh);
  if (!unrefined) return undefined;

  const { source } = unrefined;
  const refine = numberArgument(usable, "refine");
  const plan = { source, refine: unrefined.refine + refine };
  const { shape, dimension, regions, sides } = meshOutline({ source, refine: 0 });
  checker.resolver.domain = { plan, shape, dimension, regions, sides };
  if (!item || !isBuildable(reporter, item, plan, statement.span)) return undefined;
  if (isPeriodic(plan) && !checker.resolver.evolves) {
    const message =
      "A periodic mesh serves problems in time only. Remove `periodic`, and give the sides conditions.";
    reporter.error("not-supported", item.written.get("periodic")?.span ?? statement.span, message);
  }
  if (shape === "quadrilateral") reportNoEffect(reporter, item, "diagonal", "quadrilaterals are not cut");
  const place = placeOf(reporter, statement.value, statement.span);
  return {
    plan,
    range: reporter.range(statement.span),
    refine: argumentChoice(reporter, item, place, "refine", refine),
    ...(item.args.has("cell") && { cell: argumentChoice(reporter, item, place, "cell", shape) }),
    ...(source.kind !== "imported" &&
      shape === "triangle" && {
        diagonal: argumentChoice(reporter, item, place, "diagonal", source.diagonal),
      }),
  };
}

/** A built-in mesh with a faulty argument still has its dimension and sides. */
function withDefaults({ resolver }: Checker, node: Expression): Item | undefined {
  const meaning = node.kind === "call" ? resolver.meanings.get(node.callee) : undefined;
  if (meaning?.kind !== "entry" || meaning.entry.category !== "mesh") return undefined;
  return meaning.entry.parameters.some(isRequired) ? undefined : itemOf(meaning.entry);
}

/** The mesh before its `refine` option. */
function planOf(reporter: Reporter, item: Item, blame: Span, loadMesh: MeshLoader): MeshPlan | undefined {
  if (item.entry.name === "polygon") return polygonPlan(reporter, item, blame);
  const source = item.entry.name === "file" ? imported(reporter, item, blame, loadMesh) : builtIn(item);
  return source && { source, refine: 0 };
}

function builtIn(item: Item): MeshSource {
  const shape = item.args.has("cell") ? wordArgument<Shape>(item, "cell") : "interval";
  const diagonal = item.args.has("diagonal") ? wordArgument<Diagonal>(item, "diagonal") : "rising";
  const counts = numbersIn(item.args.get("cells"));
  if (item.entry.name === "lshape") return { kind: "lshape", shape, cells: counts[0], diagonal };
  const axes = ["x", "y", "z"].filter((axis) => item.args.has(axis));
  const extents = axes.map((axis) => numbersIn(item.args.get(axis)) as [number, number]);
  const given = item.args.get("periodic");
  const periodic = axes.map(
    (_, axis) => asBoolean(given?.kind === "list" ? given.items[axis] : given) ?? false,
  );
  return {
    kind: "grid",
    shape,
    extents,
    cells: axes.map((_, axis) => counts.at(axis) ?? counts[0]),
    diagonal,
    ...(periodic.includes(true) && { periodic }),
  };
}

function imported(reporter: Reporter, item: Item, blame: Span, loadMesh: MeshLoader): MeshSource | undefined {
  const loaded = loadMesh((item.args.get("path") as ValueOf<"string">).text);
  if ("fault" in loaded) return reporter.error("mesh-file", blame, loaded.fault);
  for (const note of loaded.notes) reporter.add("info", "mesh-file", blame, note);
  return { kind: "imported", mesh: loaded.mesh };
}

function isBuildable(reporter: Reporter, item: Item, plan: MeshPlan, blame: Span): boolean {
  const { entityCounts, dimension } = meshOutline(plan);
  const cells = entityCounts.every(Number.isFinite) ? entityCounts[dimension] : Infinity;
  if (cells > LIMITS.cells) {
    const cure =
      item.entry.name === "polygon" ? "Raise `size`, or lower `refine`." : "Lower `cells` or `refine`.";
    const message = `This mesh would have ${describeCount(cells)} cells, and the limit is ${describeCount(LIMITS.cells)}. ${cure}`;
    reporter.error("size-limit", blame, message);
    return false;
  }
  const { source, refine } = plan;
  const collapses = ([low, high]: [number, number], count: number): boolean =>
    (high - low) / (count * 2 ** refine) < 4 * Number.EPSILON * Math.max(-low, high);
  if (
    source.kind === "grid" &&
    source.extents.some((extent, axis) => collapses(extent, source.cells[axis]))
  ) {
    const message =
      "These cells are too small for fp64 to tell their vertices apart. Move the mesh nearer the origin.";
    reporter.error("wrong-value", blame, message);
    return false;
  }
  return true;
}

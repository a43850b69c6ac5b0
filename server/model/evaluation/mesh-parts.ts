import { tokenize } from "../../../grammar/lexer";
import type { Expression } from "../../../grammar/tree";
import type { MeshPart } from "../../engine/mesh/mesh";
import { fillSlot } from "../../report/diagnostic";
import { listed } from "../catalogue";
import type { Domain } from "../checked-file";
import type { Side } from "../problem";
import { Fault, type Reporter } from "../reporter";
import { statementSlot } from "../statements/choices";
import { closest } from "../suggestions";
import { asNumber, describeKind, type Value } from "../value";

export type PartKind = "side" | "region";

const MAX_LISTED = 12;

const partsOf = (domain: Domain, kind: PartKind): MeshPart[] =>
  kind === "side" ? domain.sides : domain.regions;

export function findPart(domain: Domain, kind: PartKind, key: string | number): MeshPart | undefined {
  return partsOf(domain, kind).find(({ name, tag }) => name === key || tag === key);
}

/** How a problem file names a part: by a word if its name is one, else by a string or its tag. */
export function spellPart({ name, tag }: Pick<MeshPart, "name" | "tag">): string {
  if (name === undefined) return String(tag);
  const isWord = tokenize(name)[0]?.image === name && /^[\p{L}_]/u.test(name);
  return isWord ? name : `"${name}"`;
}

/** For something that needs space, in a problem in time that has no mesh. */
export function missingMesh(reporter: Reporter): Fault {
  const fix = fillSlot("Add a mesh statement", statementSlot(reporter, "mesh ", ""), "interval(cells = 16)");
  const message =
    "This needs a mesh: add one, such as `mesh interval(cells = 16)`. Without one, the unknowns depend on `t` alone.";
  return new Fault("missing", message, undefined, [fix]);
}

export function absentPart(
  reporter: Reporter,
  domain: Domain,
  kind: PartKind,
  key: string | number,
  node: Expression,
): Fault {
  const parts = partsOf(domain, kind);
  const named = parts.flatMap(({ name }) => (name === undefined ? [] : [{ name }]));
  const always = kind === "side" ? ["boundary"] : [];
  const meant =
    typeof key === "string" ? closest(key, [...named, ...always.map((name) => ({ name }))]) : undefined;
  const spelling = meant && spellPart({ name: meant });
  const literal = node.kind === "string" || (node.kind === "name" && node.name === key);
  const fixes = spelling && literal ? [reporter.replacement(node.span, spelling)] : [];

  const other = kind === "side" ? "region" : "side";
  const known =
    listed(parts.slice(0, MAX_LISTED).map(spellPart), "and") +
    (parts.length > MAX_LISTED ? ", and more" : "");
  const alternative = kind === "side" ? "`boundary` or `where(condition)`" : "a condition on the position";
  const advice = [
    findPart(domain, other, key) && `That is a ${other}.`,
    spelling && `Did you mean \`${spelling}\`?`,
    !spelling &&
      (parts.length > 0 ? `Its ${kind}s are ${known}.` : `It names no ${kind}s: use ${alternative}.`),
  ];
  const message = [`The mesh has no ${kind} \`${key}\`.`, ...advice].filter(Boolean).join(" ");
  return new Fault("unknown-part", message, node.span, fixes);
}

/** Each item of a value that is or lists parts, with the node to blame for it. */
function itemsOf(value: Value, node: Expression): [Value, Expression][] {
  if (value.kind !== "list" || value.items.length === 0) return [[value, node]];
  return value.items.flatMap((item, index) => itemsOf(item, node.kind === "list" ? node.items[index] : node));
}

function groupsNamed(
  reporter: Reporter,
  domain: Domain,
  kind: PartKind,
  value: Value,
  node: Expression,
): number[] {
  const key = value.kind === "string" ? value.text : asNumber(value);
  if (key === undefined) {
    const advice =
      value.kind === "condition" && kind === "side"
        ? "Put it in `where(...)`."
        : `Give a ${kind}'s name, a string or a tag number.`;
    const fixes =
      value.kind === "condition" && kind === "side"
        ? [reporter.replacement(node.span, `where(${reporter.slice(node.span)})`, "Put it in where(...)")]
        : [];
    const message = `${reporter.quote(node.span)} is ${describeKind(value)}, not a ${kind}. ${advice}`;
    throw new Fault("wrong-value", message, node.span, fixes);
  }
  const part = findPart(domain, kind, key);
  if (!part) throw absentPart(reporter, domain, kind, key, node);
  return part.groups;
}

export function toSides(reporter: Reporter, domain: Domain, value: Value, node: Expression): Side[] {
  return itemsOf(value, node).flatMap(([item, blame]): Side[] =>
    item.kind === "side"
      ? item.sides
      : [{ kind: "groups", groups: groupsNamed(reporter, domain, "side", item, blame) }],
  );
}

export function toRegion(reporter: Reporter, domain: Domain, value: Value, node: Expression): number[] {
  return itemsOf(value, node).flatMap(([item, blame]) =>
    item.kind === "region" ? item.groups : groupsNamed(reporter, domain, "region", item, blame),
  );
}

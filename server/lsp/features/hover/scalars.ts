import type { Domain } from "../../../model/checked-file";
import { spellPart } from "../../../model/evaluation/mesh-parts";
import type { Operator, Scalar } from "../../../model/expression/scalar";
import { SIZE } from "../../../model/law/law";
import { shortened } from "../markup";
import { valueText } from "../wording";

const LONGEST = 70;
/** Shared nodes can spell out to an exponential length, so only this many are visited. */
const MOST_NODES = 60;

/** Each with how tightly it binds. */
const INFIX: Partial<Record<Operator, [symbol: string, strength: number]>> = {
  or: [" or ", 1],
  and: [" and ", 2],
  less: [" < ", 4],
  lessOrEqual: [" <= ", 4],
  equal: [" == ", 4],
  add: [" + ", 5],
  subtract: [" - ", 5],
  multiply: [" * ", 6],
  divide: [" / ", 6],
  power: ["^", 8],
};
const PREFIX: Partial<Record<Operator, [symbol: string, strength: number]>> = {
  not: ["not ", 3],
  negate: ["-", 7],
};
const ATOM = 9;

/** A scalar as a problem file could write it, cut short if it is long. */
export function spellScalar(root: Scalar, domain: Domain | undefined): string {
  let budget = MOST_NODES;
  const spell = (node: Scalar, needed: number): string => {
    if (budget-- <= 0) return "…";
    const [text, strength] = spellNode(node, spell, domain);
    return strength < needed ? `(${text})` : text;
  };
  return shortened(spell(root, 0), LONGEST);
}

export const isCutShort = (spelled: string): boolean => spelled.includes("…");

function spellNode(
  node: Scalar,
  spell: (node: Scalar, needed: number) => string,
  domain: Domain | undefined,
): [text: string, strength: number] {
  switch (node.kind) {
    case "constant":
      return [node.value === Math.PI ? "pi" : valueText(node.value), node.value < 0 ? 7 : ATOM];
    case "coordinate":
      return ["xyz"[node.axis], ATOM];
    case "normal":
      return [`normal_${"xyz"[node.axis]}`, ATOM];
    case "time":
      return ["t", ATOM];
    case "unknown":
      if (SIZE.kind === "unknown" && node.name === SIZE.name) return ["s", ATOM];
      return [[node.name, node.axes.map((axis) => "xyzt"[axis]).join("")].filter(Boolean).join("_"), ATOM];
    case "inside": {
      const within = (domain?.regions ?? []).filter(({ groups }) =>
        groups.every((group) => node.groups.includes(group)),
      );
      return [`inside(${within.map(spellPart).join(", ")})`, ATOM];
    }
    case "apply": {
      const [first, second] = node.operands;
      const [infix, prefix] = [INFIX[node.operator], PREFIX[node.operator]];
      if (prefix) return [prefix[0] + spell(first, prefix[1] + 1), prefix[1]];
      if (!infix)
        return [`${node.operator}(${node.operands.map((operand) => spell(operand, 0)).join(", ")})`, ATOM];
      const [symbol, strength] = infix;
      const toRight = Number(node.operator === "power");
      return [spell(first, strength + toRight) + symbol + spell(second, strength + 1 - toRight), strength];
    }
  }
}

import { type Format, formatLabel, isNative, standardFormat } from "../../engine/arithmetic/format";
import { unitMode, UNITS } from "../../engine/arithmetic/units";
import { KERNEL_ROLES, type KernelRole, type Problem } from "../../model/problem";
import { fillSlot, type Fix, type Slot, type TextEdit } from "../../report/diagnostic";
import { NARROWEST_FIRST } from "../auto";
import { steersOnly } from "../layers";
import type { Setting } from "../setting";
import { choiceOf, type Owner, sameRange, withFormat } from "./risk";
import { ownersOf, risksOf } from "./risks";

/** An edit of the file, and the problem that it would then state. */
interface Change {
  fix: Fix;
  problem: Problem;
}

/** The choices that one value of the file gives, and the place of that value. */
interface Line {
  name: string;
  owners: Owner[];
  slots: Slot[];
}

/** The narrowest format for an owner's line with which nothing on that line is a risk. It keeps the unit if it can. */
export function wideningFix(setting: Setting, problem: Problem, owner: Owner): Fix | undefined {
  const line = lineOf(problem, owner);
  const isCure = (change: Change | undefined): boolean =>
    change !== undefined && line.owners.every((each) => risksOf(setting, change.problem, each).length === 0);
  for (const changeTo of [keepingUnit, keepingStorage, withoutUnit]) {
    for (const format of NARROWEST_FIRST) {
      const change = changeTo(problem, line, format);
      if (isCure(change)) return change?.fix;
    }
  }
  return undefined;
}

function lineOf(problem: Problem, owner: Owner): Line {
  const { range, slot, written, value } = choiceOf(problem, owner);
  const name = typeof owner === "number" ? `the precision of ${problem.layers[owner].name}` : owner;
  if (written || isUnitsOwn(problem, owner)) return { name, owners: [owner], slots: [slot] };
  const owners = ownersOf(problem).filter((each) => sameRange(choiceOf(problem, each).range, range));
  const role = KERNEL_ROLES.find((each) => owners.includes(each));
  const roleSlot = role && choiceOf(problem, role).slot;
  if (!isNative(value)) {
    // The line to blame is the whole of `precision F`, which a role's slot would replace, or of `default = F`.
    const before = roleSlot && sameRange(roleSlot.range, range) ? "precision " : "default = ";
    return { name: "the default", owners, slots: [{ range, before, after: "" }] };
  }
  // The default may be unwritten, so each choice gets a place of its own. One slot holds all the roles.
  // So may the layers be, and then only one can be set. `adapt` and `smoothing` have no format.
  const layers = [owner, ...owners]
    .filter((each) => typeof each === "number")
    .filter((layer) => !steersOnly(problem.layers[layer]))
    .slice(0, 1);
  const roles = owners.filter((each) => typeof each !== "number");
  const slots = layers.map((layer) => choiceOf(problem, layer).slot);
  return {
    name: "each format here",
    owners: [...roles, ...layers],
    slots: roleSlot ? [roleSlot, ...slots] : slots,
  };
}

/** Whether this is an accumulator that did not follow the default, because the unit cannot use that. */
const isUnitsOwn = ({ precision: { roles, unit } }: Problem, owner: Owner): boolean =>
  owner === "accumulate" && unit.value !== "none" && sameRange(roles.accumulate.range, unit.range);

/** More lines of the `precision` block, to follow a value in it. */
function moreLines({ precision }: Problem, lines: [role: KernelRole, format: Format][]): string {
  const texts = KERNEL_ROLES.map((role) => precision.roles[role].slot).map(
    ({ before, after }) => before + after,
  );
  const lineBreak = texts.some((text) => text.includes("\r\n")) ? "\r\n" : "\n";
  return lines.map(([role, format]) => `${lineBreak}  ${role} = ${formatLabel(format)}`).join("");
}

function setLine(problem: Problem, { name, owners, slots }: Line, format: Format, appended = ""): Change {
  const label = formatLabel(format);
  const roles = owners.filter((owner) => typeof owner !== "number");
  const sharesSlot = roles.length > 1 && slots[0] === choiceOf(problem, roles[0]).slot;
  const others = sharesSlot
    ? moreLines(
        problem,
        roles.slice(1).map((role) => [role, format]),
      )
    : "";
  const edits = slots.flatMap(
    (slot, k): TextEdit[] => fillSlot("", slot, k === 0 ? label + others + appended : label).edits,
  );
  return {
    fix: { title: `Set ${name} to ${label}`, edits },
    problem: owners.reduce((soFar, owner) => withFormat(soFar, owner, format), problem),
  };
}

/** Absent if the unit does not take the formats. An accumulator that is not written gives way to the unit's own. */
function fitted({ fix, problem }: Change): Change | undefined {
  const { roles, unit } = problem.precision;
  if (unit.value === "none" || unitMode(unit.value, roles.storage.value, roles.accumulate.value))
    return { fix, problem };
  const own = UNITS[unit.value].modes.find(({ input }) => input === roles.storage.value.name);
  if (!own || (roles.accumulate.written && !roles.accumulate.auto)) return undefined;
  return { fix, problem: withFormat(problem, "accumulate", standardFormat(own.accumulator)) };
}

function keepingUnit(problem: Problem, line: Line, format: Format): Change | undefined {
  const change = setLine(problem, line, format);
  const { roles, unit } = change.problem.precision;
  // This writes the accumulator, which then no longer gives way.
  const isWritten = isUnitsOwn(problem, line.owners[0]);
  return isWritten && !unitMode(unit.value, roles.storage.value, format) ? undefined : fitted(change);
}

/** Widens the default around a storage format that the unit needs. */
function keepingStorage(problem: Problem, line: Line, format: Format): Change | undefined {
  const { roles, unit } = problem.precision;
  if (
    unit.value === "none" ||
    roles.storage.written ||
    !line.owners.includes("storage") ||
    isNative(roles.storage.value)
  )
    return undefined;
  const { fix, problem: changed } = setLine(
    problem,
    line,
    format,
    moreLines(problem, [["storage", roles.storage.value]]),
  );
  return fitted({
    fix: { ...fix, title: `${fix.title}, and keep storage` },
    problem: withFormat(changed, "storage", roles.storage.value),
  });
}

function withoutUnit(problem: Problem, line: Line, format: Format): Change | undefined {
  const { roles, unit } = problem.precision;
  if (unit.value === "none") return undefined;
  const { fix, problem: changed } = setLine(problem, line, format);
  // Without the unit its own accumulator would fall back to the default, and no sum should be coarser than its terms.
  const { storage, accumulate } = changed.precision.roles;
  const sums = accumulate.value.bits < storage.value.bits ? storage.value : accumulate.value;
  const setsSums = line.owners.includes("accumulate");
  const pinned =
    !setsSums &&
    !roles.accumulate.written &&
    (isUnitsOwn(problem, "accumulate") || sums !== accumulate.value);
  const precision = { ...changed.precision, unit: { ...unit, value: "none" as const } };
  const title = `${fix.title}, with no unit`;
  if (isUnitsOwn(problem, line.owners[0])) {
    const { edits } = fillSlot(title, unit.slot, `none${moreLines(problem, [["accumulate", format]])}`);
    return { fix: { title, edits }, problem: { ...changed, precision } };
  }
  const { edits } = fillSlot(
    title,
    unit.slot,
    `none${moreLines(problem, pinned ? [["accumulate", sums]] : [])}`,
  );
  const result = { ...changed, precision };
  return {
    fix: { title, edits: [...fix.edits, ...edits] },
    problem: pinned ? withFormat(result, "accumulate", sums) : result,
  };
}

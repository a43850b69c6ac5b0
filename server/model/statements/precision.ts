import type { Span } from "../../../grammar/positions";
import type { Assignment, Expression, StatementOf } from "../../../grammar/tree";
import type { UnitName } from "../../engine/arithmetic/units";
import type { Slot } from "../../report/diagnostic";
import { CATALOGUE, findEntry, idleRoles, type RoleEntry } from "../catalogue";
import { ADER_ROLES } from "../catalogue/waves";
import type { Checker } from "../checker";
import { defaultOf, numberArgument, wordArgument } from "../evaluation/types";
import { reportUnknown } from "../evaluation/unknown-name";
import {
  type Choice,
  type FormatChoice,
  KERNEL_ROLES,
  type KernelForm,
  type PrecisionChoices,
} from "../problem";
import { asNumber, type Item, type Value } from "../value";
import { lineSlot, slotAt, statementSlot } from "./choices";
import { fitToUnit } from "./unit-formats";

type PrecisionStatement = StatementOf<"precision" | "precisionBlock">;

/** A role's line. Its value is absent if it is faulty. */
interface Setting {
  value?: Value;
  node: Expression;
  span: Span;
}

export interface CheckedPrecision {
  choices?: PrecisionChoices;
  /** What the solver needs. Each is absent only if its own line is faulty. */
  fallback?: FormatChoice;
  kernel?: Choice<KernelForm>;
  /** If it is not written, only its slot counts: its format is that of the first layer. */
  state?: FormatChoice;
  /** Any role that names a format, following `default`. */
  role: (name: string) => FormatChoice | undefined;
}

export function checkPrecision(checker: Checker, hasKernels = true, isWaves = false): CheckedPrecision {
  const { reporter } = checker;
  const statement = checker.first("precision", "precisionBlock");
  const settings = settingsOf(checker, statement);

  const chosen = (name: string, inherited?: Choice<Value>): Choice<Value> | undefined => {
    const setting = settings.get(name);
    const value = setting
      ? setting.value
      : (inherited?.value ?? defaultOf(findEntry("role", name) as RoleEntry));
    if (!value) return undefined;
    if (setting)
      return {
        value,
        range: reporter.range(setting.span),
        slot: slotAt(reporter, setting.node.span),
        written: true,
      };
    const range = inherited?.range ?? reporter.range(checker.header);
    return { value, range, slot: newRoleSlot(checker, statement, name), written: false };
  };

  const base = chosen("default");
  const [basis, geometry, storage, accumulate] = KERNEL_ROLES.map((role) => formatChoice(chosen(role, base)));
  const kernel = mapChoice(chosen("kernel"), (form) => kernelForm(form as Item));
  const unit = mapChoice(chosen("unit"), (item) => (item as Item).entry.name as UnitName);
  const seed = asNumber(chosen("seed")?.value);
  // Without element kernels, a unit serves the layers that ask for it.
  const fitted =
    unit &&
    storage &&
    accumulate &&
    (hasKernels ? fitToUnit(reporter, unit, storage, accumulate) : accumulate);
  reportIdleRoles(checker, settings, hasKernels, isWaves);
  const role = (name: string): FormatChoice | undefined => formatChoice(chosen(name, base));
  const forSolver = { fallback: formatChoice(base), kernel, state: role("state"), role };
  if (!fitted || !basis || !geometry || !kernel || seed === undefined) return forSolver;
  return {
    ...forSolver,
    choices: { roles: { basis, geometry, storage, accumulate: fitted }, unit, kernel, seed },
  };
}

/** Warns of the roles that the file's kind of problem never reads. */
function reportIdleRoles(
  { reporter, resolver }: Checker,
  settings: Map<string, Setting>,
  hasKernels: boolean,
  isWaves: boolean,
): void {
  const inTime = hasKernels
    ? "a problem in time always assembles its matrices"
    : "without finite elements, a problem is rounded in `state` and in its layers' formats";
  const reasonFor = (name: string): string => {
    if (isWaves) return "`ader` rounds in `storage`, `predictor`, `picard` and `corrector`";
    if (ADER_ROLES.some((role) => role.name === name)) return "it is a role of `ader`";
    return resolver.evolves ? inTime : "the problem has no `time`";
  };
  // A tile unit sums in `accumulate`, also for a layer.
  const ofUnit = hasKernels || settings.has("unit") ? [] : ["accumulate"];
  for (const name of [...idleRoles(resolver.evolves, hasKernels, isWaves), ...ofUnit]) {
    const setting = settings.get(name);
    if (!setting?.value) continue;
    reporter.add(
      "warning",
      "no-effect",
      setting.span,
      `\`${name}\` has no effect: ${reasonFor(name)}. Remove it.`,
      [reporter.removal(setting.span, `Remove ${name}`)],
    );
  }
}

function mapChoice<To>(choice: Choice<Value> | undefined, map: (value: Value) => To): Choice<To> | undefined {
  return choice && { ...choice, value: map(choice.value) };
}

export function formatChoice(choice: Choice<Value> | undefined): FormatChoice | undefined {
  return choice?.value.kind === "format"
    ? { ...choice, value: choice.value.format, auto: choice.value.auto }
    : undefined;
}

function kernelForm(form: Item): KernelForm {
  if (form.entry.name === "matrix") return { kind: "matrix" };
  return {
    kind: "action",
    evaluation: wordArgument(form, "evaluation"),
    batch: numberArgument(form, "batch"),
  };
}

function settingsOf(checker: Checker, statement: PrecisionStatement | undefined): Map<string, Setting> {
  const settings = new Map<string, Setting>();
  if (statement?.kind === "precision") {
    const { value: node, span } = statement;
    const { type } = findEntry("role", "default") as RoleEntry;
    settings.set("default", { value: checker.value(node, type, "`precision`"), node, span });
  }
  let unread: Assignment | undefined;
  for (const line of statement?.kind === "precisionBlock" ? statement.block.items : []) {
    const role = roleOf(checker, line);
    if (!role) {
      unread = line;
      continue;
    }
    const value = checker.value(line.value, role.type, `\`${role.name}\``);
    const spelt = role.name === line.name.name;
    if (!settings.has(role.name))
      settings.set(role.name, { value: spelt ? value : undefined, node: line.value, span: line.span });
    else if (spelt) {
      const fix = checker.reporter.removal(line.span, "Remove this line");
      checker.reporter.error("duplicate", line.name.span, `\`${role.name}\` is set twice: remove one.`, [
        fix,
      ]);
    }
  }
  // A line with no role may have been meant for any, so none is known to have its default.
  for (const { name } of CATALOGUE.role) {
    if (unread && !settings.has(name)) settings.set(name, { node: unread.value, span: unread.span });
  }
  return settings;
}

/** The role of a line, or the one that it was meant to have. */
function roleOf({ reporter, resolver }: Checker, { name }: Assignment): RoleEntry | undefined {
  const entry = findEntry("role", name.name);
  if (entry) resolver.note(name.span, { kind: "entry", entry });
  return (
    entry ??
    findEntry("role", reportUnknown(reporter, name, { noun: "role", candidates: CATALOGUE.role }) ?? "")
  );
}

function newRoleSlot({ reporter }: Checker, statement: PrecisionStatement | undefined, role: string): Slot {
  if (statement?.kind === "precisionBlock") return lineSlot(reporter, statement.block, `${role} = `);
  const kept = statement ? `\n  default = ${reporter.slice(statement.value.span)}` : "";
  return statementSlot(reporter, `precision {${kept}\n  ${role} = `, "\n}", statement?.span);
}

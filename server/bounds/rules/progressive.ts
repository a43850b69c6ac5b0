// The editor's rules for full multigrid. They are warnings only where the answer is at risk.
import { type Format, formatLabel, isNative, unitRoundoff } from "../../engine/arithmetic/format";
import {
  CYCLE_ROUNDING,
  cyclesPerLevel,
  LEVEL_ROLES,
  levelChoices,
  type LevelRole,
  neededBits,
} from "../../model/precision-schedule";
import type { Layer } from "../../model/problem";
import { isSafe } from "../../model/stop-rule";
import type { DiagnosticCode } from "../../report/codes";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { finestFormats, type Ladder, quantisationError } from "../layers/progressive";
import { sameRange } from "./risk";

/** A role that has this many bits to spare, and half as many again as it needs, wastes them. */
const SPARE_BITS = 16;

/** Each of the four errors gets a quarter of what `require` allows. */
const allowed = ({ goal, tolerance }: Ladder, format: Format): number =>
  goal === undefined ? tolerance(format) : goal / 4;

const yardstick = ({ goal, error }: Ladder): string =>
  goal === undefined
    ? `the expected discretization error, ~ ${figure(error)}`
    : "a quarter of what `require` allows";

/** Why storing the system in a format is a risk, if it is one. */
export function quantisationCause(ladder: Ladder, format: Format): string | undefined {
  const error = quantisationError(ladder, format);
  if (error <= allowed(ladder, format)) return undefined;
  const subject = `With a condition number of ~ ${figure(ladder.absoluteCondition)}, storing the matrix in \`${formatLabel(format)}\``;
  return error === Infinity
    ? `${subject} may make it indefinite.`
    : `${subject} may change the solution by a relative ~ ${figure(error)} whatever the solver, above ${yardstick(ladder)}.`;
}

/** The first of each line, warnings before hints. */
export function onePerLine(diagnostics: Diagnostic[]): Diagnostic[] {
  const sorted = diagnostics.toSorted(
    (a, b) => Number(b.severity === "warning") - Number(a.severity === "warning"),
  );
  return sorted.filter((each) => sorted.find(({ range }) => sameRange(range, each.range)) === each);
}

export function ladderAdvice(ladder: Ladder, layer: Layer): Diagnostic[] {
  const { condition, absoluteCondition, goal } = ladder;
  const [choices, formats] = [levelChoices(layer), finestFormats(ladder, layer)];
  const needed = neededBits(
    goal === undefined ? ladder : { ...ladder, error: Math.min(ladder.error, goal / 4) },
  );
  const found: Diagnostic[] = [];
  const note = (role: LevelRole, code: DiagnosticCode, isRisk: boolean, message: string): void => {
    const { auto, range, slot } = choices[role];
    if (auto) return;
    const fixed =
      role in layer.options
        ? [fillSlot(`Give ${role} ${needed[role]} bits`, slot, `float(bits = ${needed[role]})`)]
        : [];
    const fixes = [fillSlot("Use progressive precision", slot, "auto"), ...fixed];
    found.push({ code, severity: isRisk ? "warning" : "hint", message, range, fixes });
  };
  const label = (role: LevelRole): string => `\`${formatLabel(formats[role])}\``;
  const cure = (role: LevelRole): string => `Give \`${role}\` ${needed[role]} bits, or use \`auto\``;

  const cause = quantisationCause(ladder, formats.storage);
  if (cause)
    note(
      "storage",
      "quantisation",
      true,
      `${cause} ${cure("storage")}, or raise the degree on a coarser mesh.`,
    );

  const cycleRounding = Math.sqrt(condition) * unitRoundoff(formats.cycle);
  if (ladder.levels > 1 && cycleRounding > CYCLE_ROUNDING) {
    const outcome = cycleRounding > 1 ? "is likely to stop contracting" : "may contract more slowly";
    const message = `In ${label("cycle")} the V-cycle ${outcome}: its roundoff times the root of the condition number is ~ ${figure(cycleRounding)}, above ${CYCLE_ROUNDING}. ${cure("cycle")}.`;
    note("cycle", "cycle-precision", cycleRounding > 1, message);
  }

  // The worst case of a residual has a further factor 4 m_A, which runs do not show.
  for (const [role, amplification] of [
    ["residual", condition],
    ["update", Math.sqrt(condition)],
  ] as const) {
    const floor = amplification * unitRoundoff(formats[role]);
    const isRisk = floor > allowed(ladder, formats[role]);
    if (!isRisk && (formats[role].bits >= needed[role] || isNative(formats[role]) || goal !== undefined))
      continue;
    const message = `With \`${role}\` in ${label(role)}, rounding leaves a relative error of ~ ${figure(floor)} that no cycle removes, ${isRisk ? "above" : "near"} ${yardstick(ladder)}. ${cure(role)}.`;
    note(role, "rounding-floor", isRisk, message);
  }

  for (const [wide, narrow] of [
    ["residual", "update"],
    ["update", "cycle"],
    ["residual", "storage"],
  ] as const) {
    if (formats[wide].bits >= formats[narrow].bits || choices[narrow].auto) continue;
    const message = `\`${wide}\` in ${label(wide)} is narrower than \`${narrow}\` in ${label(narrow)}, whose further bits it rounds away. The theory assumes the opposite order. Widen \`${wide}\`, or narrow \`${narrow}\`.`;
    note(wide, "precision-order", false, message);
  }

  if (
    ladder.levels > 1 &&
    cycleRounding <= CYCLE_ROUNDING &&
    absoluteCondition * unitRoundoff(formats.cycle) >= 1
  ) {
    const message = `The cycle's copy of the matrix in ${label("cycle")} may be indefinite. That does not harm smoothing, but it could not be factored.`;
    note("cycle", "indefinite-copy", false, message);
  }

  const isWasted = (role: LevelRole): boolean =>
    formats[role].bits >= Math.max(needed[role] + SPARE_BITS, 1.5 * needed[role]);
  const wasted = LEVEL_ROLES.find(
    (role) => !choices[role].auto && isWasted(role) && (choices[role].written || !isNative(formats[role])),
  );
  if (wasted && found.every(({ severity }) => severity !== "warning")) {
    const schedule = LEVEL_ROLES.map((role) => `${role} ${needed[role]}`).join(", ");
    const message = `\`${wasted}\` has ${formats[wasted].bits} bits and needs ${figure((100 * needed[wasted]) / formats[wasted].bits)}% of them. The finest level calls for about ${schedule}, and each coarser one for fewer. \`auto\` gives them that.`;
    note(wasted, "wasted-precision", false, message);
  }
  return onePerLine([...found, ...cycleAdvice(ladder, layer), ...unprovenStop(layer)]);
}

/** Neither full multigrid nor a layer on splines has bounds during its iteration. */
export function unprovenStop({ stop }: Layer): Diagnostic[] {
  if (!stop || !isSafe(stop.value)) return [];
  const balanced = `balanced(${stop.value.value})`;
  const message = `\`${stop.value.kind}\` proves nothing here, and acts as \`${balanced}\`. The run still measures the algebraic error afterwards.`;
  return [
    {
      code: "no-effect",
      severity: "warning",
      message,
      range: stop.range,
      fixes: [fillSlot(`Use ${balanced}`, stop.slot, balanced)],
    },
  ];
}

function cycleAdvice(
  { contraction, m, q, levels, meshRange }: Ladder,
  { stop, written }: Layer,
): Diagnostic[] {
  if (levels === 1) {
    const message =
      "`full_multigrid` finds no coarser mesh here, so it factors the whole matrix. Use fewer `cells`, and `refine`.";
    return written && m > 0 ? [{ code: "one-level", severity: "hint", message, range: meshRange }] : [];
  }
  const needed = cyclesPerLevel(undefined, contraction, q);
  if (stop?.value.kind !== "steps" || stop.value.value >= needed) return [];
  // The paper's runs reach the discretization error with about half the cycles of its theory.
  const severity = stop.value.value < Math.floor(needed / 2) ? "warning" : "hint";
  const message = `The theory asks for about ${needed} cycles on each level. With ${stop.value.value}, an iteration error may remain. Take more, or use \`balanced\`.`;
  return [
    {
      code: "few-cycles",
      severity,
      message,
      range: stop.range,
      fixes: [fillSlot("Take the cycles of the theory", stop.slot, "balanced(0.1)")],
    },
  ];
}

import type { KernelRole, Problem } from "../../model/problem";
import type { Diagnostic } from "../../report/diagnostic";
import { type Format, formatLabel, largestExponent, standardFormat } from "../arithmetic/format";
import { unitMode } from "../arithmetic/units";
import { unknownCount } from "../assembly/discretization";
import { worstRole } from "../blame";
import type { Obstacle, Solution } from "../solution";

const LADDER = (["fp16", "bf16", "tf32", "fp32", "fp64"] as const).map((name) => standardFormat(name));

/** Those that gain digits and lose no range. */
const widerThan = (format: Format): Format[] =>
  LADDER.filter((wider) => wider.bits > format.bits && largestExponent(wider) >= largestExponent(format));

/** An `auto` format is raised once its error is this share of the discretization error. A reduction factor needs less. */
const RAISING_RATIO = { h: 0.5, hp: 0.02 };

/** What a solver leaves because its stop allows it is no reason to widen it. */
export function callsForMore(
  { stack, problem }: Solution,
  { part, ratio }: Obstacle,
  strategy: "h" | "hp",
): boolean {
  const isByChoice = part === "algebraic" && problem.layers[0].stop && stack.diagnostics.length === 0;
  return stack.failed || ratio > RAISING_RATIO[isByChoice ? "h" : strategy];
}

/** The problem with a wider format for the `auto` choice behind an obstacle, if there is one. */
export function widened(
  solved: Solution,
  { part }: Obstacle,
): { problem: Problem; note: Diagnostic } | undefined {
  const { problem } = solved;
  const raised =
    part === "assembly" ? widerRole(problem, worstRole(problem, solved.kernelErrors)) : widerLayer(problem);
  if (!raised) return undefined;
  const { name, from, to } = raised;
  const unknowns = unknownCount(solved.discretization).toLocaleString("en");
  const message = `At ${unknowns} unknowns \`adapt\` raised \`${name}\` from ${formatLabel(from.value)} to ${formatLabel(to)}, because the ${part} error was about to block the tolerance.`;
  return {
    problem: raised.problem,
    note: { code: "precision-raised", severity: "info", message, range: from.range },
  };
}

interface Raised {
  problem: Problem;
  name: string;
  from: Problem["layers"][number]["precision"];
  to: Format;
}

function widerRole(problem: Problem, role: KernelRole): Raised | undefined {
  const { precision } = problem;
  const from = precision.roles[role];
  for (const to of from.auto ? widerThan(from.value) : []) {
    const roles = { ...precision.roles, [role]: { ...from, value: to } };
    const fitsUnit =
      precision.unit.value === "none" ||
      unitMode(precision.unit.value, roles.storage.value, roles.accumulate.value);
    if (fitsUnit)
      return { problem: { ...problem, precision: { ...precision, roles } }, name: role, from, to };
  }
  return undefined;
}

/** The outermost layer sets the accuracy, and those under it can only fail it. */
function widerLayer(problem: Problem): Raised | undefined {
  const index = problem.layers.findIndex(
    ({ precision }) => precision.auto && widerThan(precision.value).length > 0,
  );
  if (index < 0) return undefined;
  const layer = problem.layers[index];
  const [to] = widerThan(layer.precision.value);
  const layers = problem.layers.with(index, { ...layer, precision: { ...layer.precision, value: to } });
  return { problem: { ...problem, layers }, name: layer.name, from: layer.precision, to };
}

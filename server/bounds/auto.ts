import {
  type Format,
  FP64,
  standardFormat,
  type StandardFormatName,
  unitRoundoff,
} from "../engine/arithmetic/format";
import { UNITS } from "../engine/arithmetic/units";
import type { Layer, Problem } from "../model/problem";
import { choiceOf, type Owner, withFormat } from "./rules/risk";
import { ownersOf, risksOf } from "./rules/risks";
import type { Setting } from "./setting";

/** By the bits that a value takes, and the more accurate first among equals. */
const BY_WIDTH: StandardFormatName[] = ["e4m3", "e5m2", "fp16", "bf16", "tf32", "fp32", "fp64", "fp128"];

export const NARROWEST_FIRST: Format[] = BY_WIDTH.map((name) => standardFormat(name));

/** Whether a layer's written tolerance is above the floor of this format. `norm` is the solution's, in energy. */
export function allowsStop({ stop }: Layer, format: Format, condition: number, norm: number): boolean {
  if (!stop?.written) return true;
  const floor = condition * unitRoundoff(format);
  const { kind, value } = stop.value;
  return kind === "residual" ? floor <= value : kind !== "algebraic" || floor * norm <= value;
}

/**
 * Gives each `auto` the narrowest standard format that is no risk and that the unit takes. Their errors
 * add up, so they share the tolerance equally.
 */
export function resolveAuto(whole: Setting, problem: Problem): Problem {
  const autos = ownersOf(problem).filter((owner) => choiceOf(problem, owner).auto);
  if (autos.length === 0) return problem;
  const setting = withShare(whole, 1 / autos.length);
  const onUnit = problem.precision.unit.value !== "none";
  const free = autos.filter((owner) => !(onUnit && (owner === "storage" || owner === "accumulate")));
  // Storage comes last: whether it may evaluate on tiles depends on the basis format.
  const ordered = [
    ...free.filter((owner) => owner !== "storage"),
    ...free.filter((owner) => owner === "storage"),
  ];
  const formatsFor = (owner: Owner): Format[] =>
    NARROWEST_FIRST.filter(
      (format) =>
        typeof owner !== "number" ||
        allowsStop(problem.layers[owner], format, whole.spectrum.condition, whole.size.norm),
    );
  const resolve = (soFar: Problem, owner: Owner): Problem =>
    formatsFor(owner)
      .map((format) => withFormat(soFar, owner, format))
      .find((candidate) => risksOf(setting, candidate, owner).length === 0) ?? withFormat(soFar, owner, FP64);
  if (!onUnit) return ordered.reduce(resolve, problem);
  return bestMode(setting, unitModes(ordered.reduce(resolve, unitModes(problem)[0])));
}

function withShare(setting: Setting, share: number): Setting {
  const { requirement, expectedError } = setting;
  return requirement
    ? { ...setting, requirement: { ...requirement, tolerance: share * requirement.tolerance } }
    : { ...setting, expectedError: share * expectedError };
}

/** The problem in each mode of its unit that agrees with the formats that are given, narrowest first. */
function unitModes(problem: Problem): Problem[] {
  const { roles, unit } = problem.precision;
  if (unit.value === "none") return [problem];
  const allows = (role: "storage" | "accumulate", name: StandardFormatName): boolean =>
    roles[role].auto || roles[role].value.name === name;
  const choose = (soFar: Problem, role: "storage" | "accumulate", name: StandardFormatName): Problem =>
    roles[role].auto ? withFormat(soFar, role, standardFormat(name)) : soFar;
  const rank = (name: StandardFormatName): number => BY_WIDTH.indexOf(name);
  return UNITS[unit.value].modes
    .filter(({ input, accumulator }) => allows("storage", input) && allows("accumulate", accumulator))
    .sort((a, b) => rank(a.input) - rank(b.input) || rank(a.accumulator) - rank(b.accumulator))
    .map(({ input, accumulator }) => choose(choose(problem, "storage", input), "accumulate", accumulator));
}

/** The first that is no risk, else the least harmful. */
function bestMode(setting: Setting, candidates: Problem[]): Problem {
  const harms = candidates.map((candidate) =>
    [...risksOf(setting, candidate, "storage"), ...risksOf(setting, candidate, "accumulate")].reduce(
      (total, { error }) => total + error,
      0,
    ),
  );
  return candidates[Math.max(0, harms.indexOf(Math.min(...harms)))];
}

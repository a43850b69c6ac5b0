import { formatLabel, unitRoundoff } from "../../engine/arithmetic/format";
import { pointLabel } from "../../engine/elements/cell-map";
import { type KernelPrecision, kernelPrecision } from "../../engine/kernels/roles";
import type { KernelRole, PrecisionChoices } from "../../model/problem";
import { figure } from "../../report/quantity";
import { describeRange, toleranceFor } from "../effect";
import { roleEffect } from "../kernels/effects";
import { ownError, type Subject, worstGeometry } from "../kernels/estimates";
import { accumulationRoundings } from "../kernels/upper";
import type { Setting } from "../setting";
import type { Risk } from "./risk";

type Explanation = Pick<Risk, "code" | "cause" | "advice">;

/** A role is risky if its bound does not exist, or if its effect on the solution is above the tolerance. */
export function roleRisk(setting: Setting, choices: PrecisionChoices, role: KernelRole): Risk | undefined {
  const precision = kernelPrecision(choices);
  const of = choices.kernel.value.kind;
  const { value: format, range } = choices.roles[role];
  const effect = roleEffect(setting, precision, role, of);
  const tolerance = toleranceFor(setting, format);
  const unbounded = missingBound(setting, precision, role, of);
  if (!unbounded && effect.error < Math.min(tolerance.value, 1)) return undefined;

  const subject = `\`${role}\` in \`${formatLabel(format)}\``;
  const outcome =
    unbounded ??
    (effect.error >= 1
      ? "may leave no correct digit in the solution"
      : `is expected to change the solution by a relative ~ ${figure(effect.error)}, above ${tolerance.name}`);
  const { code, cause, advice } = explain(setting, precision, role, of);
  const risk = {
    owner: role,
    name: role,
    range,
    error: unbounded ? Math.max(effect.error, 1) : effect.error,
  };
  if (!effect.range) return { ...risk, code, advice, cause: `${subject} ${outcome}. ${cause}` };
  const place = role === "geometry" ? ` The worst cell is ${worstCellLabel(setting)}.` : "";
  const ofRange = `${subject} ${outcome}: ${describeRange(effect.range, format)}.${place}`;
  return { ...risk, code: "format-range", cause: ofRange, advice: "scale the equation and the mesh" };
}

function missingBound(
  setting: Setting,
  precision: KernelPrecision,
  role: KernelRole,
  of: Subject,
): string | undefined {
  // From here on the proof's perturbation of the Jacobian, 4 sqrt(d) times the estimate, is as large as the Jacobian.
  const provable = 1 / (4 * Math.sqrt(setting.survey.dimension));
  if (role === "geometry" && ownError(setting, precision, role, of).value >= provable)
    return "may leave no digit of a cell's Jacobian";
  if (role !== "accumulate") return undefined;
  const product = accumulationRoundings(setting, precision, of) * unitRoundoff(precision.formats.accumulate);
  return product >= 1 ? `has no error bound, as n_acc u_q = ${figure(product)} is not below 1` : undefined;
}

export function worstCellLabel({ survey }: Setting): string {
  const { index, count, centre } = survey.worstCell;
  const before = survey.shrinkage < 1 ? " before refinement" : "";
  return `number ${index + 1} of ${count}${before}, at ${pointLabel(centre, 0, survey.dimension)}`;
}

function explain(setting: Setting, precision: KernelPrecision, role: KernelRole, of: Subject): Explanation {
  const magnified = `a condition number of ~ ${figure(setting.spectrum.condition)} magnifies`;
  const offset = setting.size.exposure > 10 ? "subtract the solution's offset" : undefined;
  switch (role) {
    case "storage":
      return {
        code: "storage-precision",
        cause: `It rounds the kernels' factors, and ${magnified} that.`,
        advice: offset,
      };
    case "accumulate": {
      const roundings = Math.ceil(accumulationRoundings(setting, precision, of));
      const cause = `Each entry's sum meets ${roundings} rounding${roundings === 1 ? "" : "s"}, more as the degree rises, and ${magnified} them.`;
      return { code: "accumulate-precision", cause, advice: offset };
    }
    case "basis": {
      const cause = `It rounds ${of === "action" ? "the evaluation of the function" : "the tabulated basis"}, and ${magnified} that.`;
      return { code: "basis-precision", cause, advice: offset };
    }
    case "geometry":
      return explainGeometry(setting);
  }
}

function explainGeometry(setting: Setting): Explanation {
  const { remoteness, condition } = worstGeometry(setting);
  const cell = `The worst cell is ${worstCellLabel(setting)}`;
  if (condition > remoteness) {
    const cause = `${cell}: its Jacobian has the condition number ${figure(condition)}.`;
    return { code: "geometry-precision", cause, advice: "improve that cell's shape" };
  }
  const isOffCentre = setting.survey.boundingBox.some(([low, high]) => Math.max(low, -high) > high - low);
  return {
    code: "geometry-precision",
    cause: `${cell}: it lies ${figure(remoteness)} times its size from the origin.`,
    advice: isOffCentre ? "move the mesh to the origin" : undefined,
  };
}

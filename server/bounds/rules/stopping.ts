// Stop rules that do not see the error, or cannot prove what they promise: Papež (2016), chapter 5.
import { FP64 } from "../../engine/arithmetic/format";
import { isSimplex } from "../../engine/mesh/mesh";
import type { Choice, Layer, Problem } from "../../model/problem";
import { isSafe, ruleText, type StopRule } from "../../model/stop-rule";
import { isVolumeSpace } from "../../model/volumes/spaces";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { toleranceFor } from "../effect";
import { steersOnly } from "../layers";
import type { Setting } from "../setting";

export function stoppingAdvice(setting: Setting, problem: Problem): Diagnostic[] {
  const adapts = problem.layers[0].name === "adapt";
  return problem.layers
    .filter((layer) => !steersOnly(layer))
    .flatMap((layer, depth) => {
      const { stop } = layer;
      if (!stop?.written) return [];
      if (isSafe(stop.value)) return withoutProof(setting, problem, layer, stop, depth);
      return depth === 0 ? blindStop(setting, layer, stop, adapts, problem) : [];
    });
}

function blindStop(
  setting: Setting,
  { range }: Layer,
  stop: Choice<StopRule>,
  adapts: boolean,
  { space }: Problem,
): Diagnostic[] {
  const danger = dangerOf(setting, stop.value);
  if (!danger) return [];
  const mayProve = !setting.law && !isVolumeSpace(space);
  return [
    {
      code: "blind-stop",
      severity: danger.severity,
      message: `${ruleText(stop.value)} ${danger.cause}${adapts ? ", and an unfinished solve may make `adapt` refine the wrong cells" : ""}. \`balanced\` stops when the solver's error is small beside the discretization's${mayProve ? ", and `safe` proves that it is" : ""}.`,
      range,
      fixes: [
        fillSlot("Stop when the errors balance", stop.slot, "balanced(0.1)"),
        ...(mayProve ? [fillSlot("Stop when that is proven", stop.slot, "safe(0.5)")] : []),
      ],
    },
  ];
}

/** A relative residual r leaves a relative energy error of about r for a smooth load, and at most sqrt(kappa) r. */
function dangerOf(
  setting: Setting,
  { kind, value }: StopRule,
): { severity: "warning" | "hint"; cause: string } | undefined {
  const { requirement, spectrum, size } = setting;
  const allowed = toleranceFor(setting, FP64);
  if (kind === "steps") return { severity: "hint", cause: "says nothing of the error" };
  if (kind === "algebraic" && requirement && value > allowed.value * size.norm)
    return { severity: "warning", cause: "allows the solver alone more error than `require` allows in all" };
  const worst = Math.sqrt(spectrum.condition) * value;
  if (kind !== "residual" || !(worst > allowed.value)) return undefined;
  return {
    severity: value > allowed.value ? "warning" : "hint",
    cause: `may leave a relative error of up to ~ ${figure(Math.min(worst, 1))}, above ${allowed.name}`,
  };
}

function withoutProof(
  { equation, survey }: Setting,
  { space }: Problem,
  { range }: Layer,
  stop: Choice<StopRule>,
  depth: number,
): Diagnostic[] {
  const obstacles: [boolean, string][] = [
    [depth > 0, "under another layer"],
    [equation.convection.length > 0, "with convection"],
    [space.name !== "lagrange", `on a \`${space.name}\` space`],
    [equation.class === "diffusion" && !isSimplex(survey.element.shape), "on quadrilaterals or hexahedra"],
  ];
  const obstacle = obstacles.find(([holds]) => holds)?.[1];
  if (!obstacle) return [];
  return [
    {
      code: "stop-by-estimate",
      severity: "info",
      message: `${ruleText(stop.value)} cannot be proven ${obstacle}, so it goes by estimates, as \`balanced\` does.`,
      range,
      fixes: [fillSlot("Stop when the errors balance", stop.slot, "balanced(0.1)")],
    },
  ];
}

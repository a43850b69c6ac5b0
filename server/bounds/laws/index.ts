import { nestedLayers } from "../../model/law/layers";
import type { Problem } from "../../model/problem";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import type { Setting } from "../setting";
import { adaptRefusals, LAW_RULES } from "./law-rules";
import { LINEARIZATION_RULES } from "./linearization-rules";
import type { Scene } from "./scene";
import { STOP_RULES } from "./stop-rules";

const RULES = [adaptRefusals, ...LAW_RULES, ...LINEARIZATION_RULES, ...STOP_RULES];

/** The editor rules of nonlinear diffusion and of `crouzeix_raviart`. */
export function lawAdvice(setting: Setting, problem: Problem): Diagnostic[] {
  const { law } = problem.equation;
  if (!law || !setting.law) return [];
  const scene: Scene = { ...nestedLayers(problem.layers), setting, problem, law, traits: setting.law.traits };
  return RULES.flatMap((rule) => rule(scene) ?? []);
}

/** Splines have no nodes to choose, so that slot is the whole space's. */
export const splineRefusal = ({ space }: Problem): Diagnostic => ({
  code: "not-supported",
  severity: "error",
  message: "`bspline` serves linear equations only. For nonlinear diffusion use `lagrange`.",
  range: space.range,
  fixes: [fillSlot("Use lagrange", space.nodes.slot, "lagrange")],
});

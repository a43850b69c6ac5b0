// The stops of nested iterations: Ern and Vohralík (2012), Section 3, and Haberl et al. (2021), Algorithm 1.
import type { Choice, Layer } from "../../model/problem";
import { ruleText, type StopRule } from "../../model/stop-rule";
import type { Diagnostic, Severity } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { SINGLE_LEVEL } from "../rules/adapt";
import { attainableAccuracy } from "./accuracy";
import { optionOf, type Rule, setStop } from "./scene";

const BALANCED: StopRule = { kind: "balanced", value: 0.1 };
/** A step of a linearization is seldom worth solving to a smaller residual. */
const TIGHT_RESIDUAL = 1e-6;
/** The root of the share that `adapt` marks by default. */
const DEFAULT_MARKING = Math.SQRT1_2;

const writtenStop = (layer: Layer | undefined): Choice<StopRule> | undefined =>
  layer?.written && layer.stop?.written ? layer.stop : undefined;

const advice = (
  stop: Choice<StopRule>,
  severity: Severity,
  message: string,
  better = BALANCED,
): Diagnostic => ({
  code: "nested-stop",
  severity,
  message,
  range: stop.range,
  fixes: [setStop(stop, better)],
});

const looseBalance: Rule = ({ smoothing, linearization, linear }) =>
  [smoothing, linearization, linear[0]].flatMap((layer) => {
    const stop = writtenStop(layer);
    if (!layer || stop?.value.kind !== "balanced" || stop.value.value < 1) return [];
    const message = `At ${ruleText(stop.value)} the error of \`${layer.name}\` may outweigh the discretization's. Use 0.1 to 0.3.`;
    return [advice(stop, "warning", message, { kind: "balanced", value: 0.3 })];
  });

const innerStop: Rule = ({ adapt, linearization, linear }) => {
  const stop = writtenStop(linear[0]);
  if (!stop || !linearization) return undefined;
  const { kind, value } = stop.value;
  const rule = ruleText(stop.value);
  if (kind === "steps" || (kind === "residual" && value <= TIGHT_RESIDUAL)) {
    const cause = kind === "steps" ? "does too little or too much for" : "wastes work on";
    const message = `${rule} ${cause} most steps of \`${linearization.name}\`. \`balanced\` solves each as accurately as it deserves.`;
    return advice(stop, "hint", message);
  }
  if (kind !== "increment") return undefined;
  if (value >= 1)
    return advice(stop, "warning", `${rule} is met by the first step, whatever its error.`, {
      kind,
      value: 0.01,
    });
  // Under `adapt` the lack of levels has a warning of its own.
  if (adapt || !linear.every(({ name }) => SINGLE_LEVEL.includes(name))) return undefined;
  const message = `Without \`multigrid\`, the steps of \`${linear[0].name}\` are far shorter than its error, so ${rule} stops too soon. Use \`balanced\`.`;
  return advice(stop, "warning", message);
};

const outerIncrement: Rule = ({ setting, adapt, linearization, linear }) => {
  const stop = writtenStop(linearization);
  if (!linearization || !setting.law || stop?.value.kind !== "increment") return undefined;
  const { kind, value } = stop.value;
  const floor = attainableAccuracy(setting, setting.law, linearization).error;
  // Above the discretization error, the format has a warning of its own.
  if (floor > value * setting.expectedError && floor < setting.expectedError) {
    const message = `Rounding the iterate moves it by a relative ~ ${figure(floor)}, so ${ruleText(stop.value)} may be met by stagnation only. Widen the layer's format, or use \`balanced\`.`;
    return { ...advice(stop, "warning", message), code: "stop-unattainable" };
  }
  if (!adapt) return undefined;
  const theta = optionOf(adapt, "theta")?.value as number | undefined;
  const inner = writtenStop(linear[0]);
  const unproven = "the proof that `adapt` converges at the best rate may not apply. Lower it.";
  if (value >= (theta === undefined ? DEFAULT_MARKING : Math.sqrt(theta)))
    return advice(stop, "hint", `With a fraction as large as the root of \`theta\`, ${unproven}`, {
      kind,
      value: 0.01,
    });
  return inner?.value.kind === kind && inner.value.value > value && inner.value.value < 1
    ? advice(
        inner,
        "hint",
        `With a fraction above that of \`${linearization.name}\`, ${unproven}`,
        stop.value,
      )
    : undefined;
};

/** Ern and Vohralík found the mesh too weakly graded when the errors balanced in the sum alone. */
const globalUnderAdapt: Rule = ({ adapt, linearization, problem }) => {
  const stop = linearization?.written ? linearization.stop : undefined;
  if (!adapt || problem.space.name !== "crouzeix_raviart" || stop?.value.kind !== "balanced")
    return undefined;
  const message =
    "`balanced` may leave errors on single cells that mislead `adapt`. `locally_balanced` tests every cell.";
  return advice(stop, "hint", message, { kind: "locally_balanced", value: 1 });
};

export const STOP_RULES = [looseBalance, innerStop, outerIncrement, globalUnderAdapt];

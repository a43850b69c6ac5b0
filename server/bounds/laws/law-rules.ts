// What the editor says of a law itself, and of what `adapt` and `smoothing` can do with it.
import { hasKinks } from "../../model/expression/smoothing";
import type { Choice } from "../../model/problem";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { optionOf, removeOption, type Rule } from "./scene";

const notMonotone: Rule = ({ law, traits: { fallsAt, samples }, problem }) => {
  if (fallsAt === undefined && samples.steepness > 0) return undefined;
  const cause =
    fallsAt === undefined
      ? "does not grow with s, as in the p-Laplacian with p = 1"
      : fallsAt === 0
        ? "is negative, undefined or falling from s = 0 on (as the p-Laplacian's is for p < 1)"
        : `falls or is undefined at s = ${figure(fallsAt)}`;
  return {
    code: "law-not-monotone",
    severity: "warning",
    message: `With s = \`norm(grad(${problem.equation.unknown}))\`, the flux s a(s) ${cause}. The equation may then have no solution or many, and no iteration is sure to converge. Use a law whose flux grows with s.`,
    range: law.range,
  };
};

const contradicted: Rule = ({ traits, linearization }) =>
  traits.contradicted.flatMap((name): Diagnostic[] => {
    const choice = optionOf(linearization, name);
    if (!choice || !linearization) return [];
    const isLower = name === "monotonicity";
    const sampled = traits[name]?.sampled;
    const finding =
      sampled === undefined
        ? `has no ${isLower ? "positive lower" : "upper"} bound`
        : `${isLower ? "falls" : "rises"} to ${figure(sampled)}`;
    const value = String(Number(sampled?.toPrecision(7)));
    return [
      {
        code: "law-constant-wrong",
        severity: "warning",
        message: `The slope of the flux s a(s) ${finding}, so this \`${name}\` is wrong, and is not used. ${sampled === undefined ? "Remove it" : "Correct it, or remove it"}.`,
        range: choice.range,
        fixes: [
          ...(sampled === undefined ? [] : [fillSlot(`Set ${name} to ${value}`, choice.slot, value)]),
          ...removeOption(linearization, name),
        ],
      },
    ];
  });

const unproven: Rule = ({ law, traits: { monotonicity }, linearization, problem }) => {
  if (monotonicity?.basis !== "sampled" || problem.space.name !== "lagrange" || !linearization)
    return undefined;
  return {
    code: "law-constant-sampled",
    severity: "info",
    message: `The slope of the flux s a(s) is at least ${figure(monotonicity.value)} at all samples, but that could not be proven, so the error is only estimated. If you know a lower bound, give it to \`${linearization.name}\` as \`monotonicity\`.`,
    range: law.range,
  };
};

const idleSmoothing: Rule = ({ law, smoothing }) =>
  smoothing && !hasKinks(law.flux)
    ? {
        code: "no-effect",
        severity: "warning",
        message:
          "`smoothing` has no effect: the law has no `abs`, `min` or `max` of the gradient. Write its kink with one of these, or remove this line.",
        range: smoothing.range,
        fixes: [{ title: "Remove smoothing", edits: [{ range: smoothing.range, newText: "" }] }],
      }
    : undefined;

/** From this degree on, a kink's curve limits the rate of bisection (Févotte, Rappaport and Vohralík 2024). */
const SATURATING_DEGREE = 4;

const highDegree: Rule = ({ adapt, linearization, law, problem: { space }, setting }) => {
  const { value, range, slot } = space.degree;
  if (!adapt || !linearization || value === 1) return undefined;
  const advice = { code: "adaptivity-advice", range } as const;
  if (value >= SATURATING_DEGREE && setting.survey.dimension > 1 && hasKinks(law.flux)) {
    const best = String(SATURATING_DEGREE - 1);
    const message = `The solution is rough along the law's kink, so \`adapt\` converges no faster than at degree ${best}.`;
    return { ...advice, severity: "hint", message, fixes: [fillSlot(`Use degree ${best}`, slot, best)] };
  }
  if (!["kacanov", "zarantonello"].includes(linearization.name)) return undefined;
  const message = `The optimal rate of \`adapt\` over \`${linearization.name}\` is proven for degree 1 only. The error's bound holds at any degree.`;
  return { ...advice, severity: "info", message, fixes: [fillSlot("Use degree 1", slot, "1")] };
};

export const LAW_RULES = [notMonotone, contradicted, unproven, idleSmoothing, highDegree];

/** What `adapt` cannot do for this class. */
export const adaptRefusals: Rule = ({ adapt, linearization, problem: { space } }) => {
  if (!adapt) return undefined;
  const subject = linearization ? "nonlinear diffusion" : `\`${space.name}\``;
  const fault = { code: "adaptivity-unsupported", severity: "error" } as const;
  const refuse = (
    { range, slot }: Choice<unknown>,
    cause: string,
    name: string,
    value: string,
  ): Diagnostic => ({
    ...fault,
    message: `${cause}. Set \`${name} = ${value}\`.`,
    range,
    fixes: [fillSlot(`Set ${name} to ${value}`, slot, value)],
  });
  const { strategy, indicator } = adapt.options;
  const goal = optionOf(adapt, "goal");
  const message = `\`adapt\` has no dual problem for ${subject}, so it cannot follow a goal. Remove \`goal\`.`;
  return [
    ...(strategy.value === "hp"
      ? [refuse(strategy, `\`hp\` does not serve ${subject}`, "strategy", "h")]
      : []),
    ...(goal ? [{ ...fault, message, range: goal.range }] : []),
    ...(space.name === "crouzeix_raviart" && indicator.value !== "flux"
      ? [refuse(indicator, "`crouzeix_raviart` has no residual indicator", "indicator", "flux")]
      : []),
  ];
};

import type { Range } from "../../../grammar/positions";
import type { Layer, Output, Problem, Requirement } from "../../model/problem";

/** The arguments of `adapt`, with their defaults. */
export interface AdaptSettings {
  strategy: "h" | "hp";
  indicator: "flux" | "residual" | "jump";
  /** The share of the squared estimate that the marked cells hold. */
  theta: number;
  goal?: Output;
  trial: "dirichlet" | "neumann";
  nested: boolean;
  /** Whether the degree is the user's to raise. */
  hasDegree: boolean;
  maxUnknowns: number;
  maxDegree: number;
  /** Absent if the loop is to go on to its size limit. */
  target?: Requirement;
  range: Range;
}

/** With neither `require` nor a size. */
const DEFAULT_RELATIVE_ERROR = 1e-2;

export function adaptSettings({ layers, outputs, requirement, space }: Problem): AdaptSettings {
  const [{ options, range }] = layers;
  const given: Partial<Layer["options"]> = options;
  const strategy = options.strategy.value as AdaptSettings["strategy"];
  const byDefault = options.max_unknowns.written
    ? undefined
    : { relative: true, tolerance: DEFAULT_RELATIVE_ERROR, range };
  return {
    strategy,
    indicator: options.indicator.value as AdaptSettings["indicator"],
    theta: (given.theta?.value ?? (strategy === "hp" ? 0.25 : 0.5)) as number,
    goal: outputs.find(({ name }) => name === given.goal?.value),
    trial: options.trial.value as AdaptSettings["trial"],
    nested: options.nested.value as boolean,
    hasDegree: strategy === "h" && space.name === "lagrange",
    maxUnknowns: options.max_unknowns.value as number,
    maxDegree: options.max_degree.value as number,
    target: requirement ?? byDefault,
    range,
  };
}

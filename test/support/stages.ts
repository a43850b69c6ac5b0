import { Arithmetic } from "../../server/engine/arithmetic/arithmetic";
import { kernelsFor } from "../../server/engine/linalg/native-kernels";
import { Monitor } from "../../server/engine/monitor";
import { semiDiscrete } from "../../server/engine/time/discretize";
import { March } from "../../server/engine/time/march";
import type { Pass } from "../../server/engine/time/scheme";
import { stepSize } from "../../server/model/evolution";
import { evolutionOf } from "./posed";

export function passOf(text: string): Pass {
  const problem = evolutionOf(text);
  const { layers, precision } = problem;
  const kernels = kernelsFor(new Arithmetic(layers[0].precision.value));
  return {
    system: semiDiscrete(problem),
    layers,
    precision,
    kernels,
    dt: stepSize(problem),
    monitor: new Monitor(),
  };
}

/** One pass to the final time. */
export function marched(text: string): March {
  const problem = evolutionOf(text);
  const march = new March(problem, semiDiscrete(problem), new Monitor());
  march.advanceTo(problem.layers[0].options.steps.value as number);
  if (march.halt instanceof Error) throw march.halt;
  return march;
}

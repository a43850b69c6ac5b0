import type { Evolution } from "../../model/evolution";
import { compile } from "../../model/expression/compile";
import type { Monitor } from "../monitor";
import { type Measured, measureEach, measureOutputs } from "../outputs/outputs";
import type { SemiDiscrete } from "./semi-discrete";

export function evolutionOutputs(
  problem: Evolution,
  system: SemiDiscrete,
  y: Float64Array,
  time: number,
  monitor: Monitor,
): Measured {
  const { outputs } = problem;
  const { view } = system;
  if (view && outputs.length > 0)
    return measureOutputs(view.space, view.values(y, time), outputs, monitor, time);
  return measureEach(
    outputs,
    () => ({ values: y }),
    (_, reading) => {
      const solution = new Float64Array(4 * y.length);
      y.forEach((value, k) => (solution[4 * k] = value));
      const result = new Float64Array(1);
      const field = reading.kind === "integral" ? reading.integrand : reading.field;
      compile([field])({ count: 1, points: new Float64Array(3), group: 0, solution, time }, result);
      return result[0];
    },
  );
}

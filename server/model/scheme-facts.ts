import { exponentialFacts } from "./exponential-options";
import type { Layer } from "./problem";
import { rungeKuttaFacts } from "./tableaux/method";
import type { SchemeFacts } from "./time-scheme";

/** By catalogue name. */
const FACTS: Record<string, (layer: Layer) => SchemeFacts> = {
  forward_euler: () => ({
    title: "forward Euler",
    order: 1,
    explicit: true,
    amplification: { numerator: [1, 1], denominator: [1] },
  }),
  backward_euler: () => ({
    title: "backward Euler",
    order: 1,
    explicit: false,
    amplification: { numerator: [1], denominator: [1, -1] },
  }),
  exponential: exponentialFacts,
  runge_kutta: rungeKuttaFacts,
};

/** Of a layer that steps in time. */
export const schemeFacts = (layer: Layer): SchemeFacts => FACTS[layer.name](layer);

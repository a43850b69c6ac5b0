import { exponentialFacts } from "./exponential-options";
import type { Layer } from "./problem";
import { rungeKuttaFacts } from "./tableaux/method";
import type { SchemeFacts } from "./time-scheme";

/** By catalogue name. */
const FACTS: Record<string, (layer: Layer) => SchemeFacts> = {
  exponential: exponentialFacts,
  runge_kutta: rungeKuttaFacts,
};

/** Of a layer that steps in time. */
export const schemeFacts = (layer: Layer): SchemeFacts => FACTS[layer.name](layer);

import { choice, type Handover, type LayerEntry, type Task } from "../entry";
import { ADER } from "../waves";
import { ADAPTIVE_LAYERS } from "./adapt";
import { BASIC_LAYERS } from "./basic";
import { EULER_LAYERS } from "./euler";
import { EXPONENTIAL_LAYERS } from "./exponential";
import { MULTIGRID_LAYERS } from "./multigrid";
import { NESTED_LAYERS } from "./nested";
import { NONLINEAR_LAYERS } from "./nonlinear";
import { PROGRESSIVE_LAYERS } from "./progressive";
import { FAST_DIAGONAL, RUNGE_KUTTA_LAYERS } from "./runge-kutta";

export { STOP_RULES } from "./stop-rules";

export const LAYERS: LayerEntry[] = [
  ...BASIC_LAYERS,
  ...MULTIGRID_LAYERS,
  ...NESTED_LAYERS,
  ...PROGRESSIVE_LAYERS,
  ...ADAPTIVE_LAYERS,
  ...EULER_LAYERS,
  ...NONLINEAR_LAYERS,
  ...RUNGE_KUTTA_LAYERS,
  FAST_DIAGONAL,
  ...EXPONENTIAL_LAYERS,
  ADER,
];

export const LAYER_TYPE = choice("layer", LAYERS);

/** The layers that can solve on a `bspline` space. The first is the default. */
export const SPLINE_LAYERS = ["full_multigrid", "direct", "cg", "gmres", "jacobi", "ichol", "refinement"];

const TASKS: Record<Handover, Task[]> = {
  problem: ["problem", "linear system", "nonlinear system"],
  system: ["linear system", "nonlinear system"],
  "nonlinear system": ["nonlinear system"],
  "smooth system": ["smooth system"],
  "linear system": ["linear system"],
  evolution: ["evolution"],
  stages: ["stages", "linear system"],
  "phi functions": ["phi functions"],
  preconditioning: ["preconditioning"],
  "flexible preconditioning": ["preconditioning", "linear system"],
  corrections: ["preconditioning", "linear system"],
};

/** What may be done under a layer, or at the top of the stack if there is none. */
export function tasksUnder(outer: LayerEntry | undefined, evolves = false): Task[] {
  if (!outer) return evolves ? TASKS.evolution : TASKS.problem;
  return outer.inner ? TASKS[outer.inner.task] : [];
}

/** The layers that may follow this one, or begin the stack if there is none. */
export function layersAfter(outer: LayerEntry | undefined, evolves = false): LayerEntry[] {
  return LAYERS.filter(({ accepts }) =>
    accepts.some((accepted) => tasksUnder(outer, evolves).includes(accepted)),
  );
}

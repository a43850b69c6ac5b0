import { choice, type LayerEntry, type Task } from "../entry";
import { ADAPTIVE_LAYERS } from "./adapt";
import { BASIC_LAYERS } from "./basic";
import { MULTIGRID_LAYERS } from "./multigrid";
import { PROGRESSIVE_LAYERS } from "./progressive";

export { STOP_RULES } from "./stop-rules";

export const LAYERS: LayerEntry[] = [
  ...BASIC_LAYERS,
  ...MULTIGRID_LAYERS,
  ...PROGRESSIVE_LAYERS,
  ...ADAPTIVE_LAYERS,
];

export const LAYER_TYPE = choice("layer", LAYERS);

/** The stack of a file with no `solver` block, by kernel form. */
export const DEFAULT_STACKS = { matrix: ["direct"], action: ["cg", "jacobi"] };

/** What is left to do under a layer, or at the top of the stack if there is none. */
export const taskUnder = (outer: LayerEntry | undefined): Task | undefined =>
  outer ? outer.inner?.task : "problem";

/** The layers that may follow this one, or begin the stack if there is none. */
export function layersAfter(outer: LayerEntry | undefined): LayerEntry[] {
  const task = taskUnder(outer);
  const tasks: (Task | undefined)[] = task === "problem" ? [task, "linear system"] : [task];
  return LAYERS.filter(({ accepts }) => accepts.some((accepted) => tasks.includes(accepted)));
}

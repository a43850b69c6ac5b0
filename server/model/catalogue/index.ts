import { type Category, type Entry, optionsOf } from "./entry";
import { FORMATS } from "./formats";
import { FUNCTIONS, MEASUREMENTS, REQUIREMENTS, SIDES, VALUES } from "./functions";
import { LAYERS, STOP_RULES } from "./layers";
import { MESHES } from "./meshes";
import { KERNEL_FORMS, ROLES, UNIT_ENTRIES } from "./precision";
import { SPACES } from "./spaces";
import { STATEMENTS } from "./statements";

export * from "./describe";
export * from "./entry";
export { FORMAT_TYPE } from "./formats";
export { LAYER_TYPE, layersAfter, SPLINE_LAYERS, tasksUnder } from "./layers";
export { MESH_TYPE } from "./meshes";
export { idleRoles } from "./precision";
export { SPACE_TYPE } from "./spaces";

const TOP_LEVEL = {
  statement: STATEMENTS,
  mesh: MESHES,
  space: SPACES,
  role: ROLES,
  format: FORMATS,
  unit: UNIT_ENTRIES,
  "kernel form": KERNEL_FORMS,
  layer: LAYERS,
  "stop rule": STOP_RULES,
  function: FUNCTIONS,
  value: VALUES,
  side: SIDES,
  measurement: MEASUREMENTS,
  requirement: REQUIREMENTS,
};

const OPTIONS = Object.values<Entry[]>(TOP_LEVEL)
  .flat()
  .flatMap(({ parameters }) => parameters.flatMap(({ type }) => optionsOf(type)))
  .filter(({ category }) => category === "option");

/** All that the language knows. Checking, the editor's features and the reference page come from it. */
export const CATALOGUE = { ...TOP_LEVEL, option: [...new Set(OPTIONS)] } satisfies Record<Category, Entry[]>;

/**
 * The entries that an expression can name. The others stand only at their own place in a statement, and so
 * does an option that shares its name with another entry, as the smoother `jacobi` does with the layer.
 */
export const EXPRESSION_ENTRIES: Entry[] = Object.values<Entry[]>(CATALOGUE)
  .flat()
  .filter(({ category }) => !["statement", "role", "requirement"].includes(category))
  .filter(
    (entry, _, all) =>
      entry.category !== "option" ||
      all.every(({ name, category }) => name !== entry.name || category === "option"),
  );

export function findEntry<Of extends Category>(
  category: Of,
  name: string,
): (typeof CATALOGUE)[Of][number] | undefined {
  const entries: (typeof CATALOGUE)[Of][number][] = CATALOGUE[category];
  return entries.find((entry) => entry.name === name);
}

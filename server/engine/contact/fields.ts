import type { Field, Fields } from "../../report/report";
import { cellDiameter } from "../mesh/geometry";
import { sampleFields } from "../outputs/fields";
import type { ContactEstimator } from "./estimator";

/** Of the domain's diameter. With a cell's own, it makes the area over which a force is compared with a gap. */
const REACH = 0.1;

/**
 * 1 on the cells in contact. Smoothing leaves both gap and force positive, so a cell counts if its force would open
 * more than its gap. Unlike a comparison of the two numbers, that does not depend on their units.
 */
export function contactSet({ grid, duals }: ContactEstimator, x: Float64Array): Float64Array {
  const force = grid.force(x);
  const stretch = grid.compliance * REACH * duals.diameter;
  return grid
    .gap(x)
    .map((gap, cell) => Number(force[cell] * stretch * cellDiameter(grid.mesh, cell) > Math.max(gap, 0)));
}

/** The force with the sign of the multiplier as it is written. */
export function multiplierValues({ grid }: ContactEstimator, x: Float64Array): Float64Array {
  return grid.force(x).map((force) => (grid.contact.multiplier?.sign ?? 1) * force);
}

/** All unknowns in the broken quadratics, in the order of the `pde` header. */
export function unknownValues(
  estimator: ContactEstimator,
  x: Float64Array,
  potentials: Float64Array[],
): Float64Array {
  const { membranes, multiplier } = estimator.grid.contact;
  const { size, element } = estimator.admissible.broken;
  const values = new Float64Array((membranes.length + (multiplier ? 1 : 0)) * size);
  membranes.forEach(({ index }, k) => values.set(potentials[k], index * size));
  if (!multiplier) return values;
  multiplierValues(estimator, x).forEach((force, cell) => {
    const first = multiplier.index * size + cell * element.size;
    values.fill(force, first, first + element.size);
  });
  return values;
}

export function contactFields(
  estimator: ContactEstimator,
  x: Float64Array,
  potentials: Float64Array[],
  errorMaps: Field[],
): Fields {
  const { grid, admissible } = estimator;
  const { membranes, multiplier, exact } = grid.contact;
  const taken = [...membranes.map(({ unknown }) => unknown), multiplier?.unknown];
  const sampled = membranes.map(({ unknown }, k) =>
    sampleFields(admissible.broken, potentials[k], unknown, exact[unknown]?.value, []),
  );
  const byCell = (name: string, description: string, kind: Field["kind"], values: Float64Array): Field => ({
    name,
    description,
    kind,
    order: 0,
    values,
  });
  const pointwise = sampled.flatMap(({ maps: [own, ...errors] }) =>
    errors.map((map) => (membranes.length > 1 ? { ...map, name: `${map.name} of ${own.name}` } : map)),
  );
  const shapes = sampled.map(({ maps: [own] }) => own);
  if (membranes.length === 1) {
    const name = taken.includes("obstacle") ? "the obstacle" : "obstacle";
    const heights = admissible.obstacle.values.map((height) => membranes[0].coupling * height);
    const [map] = sampleFields(grid.quadratics.space, heights, name, undefined, []).maps;
    shapes.push({ ...map, description: "The obstacle, as quadratics interpolate it." });
  }
  const maps = [
    ...shapes.map((own, k) => ({ ...own, beside: shapes[1 - k].name, shaded: "contact set" })),
    byCell(
      multiplier?.unknown ?? "contact force",
      "The force of contact on each cell.",
      "solution",
      multiplierValues(estimator, x),
    ),
    byCell(
      taken.includes("gap") ? "contact gap" : "gap",
      "The distance that is left before contact, on each cell.",
      "solution",
      grid.gap(x),
    ),
    byCell("contact set", "1 on the cells in contact, else 0.", "count", contactSet(estimator, x)),
    ...pointwise,
    ...errorMaps,
  ];
  return { ...sampled[0], maps };
}

import type { Range } from "../../../grammar/positions";
import type { Scalar } from "../expression/scalar";
import type { BoundaryCondition, Layer } from "../problem";

/** -tension lap(u) - coupling * force = source. */
export interface Membrane {
  unknown: string;
  /** Its place in the `pde` header. */
  index: number;
  tension: number;
  /** Its factor in the gap. That of the first membrane is 1 or -1. */
  coupling: number;
  source: Scalar;
  /** Fixed values, or a flux of zero. */
  conditions: BoundaryCondition[];
  range: Range;
}

/** One or two membranes, with min(gap, force) = 0 and gap = the sum of coupling * u, less the obstacle. */
export interface Contact {
  membranes: Membrane[];
  obstacle: Scalar;
  /** The unknown that is `sign` times the force. Absent if the equation stands inside the `min`. */
  multiplier?: { unknown: string; index: number; sign: number };
  /** By the name of the unknown. */
  exact: Partial<Record<string, { value: Scalar; range: Range }>>;
  /** Of the complementarity condition. */
  range: Range;
}

export type Complementarity = "smoothed_min" | "fischer_burmeister";

export const complementarityOf = (smoothing: Layer | undefined): Complementarity =>
  (smoothing?.options.function.value ?? "smoothed_min") as Complementarity;

/** Of a solved smoothed problem, whose cells all have gap * force = width^2 / 4, or / 2: its error over its width. */
export const errorPerWidth = (kind: Complementarity, volume: number): number =>
  Math.sqrt(kind === "smoothed_min" ? volume / 2 : volume);

/** How far the gap opens under a unit force, beside a membrane of unit tension. */
export const complianceOf = ({ membranes }: Pick<Contact, "membranes">): number =>
  membranes.reduce((sum, { coupling, tension }) => sum + coupling ** 2 / tension, 0);

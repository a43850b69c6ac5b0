import { type Camera, homeCamera } from "./camera";
import type { Bounds, FieldMesh } from "./mesh";

/** A plane across one axis. What lies above it is hidden, or what lies below if `flipped`. */
export interface Cut {
  /** Absent for no cut. */
  axis?: number;
  /** From 0 to 1 across the domain. */
  fraction: number;
  flipped: boolean;
}

/** How the fields are being looked at. Plain data, so that it can be saved. */
export interface FieldSettings {
  map?: string;
  showMesh: boolean;
  /** Whether each time has its own scale of values, and not the one that holds them all. */
  rescale?: boolean;
  /** The domain that `camera` and `cut` belong to. */
  domain: Bounds;
  camera: Camera;
  cut: Cut;
}

/** The saved settings, with the camera and the cut reset if the domain is another. */
export function settingsFor(mesh: FieldMesh, saved: FieldSettings | undefined): FieldSettings {
  const domain = mesh.bounds;
  if (saved && sameDomain(saved.domain, domain)) return { ...saved, domain };
  // Boundary values are mostly given, so a solid opens on its inside.
  const cut = { axis: mesh.dimension === 3 ? 2 : undefined, fraction: 0.5, flipped: false };
  return { showMesh: true, ...saved, domain, camera: homeCamera(mesh.dimension), cut };
}

/** Another mesh of a curved domain has slightly different bounds. */
function sameDomain(a: Bounds, b: Bounds): boolean {
  return [0, 1, 2].every((axis) => {
    const slack = 0.01 * (b.high[axis] - b.low[axis]);
    return Math.abs(a.low[axis] - b.low[axis]) <= slack && Math.abs(a.high[axis] - b.high[axis]) <= slack;
  });
}

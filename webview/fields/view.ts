import type { Axis } from "../charts/axis";
import type { Projection, Vector } from "./camera";
import type { Plane } from "./cross-section";
import type { FieldMesh } from "./mesh";
import type { Sampler } from "./sampler";

export interface Scene {
  mesh: FieldMesh;
  projection: Projection;
  sampler: Sampler;
  /** What a curve is drawn over: a solution at its first time, or the map that belongs beside it. */
  start?: Sampler;
  /** 1 where a curve has a shaded ground. */
  shade?: Sampler;
  /** The scale of the values. */
  axis: Axis;
  plane?: Plane;
  showMesh: boolean;
}

export interface Hit {
  cell: number;
  reference: Vector;
}

/** A way to draw fields: as curves in one dimension, as coloured surfaces in two or three. */
export interface View {
  /** Fills the stage. */
  readonly node: Element;
  draw(scene: Scene): void;
  /** What the last picture shows at a pixel of the stage. */
  pick(x: number, y: number): Hit | undefined;
  dispose?(): void;
}

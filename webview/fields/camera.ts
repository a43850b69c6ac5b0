export type Vector = [number, number, number];

/** An orthographic view, in the view units of a FieldMesh. The y axis points up. */
export interface Camera {
  centre: Vector;
  /** 1 shows the whole domain. */
  zoom: number;
  yaw: number;
  pitch: number;
}

/** A camera on a stage of some size. */
export interface Projection {
  centre: Vector;
  right: Vector;
  up: Vector;
  towards: Vector;
  /** CSS pixels in a view unit. */
  scale: number;
  width: number;
  height: number;
}

const LEAST_ZOOM = 0.5;
const MOST_ZOOM = 1e10;

export function homeCamera(dimension: number): Camera {
  return { centre: [0, 0, 0], zoom: 1, yaw: dimension === 3 ? 0.6 : 0, pitch: dimension === 3 ? 0.4 : 0 };
}

export function project(camera: Camera, halfSides: Vector, width: number, height: number): Projection {
  const { centre, zoom, yaw, pitch } = camera;
  const [sinYaw, cosYaw, sinPitch, cosPitch] = [
    Math.sin(yaw),
    Math.cos(yaw),
    Math.sin(pitch),
    Math.cos(pitch),
  ];
  // A solid must fit however it is turned.
  const radius = Math.hypot(...halfSides);
  const [across, high] = halfSides[2] > 0 ? [radius, radius] : halfSides;
  return {
    centre,
    right: [cosYaw, 0, -sinYaw],
    up: [-sinPitch * sinYaw, cosPitch, -sinPitch * cosYaw],
    towards: [cosPitch * sinYaw, sinPitch, cosPitch * cosYaw],
    scale: zoom * 0.48 * Math.min(width / across, height / high),
    width,
    height,
  };
}

/** Moves the picture by (dx, dy) pixels, y downwards, but never out of sight of the domain's bounds. */
export function panned(camera: Camera, { right, up, scale }: Projection, dx: number, dy: number): Camera {
  const centre = camera.centre.map((value, axis) =>
    clamp(value + (dy * up[axis] - dx * right[axis]) / scale, -1.5, 1.5),
  );
  return { ...camera, centre: centre as Vector };
}

/** What lies under the pixel (x, y) stays there. */
export function zoomed(camera: Camera, projection: Projection, factor: number, x: number, y: number): Camera {
  const zoom = clamp(camera.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
  const shift = camera.zoom / zoom - 1;
  const { width, height } = projection;
  return { ...panned(camera, projection, shift * (x - width / 2), shift * (y - height / 2)), zoom };
}

export function turned(camera: Camera, dx: number, dy: number): Camera {
  const radiansPerPixel = 0.01;
  const pitch = clamp(camera.pitch + dy * radiansPerPixel, -Math.PI / 2, Math.PI / 2);
  return { ...camera, yaw: camera.yaw - dx * radiansPerPixel, pitch };
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** What a camera that is not turned sees of the x axis (0) or the y axis (1). */
export function visibleSpan({ centre, scale, width, height }: Projection, axis: 0 | 1): [number, number] {
  const half = (axis === 0 ? width : height) / (2 * scale);
  return [centre[axis] - half, centre[axis] + half];
}

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { homeCamera, project, turned, visibleSpan, zoomed } from "../../webview/fields/camera";
import { crossSection, planeOf } from "../../webview/fields/cross-section";
import { Curve } from "../../webview/fields/curve";
import { FieldMesh } from "../../webview/fields/mesh";
import { Sampler } from "../../webview/fields/sampler";
import { settingsFor } from "../../webview/fields/settings";
import { skin, VERTEX_FLOATS } from "../../webview/fields/surface";
import { valueScale } from "../../webview/fields/value-scale";
import { grid, sampled, type Shape, SHAPES } from "./reports";

const unit = fc.double({ min: 0, max: 1, noNaN: true });

function samplerOf(
  shape: Shape,
  n: number,
  kind: "solution" | "error",
  order: number,
  f: (...point: number[]) => number,
) {
  const fields = grid(shape, n);
  const mesh = new FieldMesh(fields);
  return { mesh, sampler: new Sampler(sampled(fields, "f", kind, order, f), mesh) };
}

/** In view units, in which the unit cube has sides of 2. */
function area(vertices: Float32Array) {
  let sum = 0;
  for (let first = 0; first < vertices.length; first += 3 * VERTEX_FLOATS) {
    const [a, b] = [1, 2].map((corner) =>
      [0, 1, 2].map((axis) => vertices[first + corner * VERTEX_FLOATS + axis] - vertices[first + axis]),
    );
    sum += Math.hypot(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]) / 2;
  }
  return sum;
}

describe.each(SHAPES)("values between samples on a %s", (shape) => {
  const cubic = (x: number, y: number, z: number) => (1 + x - 2 * y + 3 * z) ** 3 + x * y;
  const plane = (x: number, y: number, z: number) => 1 + x + 2 * y + 3 * z;

  it.each([
    ["solution", 3, cubic],
    ["solution", 10, cubic],
    ["error", 4, plane],
    ["solution", shape === "interval" ? 88 : 11, plane],
  ] as const)("are exact for a %s of order %i", (kind, order, f) => {
    const { mesh, sampler } = samplerOf(shape, 1, kind, order, f);
    fc.assert(
      fc.property(fc.nat(mesh.cellCount - 1), fc.tuple(unit, unit, unit), (cell, cube) => {
        const inside = cube.map((x, axis) => (axis < mesh.dimension ? x : 0));
        const shrink = mesh.simplex ? Math.max(1, inside[0] + inside[1] + inside[2]) : 1;
        const [r, s, t] = inside.map((x) => x / shrink);
        const [x, y, z] = [0, 1, 2].map((axis) => mesh.physical(mesh.position(cell, r, s, t, axis), axis));
        expect(sampler.at(cell, r, s, t)).toBeCloseTo(f(x, y, z), 9);
      }),
    );
  });
});

describe("the scale of values", () => {
  it("reaches a polynomial's peak between its samples", () => {
    const { sampler } = samplerOf("triangle", 1, "solution", 3, (x) => 4 * x * (1 - x));
    expect(valueScale([sampler]).axis.max).toBeCloseTo(1, 12);
  });

  it("keeps an error's kink from ringing, and shows three decades of it", () => {
    const { sampler } = samplerOf("interval", 1, "error", 8, (x) => Math.abs(x - 0.5) + 1e-20);
    expect(sampler.at(0, 0.04)).toBeCloseTo(0.46, 12);
    expect(valueScale([sampler])).toMatchObject({ axis: { log: true, min: 5e-4, max: 0.5 }, clipped: true });
  });

  it.each([0, NaN, Infinity])("exists for an error that is %d throughout", (value) => {
    const scale = valueScale([samplerOf("triangle", 2, "error", 0, () => value).sampler]);
    expect(scale).toMatchObject({ axis: { min: 0, max: 1 }, hasNonFinite: value !== 0 });
  });
});

describe("surfaces", () => {
  it.each([
    ["triangle", 4],
    ["quadrilateral", 4],
    ["tetrahedron", 24],
    ["hexahedron", 24],
  ] as const)("cover a %s mesh, or its boundary, once", (shape, expected) => {
    expect(area(skin(new FieldMesh(grid(shape, 3))))).toBeCloseTo(expected, 5);
  });

  it("keep detail that single precision would lose", () => {
    const vertices = skin(new FieldMesh(grid("triangle", 2, ([x, y]) => [x === 0.5 ? 0.7 + 1e-10 : x, y])));
    expect(vertices[VERTEX_FLOATS] + vertices[VERTEX_FLOATS + 3]).toBeCloseTo(0.4 + 2e-10, 13);
  });

  it.each(["tetrahedron", "hexahedron"] as const)("cut a %s mesh through, also along its faces", (shape) => {
    const mesh = new FieldMesh(grid(shape, 2, (point) => point.map((x) => 1e6 + 1e-3 * x)));
    fc.assert(
      fc.property(
        fc.nat(2),
        fc.oneof(unit, fc.constantFrom(0, 0.5, 1)),
        fc.boolean(),
        (axis, fraction, flipped) => {
          expect(area(crossSection(mesh, planeOf({ axis, fraction, flipped }, mesh)!))).toBeCloseTo(4, 4);
        },
      ),
      { numRuns: 25 },
    );
  });

  it("show the cells that stay, when the cut runs along their faces", () => {
    const mesh = new FieldMesh(grid("hexahedron", 2));
    const cells = (flipped: boolean) =>
      new Set(
        crossSection(mesh, planeOf({ axis: 2, fraction: 0.5, flipped }, mesh)!).filter(
          (_, i) => (i + 1) % VERTEX_FLOATS === 0,
        ),
      );
    expect(cells(false)).toEqual(new Set([0, 1, 2, 3]));
    expect(cells(true)).toEqual(new Set([4, 5, 6, 7]));
  });
});

describe("curves", () => {
  it("keep a spike among many cells, in few points", () => {
    const { mesh, sampler } = samplerOf("interval", 20_000, "solution", 1, (x) => (x === 0.3 ? 9 : 0));
    const points = new Curve(mesh).trace(sampler, -1, 1, 100);
    expect(points.length).toBeLessThan(110);
    expect(points.find(([, value]) => value === 9)?.[0]).toBeCloseTo(-0.4, 1);
  });

  it("find the cell at a position, whichever way cells run", () => {
    const curve = new Curve(new FieldMesh(grid("interval", 4, ([x]) => [-x])));
    expect(curve.locate(0.875)).toEqual({ cell: 0, reference: [0.25, 0, 0] });
    expect([curve.locate(-1.1), curve.locate(1.1)]).toEqual([undefined, undefined]);
  });
});

describe("the camera", () => {
  it("zooms about the pointer", () => {
    const under = (camera: ReturnType<typeof homeCamera>) => {
      const projection = project(camera, [1, 0.5, 0], 400, 200);
      return [
        visibleSpan(projection, 0)[0] + 50 / projection.scale,
        visibleSpan(projection, 1)[1] - 30 / projection.scale,
      ];
    };
    const home = homeCamera(2);
    const closer = zoomed(home, project(home, [1, 0.5, 0], 400, 200), 1000, 50, 30);
    expect(closer.zoom).toBe(1000);
    under(closer).forEach((value, axis) => expect(value).toBeCloseTo(under(home)[axis], 12));
  });

  it("is kept for another mesh of the same domain, and reset for another domain", () => {
    const first = settingsFor(new FieldMesh(grid("hexahedron", 1)), undefined);
    const saved = { ...first, map: "u", camera: turned(first.camera, 30, 10) };
    expect(settingsFor(new FieldMesh(grid("tetrahedron", 3)), saved)).toEqual(saved);
    expect(settingsFor(new FieldMesh(grid("triangle", 3)), saved)).toMatchObject({
      map: "u",
      camera: homeCamera(2),
      cut: { axis: undefined },
    });
  });
});

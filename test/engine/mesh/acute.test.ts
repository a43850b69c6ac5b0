import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildMesh, meshOutline } from "../../../server/engine/mesh/build";
import { cellCount, type MeshPlan, vertexCount } from "../../../server/engine/mesh/mesh";
import { facetsOf, isBoundary } from "../../../server/engine/mesh/topology";
import { transmissibilities, twoPointGeometry } from "../../../server/engine/mesh/two-point";

const grid = (width: number, cells: number[], diagonal: "acute" | "rising", refine = 0): MeshPlan => ({
  source: {
    kind: "grid",
    shape: "triangle",
    extents: [
      [-1, width - 1],
      [2, 3],
    ],
    cells,
    diagonal,
  },
  refine,
});
const total = (values: ArrayLike<number>): number => Array.from(values).reduce((a, b) => a + b, 0);

describe("diagonal = acute", () => {
  it("tiles any rectangle with triangles under 82 degrees, and names its sides", () => {
    const count = fc.integer({ min: 1, max: 4 });
    const widths = fc.integer({ min: 20, max: 500 }).map((n) => n / 100);
    fc.assert(
      fc.property(widths, count, count, fc.nat(1), (width, nx, ny, refine) => {
        const plan = grid(width, [nx, ny], "acute", refine);
        const mesh = buildMesh(plan);
        const facets = facetsOf(mesh);
        expect([vertexCount(mesh), facets.count, cellCount(mesh)]).toEqual(meshOutline(plan).entityCounts);
        const { volumes, areas, distances } = twoPointGeometry(mesh);
        expect(total(volumes)).toBeCloseTo(width, 10);
        const cotangents = distances.map((distance, place) => (2 * distance) / areas[facets.ofCell[place]]);
        expect(cotangents.reduce((a, b) => Math.min(a, b))).toBeGreaterThan(
          1 / Math.tan((82 * Math.PI) / 180),
        );
        [1, 1, width, width].forEach((length, side) =>
          expect(total(areas.filter((_, facet) => facets.groups[facet] === side))).toBeCloseTo(length, 10),
        );
        expect(total(areas.filter((_, facet) => isBoundary(facets, facet)))).toBeCloseTo(2 + 2 * width, 10);
      }),
      { numRuns: 60 },
    );
  });

  it("serves the L-shape", () => {
    const mesh = buildMesh({
      source: { kind: "lshape", shape: "triangle", cells: 2, diagonal: "acute" },
      refine: 0,
    });
    expect(total(twoPointGeometry(mesh).volumes)).toBeCloseTo(3, 12);
    expect(transmissibilities(mesh, { isFixed: () => true }).every((t) => t > 0)).toBe(true);
  });

  it("is needed: each diagonal between right triangles has no transmissibility", () => {
    const found = transmissibilities(buildMesh(grid(2, [3, 2], "rising")), { isFixed: () => true });
    expect(found.filter(Number.isNaN)).toHaveLength(6);
  });
});

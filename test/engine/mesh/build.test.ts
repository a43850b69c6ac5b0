import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildMesh, meshOutline } from "../../../server/engine/mesh/build";
import { checkConformity } from "../../../server/engine/mesh/conformity";
import { cellCentre, CellFrame } from "../../../server/engine/mesh/geometry";
import {
  cellCount,
  isSimplex,
  type Mesh,
  type MeshSource,
  vertexCount,
  verticesPerCell,
} from "../../../server/engine/mesh/mesh";
import { refineMesh } from "../../../server/engine/mesh/refine";
import { numberEntities } from "../../../server/engine/mesh/topology";
import { checkVolumes } from "../../../server/engine/mesh/volumes";
import { fixture, imported, measures, SHAPES, unitGrid } from "./meshes";

const diagonals = fc.constantFrom("rising", "falling", "crossed");
const count = fc.integer({ min: 1, max: 3 });
const sources: fc.Arbitrary<MeshSource> = fc.oneof(
  fc
    .tuple(fc.constantFrom(...SHAPES), fc.tuple(count, count, count), diagonals)
    .map((args) => unitGrid(...args)),
  fc.record({
    kind: fc.constant("lshape"),
    shape: fc.constantFrom("triangle", "quadrilateral"),
    cells: count,
    diagonal: diagonals,
  }),
);
const FILES = ["rod.msh", "plate-41.msh", "trapezium.msh", "bracket.msh", "block.msh"];

function expectSound(source: MeshSource, refine: number) {
  const mesh = buildMesh({ source, refine });
  const counted = Array.from(
    { length: mesh.dimension },
    (_, dimension) => numberEntities(mesh, dimension).count,
  );
  expect(meshOutline({ source, refine }).entityCounts).toEqual([...counted, cellCount(mesh)]);
  expect(vertexCount(mesh)).toBe(counted[0]);
  const corners = verticesPerCell(mesh.shape);
  if (isSimplex(mesh.shape))
    expect(mesh.cells.every((vertex, at) => at % corners === 0 || mesh.cells[at - 1] < vertex)).toBe(true);
  checkVolumes(mesh, { vertexTags: [], cellTags: [] });
  checkConformity(mesh, { vertexTags: [], cellTags: [] });
  expect(measures(mesh)).toEqual(measures(buildMesh({ source, refine: 0 })));
}

/** The cells as sets of points, whatever their numbering. */
const drawn = ({ shape, dimension, cells, coordinates }: Mesh) =>
  Array.from({ length: cells.length / verticesPerCell(shape) }, (_, cell) =>
    [...cells.subarray(cell * verticesPerCell(shape), (cell + 1) * verticesPerCell(shape))]
      .map((vertex) => coordinates.subarray(vertex * dimension, (vertex + 1) * dimension).join())
      .sort()
      .join(" "),
  ).sort();

describe("built-in meshes", () => {
  test("conform, keep their sides under refinement, and match their outline", () => {
    fc.assert(fc.property(sources, fc.integer({ min: 0, max: 2 }), expectSound), { numRuns: 40 });
  });

  test.each(["tetrahedron", "hexahedron"] as const)(
    "a box of the shape %s has its sides where their names say",
    (shape) => {
      const extents: [number, number][] = [
        [1, 3],
        [-1, 2],
        [0, 5],
      ];
      const mesh = buildMesh({ source: { ...unitGrid(shape, [2, 3, 1]), extents }, refine: 0 });
      expect(measures(mesh)).toEqual({
        whole: 30,
        boundary: 62,
        left: 15,
        right: 15,
        bottom: 10,
        top: 10,
        front: 6,
        back: 6,
      });
      const corners = mesh.taggedFacets.length / mesh.facetGroups.length;
      mesh.taggedFacets.forEach((vertex, at) => {
        const side = mesh.facetGroups[Math.floor(at / corners)];
        expect(mesh.coordinates[3 * vertex + (side >> 1)]).toBe(extents[side >> 1][side & 1]);
      });
    },
  );

  test("an interval has two ends, placed exactly", () => {
    const mesh = buildMesh({ source: { ...unitGrid("interval", [7]), extents: [[0.1, 0.3]] }, refine: 1 });
    expect(measures(mesh)).toEqual({ whole: 0.2, boundary: 2, left: 1, right: 1 });
    expect([...mesh.taggedFacets].map((vertex) => mesh.coordinates[vertex])).toEqual([0.1, 0.3]);
  });

  test.each([
    ["rising", ["0,0 0,1 1,1", "0,0 1,0 1,1"]],
    ["falling", ["0,0 0,1 1,0", "0,1 1,0 1,1"]],
    ["crossed", ["0,0 0,1 0.5,0.5", "0,0 0.5,0.5 1,0", "0,1 0.5,0.5 1,1", "0.5,0.5 1,0 1,1"]],
  ] as const)("the %s diagonal", (diagonal, cells) => {
    expect(drawn(buildMesh({ source: unitGrid("triangle", [1, 1], diagonal), refine: 0 }))).toEqual(cells);
  });

  test.each(["triangle", "quadrilateral"] as const)(
    "the L-shape of %ss lacks the lower right quarter",
    (shape) => {
      const mesh = buildMesh({ source: { kind: "lshape", shape, cells: 3, diagonal: "crossed" }, refine: 0 });
      expect(measures(mesh)).toEqual({
        whole: 3,
        boundary: 8,
        left: 2,
        right: 1,
        bottom: 1,
        top: 2,
        notch: 2,
      });
      const centres = Array.from(mesh.cellGroups, (_, cell) => cellCentre(mesh, cell));
      expect(centres.filter(([x, y]) => x > 0 && y < 0)).toEqual([]);
    },
  );

  test("the outline of a mesh too large to build comes at once", () => {
    expect(meshOutline({ source: unitGrid("hexahedron", [1e4, 1e4, 1e4]), refine: 1 }).entityCounts[3]).toBe(
      8e12,
    );
    for (const shape of SHAPES)
      expect(
        meshOutline({ source: unitGrid(shape, [1, 1, 1]), refine: 1e15 }).entityCounts.at(-1),
      ).toBeGreaterThan(1e300);
  });
});

describe("refinement", () => {
  test.each(FILES)("of %s conforms and keeps regions and sides", (name) => expectSound(imported(name), 1));

  test.each(SHAPES)("of a grid of the shape %s is the finer grid", (shape) => {
    expect(drawn(buildMesh({ source: unitGrid(shape, [1, 2, 1]), refine: 2 }))).toEqual(
      drawn(buildMesh({ source: unitGrid(shape, [4, 8, 4]), refine: 0 })),
    );
  });

  test.each(FILES)("puts each cell of %s inside its parent", (name) => {
    const coarse = fixture(name);
    const { mesh, parents } = refineMesh(coarse);
    const frame = new CellFrame(coarse);
    expect(parents.length).toBe(cellCount(coarse) * 2 ** mesh.dimension);
    expect(parents.every((parent, cell) => frame.moveTo(parent).locate(cellCentre(mesh, cell)) > 0.1)).toBe(
      true,
    );
  });
});

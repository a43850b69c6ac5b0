import fc from "fast-check";
import { expect, test } from "vitest";
import { CellMap, facetMaps } from "../../../server/engine/elements/cell-map";
import { cellRule, facetRule } from "../../../server/engine/elements/quadrature";
import { Bisector } from "../../../server/engine/mesh/bisection";
import { buildMesh } from "../../../server/engine/mesh/build";
import { cellCount, type Mesh, NO_GROUP, type Shape } from "../../../server/engine/mesh/mesh";
import { cellDiameter } from "../../../server/engine/mesh/geometry";
import { centreOf, pieceOf } from "../../../server/engine/mesh/pieces";
import { upTo } from "../../../server/engine/mesh/reference-cell";
import { facetsOf, isBoundary } from "../../../server/engine/mesh/topology";
import { meshLoader } from "../../../server/mesh-files";

const grid = (shape: Shape, cells: number[]) =>
  buildMesh({
    source: { kind: "grid", shape, cells, extents: cells.map(() => [0, 1]), diagonal: "rising" },
    refine: 0,
  });
const imported = (name: string) => (meshLoader("test/fixtures/meshes")(name) as { mesh: Mesh }).mesh;

const volumesOf = (mesh: Mesh) => {
  const map = new CellMap(mesh, cellRule(mesh.shape, 0));
  return upTo(cellCount(mesh)).map((cell) => map.moveTo(cell).measures[0]);
};

/** A hanging node would leave facets with one cell inside the domain, and so add to the boundary. */
function areasByGroup(mesh: Mesh) {
  const facets = facetsOf(mesh);
  const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, 0));
  const areas = new Map<number, number>();
  for (const facet of upTo(facets.count)) {
    const group = facets.groups[facet];
    if (!isBoundary(facets, facet) && group === NO_GROUP) continue;
    areas.set(
      group,
      (areas.get(group) ?? 0) + maps[facets.local[2 * facet]].moveTo(facets.cells[2 * facet]).measures[0],
    );
  }
  return [...areas].sort(([a], [b]) => a - b).map(([group, area]) => [group, area.toFixed(9)]);
}

const worstShape = (mesh: Mesh) =>
  volumesOf(mesh).reduce(
    (worst, volume, cell) => Math.max(worst, cellDiameter(mesh, cell) ** mesh.dimension / volume),
    0,
  );

test.each([
  ["an interval", grid("interval", [3])],
  ["a square", grid("triangle", [2, 3])],
  ["a cube", grid("tetrahedron", [2, 1, 1])],
  ["the plate", imported("plate-41.msh")],
  ["the bracket", imported("bracket.msh")],
])("any marking of %s gives a conforming mesh with the same regions and sides", (_, mesh) => {
  const step = fc.record({
    picks: fc.array(fc.nat(), { minLength: 1, maxLength: 6 }),
    edges: fc.constantFrom("all", "one"),
  });
  const property = fc.property(fc.array(step, { minLength: 3, maxLength: 5 }), (steps) => {
    let bisector = Bisector.of(mesh);
    for (const { picks, edges } of steps) {
      const coarse = bisector.mesh;
      const marked = picks.map((pick) => pick % cellCount(coarse));
      const { next, refinement } = bisector.refined(marked, edges);
      const [filled, volumes] = [volumesOf(coarse), volumesOf(next.mesh)];
      const shares = filled.map(() => 0);
      refinement.parents.forEach((parent, cell) => (shares[parent] += volumes[cell] / filled[parent]));
      expect(shares.every((share) => Math.abs(share - 1) < 1e-10)).toBe(true);
      const least = edges === "all" ? 2 ** mesh.dimension : 2;
      for (const cell of marked)
        expect(refinement.parents.filter((parent) => parent === cell).length).toBeGreaterThanOrEqual(least);
      expect(next.mesh.cellGroups).toEqual(refinement.parents.map((parent) => coarse.cellGroups[parent]));
      bisector = next;
    }
    expect(areasByGroup(bisector.mesh)).toEqual(areasByGroup(mesh));
  });
  fc.assert(property, { numRuns: 5, endOnFailure: true });
});

test.each([
  ["triangles", imported("plate-41.msh")],
  ["tetrahedra", imported("bracket.msh")],
])("%s keep their shapes, and the closure stays local, however often a point is refined", (_, mesh) => {
  const point = pieceOf(mesh, 0)[0];
  const touching = (fine: Mesh) =>
    upTo(cellCount(fine)).filter((cell) => fine.cells[cell * (mesh.dimension + 1)] === mesh.cells[0]);
  let bisector = Bisector.of(mesh);
  const [shapes, counts]: number[][] = [[], []];
  for (let level = 0; level < 20; level++) {
    bisector = bisector.refined(touching(bisector.mesh), "all").next;
    shapes.push(worstShape(bisector.mesh));
    counts.push(cellCount(bisector.mesh));
  }
  const nearest = centreOf(pieceOf(bisector.mesh, touching(bisector.mesh)[0]));
  expect(Math.hypot(...nearest.map((x, axis) => x - point[axis]))).toBeLessThan(1e-5);
  expect(shapes[19]).toBeLessThan(1.001 * shapes[5]);
  expect(counts[19] - counts[18]).toBeLessThanOrEqual(1.2 * (counts[9] - counts[8]));
});

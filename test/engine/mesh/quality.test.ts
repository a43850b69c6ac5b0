import fc from "fast-check";
import { expect, test } from "vitest";
import { buildMesh } from "../../../server/engine/mesh/build";
import type { MeshPlan } from "../../../server/engine/mesh/mesh";
import { meshQuality } from "../../../server/engine/mesh/quality";
import { SHAPES, unitGrid } from "./meshes";

const ofBuilt = (plan: MeshPlan) =>
  meshQuality({ source: { kind: "imported", mesh: buildMesh(plan) }, refine: 0 });

function expectPredicted(plan: MeshPlan) {
  const [predicted, found] = [meshQuality(plan), ofBuilt(plan)];
  for (const figure of ["leastAngle", "worstCondition", "leastDiameter", "largestDiameter"] as const)
    expect((predicted[figure] ?? 1) / (found[figure] ?? 1), figure).toBeCloseTo(1, 6);
}

test.each([
  ["interval", undefined, 1, 1],
  ["triangle", 45, (3 + Math.sqrt(5)) / 2, Math.SQRT2],
  ["quadrilateral", 90, 1, Math.SQRT2],
  ["tetrahedron", 45, Math.sin((5 * Math.PI) / 14) / Math.sin(Math.PI / 14), Math.sqrt(3)],
  ["hexahedron", 90, 1, Math.sqrt(3)],
] as const)(
  "the cells of a unit grid of the shape %s have their known figures",
  (shape, angle, condition, diameter) => {
    const quality = meshQuality({ source: unitGrid(shape, [4, 4, 4]), refine: 0 });
    expect(quality.leastAngle).toEqual(angle && expect.closeTo(angle, 6));
    expect(quality.worstCondition).toBeCloseTo(condition, 7);
    expect(quality.largestDiameter).toBeCloseTo(diameter / 4, 12);
  },
);

test.each(SHAPES)("a stretched and refined grid of the shape %s is as predicted", (shape) => {
  expectPredicted({ source: unitGrid(shape, [1, 5, 2], "crossed"), refine: 2 });
});

test("a tetrahedron is no worse after four refinements than after two", () => {
  const shift = fc.double({ min: -0.2, max: 0.2, noNaN: true });
  fc.assert(
    fc.property(fc.array(shift, { minLength: 12, maxLength: 12 }), (shifts) => {
      const coordinates = Float64Array.from([0, 0, 0, 3, 0, 0, 1, 2, 0, 0, 1, 1], (x, at) => x + shifts[at]);
      const [cells, none] = [Int32Array.of(0, 1, 2, 3), new Int32Array()];
      const mesh = {
        shape: "tetrahedron" as const,
        dimension: 3,
        coordinates,
        cells,
        cellGroups: Int32Array.of(0),
        taggedFacets: none,
        facetGroups: none,
        regions: [],
        sides: [],
      };
      for (const refine of [2, 4]) expectPredicted({ source: { kind: "imported", mesh }, refine });
    }),
    { numRuns: 10 },
  );
});

test("names the worst cell, at any scale and far from the origin", () => {
  const strip = buildMesh({ source: unitGrid("quadrilateral", [3, 1]), refine: 0 });
  for (const [scale, origin] of [
    [1, 0],
    [1e-120, 0],
    [1, 1e6],
  ]) {
    const coordinates = Float64Array.from(
      [0, 0, 1, 0, 1.125, 0, 2, 0, 0, 1, 1, 1, 1.125, 1, 3, 1],
      (x) => origin + scale * x,
    );
    const quality = meshQuality({ source: { kind: "imported", mesh: { ...strip, coordinates } }, refine: 0 });
    expect(quality.worstCondition).toBeCloseTo(8, 9);
    expect(quality.leastAngle).toBeCloseTo(45, 9);
    expect(quality.worstCell.index).toBe(1);
    expect((quality.worstCell.centre[0] - origin) / scale).toBeCloseTo(1.0625, 9);
  }
});

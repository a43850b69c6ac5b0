import fc from "fast-check";
import { expect, test } from "vitest";
import { CellMap } from "../../../server/engine/elements/cell-map";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../../server/engine/elements/space";
import { variableSpace } from "../../../server/engine/elements/variable-degree";
import { product } from "../../../server/engine/linalg/dense";
import { multiply } from "../../../server/engine/linalg/sparse";
import { buildMesh } from "../../../server/engine/mesh/build";
import { cellCount, type Shape } from "../../../server/engine/mesh/mesh";

const HIGHEST = 5;

test.each<[Shape, number[]]>([
  ["interval", [4]],
  ["triangle", [2, 2]],
  ["tetrahedron", [1, 1, 1]],
])("on %s cells each function is continuous, and has its cell's degree", (shape, cells) => {
  const mesh = buildMesh({
    source: { kind: "grid", shape, cells, extents: cells.map(() => [0, 1]), diagonal: "rising" },
    refine: 0,
  });
  const enclosing = lagrangeSpace(mesh, lagrangeElement(shape, HIGHEST, "lobatto"));
  const { size, nodes } = enclosing.element;
  const count = cellCount(mesh);
  const property = fc.property(
    fc.uint8Array({ min: 1, max: HIGHEST, minLength: count, maxLength: count }),
    (degrees) => {
      const space = variableSpace(enclosing, degrees);
      const own = Float64Array.from({ length: space.size }, (_, dof) => Math.sin(dof * dof));
      const values = multiply(space.embedding, own);
      const distance = (a: Float64Array, b: ArrayLike<number>) =>
        Math.max(...a.map((x, i) => Math.abs(x - b[i])));
      expect(distance(multiply(space.interpolation, values), own)).toBeLessThan(1e-11);
      space.cells.forEach(({ dofs, embedding }, cell) => {
        const nodal = Float64Array.from(
          enclosing.dofs.subarray(cell * size, (cell + 1) * size),
          (dof) => values[dof],
        );
        expect(
          distance(
            product(
              embedding,
              Float64Array.from(dofs, (dof) => own[dof]),
              size,
            ),
            nodal,
          ),
        ).toBeLessThan(1e-11);
        const lower = lagrangeElement(shape, degrees[cell], "lobatto");
        const sampled = new CellMap(mesh, lower.nodes)
          .moveTo(cell)
          .evaluate(enclosing, values)
          .solution.filter((_, i) => i % 4 === 0);
        expect(distance(product(lower.tabulate(nodes).values, sampled, size), nodal)).toBeLessThan(1e-11);
      });
    },
  );
  fc.assert(property, { numRuns: 6 });
});

test("an edge has the lower degree of its cells", () => {
  const mesh = buildMesh({
    source: {
      kind: "grid",
      shape: "triangle",
      cells: [1, 1],
      extents: [
        [0, 1],
        [0, 1],
      ],
      diagonal: "rising",
    },
    refine: 0,
  });
  const { size } = variableSpace(
    lagrangeSpace(mesh, lagrangeElement("triangle", 4, "lobatto")),
    Uint8Array.of(2, 4),
  );
  expect(size).toBe(4 + 3 * 1 + 2 * 3 + 3);
});

import { describe, expect, it } from "vitest";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { lagrangeSpace, type Space } from "../../../server/engine/elements/space";
import { prolongation } from "../../../server/engine/elements/transfer";
import { multiply } from "../../../server/engine/linalg/sparse";
import { buildMesh } from "../../../server/engine/mesh/build";
import type { Mesh, Shape } from "../../../server/engine/mesh/mesh";
import { referenceCell, upTo } from "../../../server/engine/mesh/reference-cell";
import { refineMesh } from "../../../server/engine/mesh/refine";

const SHAPES: Shape[] = ["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"];

function distorted(shape: Shape): Mesh {
  const axes = upTo(referenceCell(shape).dimension);
  const extents = axes.map((): [number, number] => [0, 1]);
  const source = { kind: "grid", shape, extents, cells: axes.map(() => 2), diagonal: "rising" } as const;
  const mesh = buildMesh({ source, refine: 0 });
  return { ...mesh, coordinates: mesh.coordinates.map((x, i) => x + 0.07 * Math.sin(5 * i * i)) };
}

const spaceOn = (mesh: Mesh, degree: number): Space =>
  lagrangeSpace(mesh, lagrangeElement(mesh.shape, degree, "lobatto"));

/** The nodal values of a polynomial of this degree in x, y and z. */
function polynomial({ mesh, element, size, dofs }: Space, degree: number): Float64Array {
  const hats = lagrangeElement(mesh.shape, 1, "lobatto").tabulate(element.nodes);
  const values = new Float64Array(size);
  dofs.forEach((dof, at) => {
    const [cell, node] = [Math.floor(at / element.size), at % element.size];
    let linear = 0.3;
    for (let k = 0; k < hats.size; k++)
      for (let axis = 0; axis < mesh.dimension; axis++) {
        const x = mesh.coordinates[mesh.cells[cell * hats.size + k] * mesh.dimension + axis];
        linear += (hats.values[node * hats.size + k] * x) / (axis + 2);
      }
    values[dof] = linear ** degree;
  });
  return values;
}

describe.each(SHAPES)("prolongation on a mesh of shape %s", (shape) => {
  const mesh = distorted(shape);
  const refined = refineMesh(mesh);

  it.each([
    [1, 1, true],
    [1, 3, false],
    [2, 3, true],
    [3, 3, true],
  ])("keeps polynomials from degree %i to %i (refined: %s)", (from, to, refine) => {
    const [coarse, fine] = [spaceOn(mesh, from), spaceOn(refine ? refined.mesh : mesh, to)];
    const matrix = prolongation(coarse, fine, refine ? refined.parents : undefined);
    const expected = polynomial(fine, from);
    const errors = multiply(matrix, polynomial(coarse, from)).map((x, i) => Math.abs(x - expected[i]));
    expect(Math.max(...errors)).toBeLessThan(1e-12);
  });

  it("is the same on cells of size 1e-12 far from the origin", () => {
    const tiny = { ...mesh, coordinates: mesh.coordinates.map((x) => 0.7 + 1e-12 * x) };
    expect(prolongation(spaceOn(tiny, 2), spaceOn(refineMesh(tiny).mesh, 2), refined.parents)).toEqual(
      prolongation(spaceOn(mesh, 2), spaceOn(refined.mesh, 2), refined.parents),
    );
  });
});

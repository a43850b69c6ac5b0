import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CellMap, facetMaps } from "../../../server/engine/elements/cell-map";
import { lagrangeElement, NODE_FAMILIES } from "../../../server/engine/elements/lagrange";
import { orthonormalBasis } from "../../../server/engine/elements/polynomials";
import { cellRule, facetRule, lobattoPoints, simplexRule } from "../../../server/engine/elements/quadrature";
import { lagrangeSpace, spaceSize } from "../../../server/engine/elements/space";
import { lattice, sum } from "../../../server/engine/elements/table";
import { buildMesh, meshOutline } from "../../../server/engine/mesh/build";
import { cellCount, isSimplex, type Mesh, type MeshPlan, type Shape } from "../../../server/engine/mesh/mesh";
import { referenceCell, upTo } from "../../../server/engine/mesh/reference-cell";
import { facetsOf, isBoundary } from "../../../server/engine/mesh/topology";

const SHAPES: Shape[] = ["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"];
const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
const monomial = (powers: number[], x: ArrayLike<number>, offset: number) =>
  powers.reduce((value, power, axis) => value * x[offset + axis] ** power, 1);

function gridPlan(shape: Shape): MeshPlan {
  const axes = upTo(referenceCell(shape).dimension);
  const extents = axes.map((): [number, number] => [0, 1]);
  return {
    source: { kind: "grid", shape, extents, cells: axes.map(() => 2), diagonal: "rising" },
    refine: 0,
  };
}

/** Moves the centre vertex, and gives each box one of its symmetries. */
function distorted(mesh: Mesh, seeds: number[]): Mesh {
  const { dimension } = mesh;
  const coordinates = mesh.coordinates.slice();
  for (let at = 0; at < coordinates.length; at += dimension) {
    if (coordinates.subarray(at, at + dimension).every((x) => x === 0.5))
      coordinates.fill(0.58, at, at + dimension);
  }
  if (isSimplex(mesh.shape)) return { ...mesh, coordinates };
  const corners = 2 ** dimension;
  const cells = mesh.cells.map((_, place) => {
    const [cell, vertex] = [Math.floor(place / corners), place % corners];
    const shift = seeds[cell] % dimension;
    const turned = ((vertex << shift) | (vertex >> (dimension - shift))) % corners;
    return mesh.cells[cell * corners + (turned ^ ((seeds[cell] >> 2) % corners))];
  });
  return { ...mesh, coordinates, cells };
}

describe("quadrature", () => {
  it.each(SHAPES)("integrates every monomial of its degree on a %s", (shape) => {
    const { dimension } = referenceCell(shape);
    for (const degree of [0, 3, 8, 11]) {
      const { points, weights } = cellRule(shape, degree);
      for (const powers of lattice(dimension, degree, isSimplex(shape))) {
        const exact = isSimplex(shape)
          ? powers.reduce((value, power) => value * factorial(power), 1) / factorial(sum(powers) + dimension)
          : powers.reduce((value, power) => value / (power + 1), 1);
        const found = weights.reduce(
          (total, weight, q) => total + weight * monomial(powers, points, q * dimension),
          0,
        );
        expect(found / exact).toBeCloseTo(1, 13);
      }
    }
  });

  it("has the Gauss-Lobatto points", () => {
    expect(lobattoPoints(4)[1]).toBeCloseTo((1 - Math.sqrt(3 / 7)) / 2, 15);
    expect(lobattoPoints(4)[2]).toBe(0.5);
  });
});

describe("bases", () => {
  it.each([1, 2, 3])("is orthonormal in dimension %i", (dimension) => {
    const rule = simplexRule(dimension, 8);
    const { size, values } = orthonormalBasis(dimension, 4, rule);
    for (const [i, j] of lattice(2, size - 1, false)) {
      const product = rule.weights.reduce(
        (total, w, q) => total + w * values[q * size + i] * values[q * size + j],
        0,
      );
      expect(product).toBeCloseTo(i === j ? 1 : 0, 12);
    }
  });

  it.each([
    ["lobatto", 7, 1.972],
    ["equispaced", 7, 6.93],
    ["equispaced", 10, 29.9],
  ] as const)("has the known Lebesgue constant on %s nodes of degree %i", (family, degree, constant) => {
    const points = Float64Array.from(upTo(2001), (i) => i / 2000);
    const { size, values } = lagrangeElement("interval", degree, family).tabulate({ count: 2001, points });
    const sums = upTo(2001).map((q) => sum([...values.subarray(q * size, (q + 1) * size)].map(Math.abs)));
    expect(Math.max(...sums) / constant).toBeCloseTo(1, 2);
  });
});

describe.each(SHAPES)("a space on %s cells", (shape) => {
  const seeds = fc.array(fc.nat(95), { minLength: 8, maxLength: 8 });
  const degrees = fc.integer({ min: 1, max: isSimplex(shape) ? 10 : 7 });

  it("shares the nodes of neighbours, and holds every polynomial of its degree", () => {
    const property = fc.property(
      degrees,
      fc.constantFrom(...NODE_FAMILIES),
      seeds,
      (degree, family, turns) => {
        const mesh = distorted(buildMesh(gridPlan(shape)), turns);
        const space = lagrangeSpace(mesh, lagrangeElement(shape, degree, family));
        expect(space.size).toBe((2 * degree + 1) ** mesh.dimension);
        expect(spaceSize(shape, degree, meshOutline(gridPlan(shape)).entityCounts)).toBe(space.size);
        const ridge = (x: Float64Array, q: number) =>
          0.2 + 0.5 * x[3 * q] - 0.3 * x[3 * q + 1] + 0.4 * x[3 * q + 2];
        const values = new Float64Array(space.size);
        const nodes = new CellMap(mesh, space.element.nodes);
        for (const cell of upTo(cellCount(mesh))) {
          nodes.moveTo(cell);
          for (const k of upTo(nodes.count))
            values[space.dofs[cell * nodes.count + k]] = ridge(nodes.points, k) ** degree;
        }
        const map = new CellMap(mesh, cellRule(shape, 2));
        let worst = 0;
        for (const cell of upTo(cellCount(mesh))) {
          const { points, solution } = map.moveTo(cell).evaluate(space, values);
          for (const q of upTo(map.count)) {
            const slope = degree * ridge(points, q) ** (degree - 1);
            const exact = [ridge(points, q) ** degree, 0.5 * slope, -0.3 * slope, 0.4 * slope];
            for (const k of upTo(mesh.dimension + 1))
              worst = Math.max(worst, Math.abs(solution[4 * q + k] - exact[k]));
          }
        }
        expect(worst).toBeLessThan(1e-11);
      },
    );
    fc.assert(property, { numRuns: 8 });
  });

  it("has normals and measures that obey the divergence theorem", () => {
    const mesh = distorted(buildMesh(gridPlan(shape)), [5, 18, 7, 44, 91, 2, 63, 30]);
    const facets = facetsOf(mesh);
    const maps = facetMaps(mesh, (facet) => facetRule(shape, facet, 3));
    let outflow = 0;
    for (const facet of upTo(facets.count).filter((index) => isBoundary(facets, index))) {
      const { points, normals, measures } = maps[facets.local[2 * facet]].moveTo(facets.cells[2 * facet]);
      facetRule(shape, 0, 3).weights.forEach((weight, q) => {
        outflow +=
          weight * measures[q] * sum(upTo(3).map((i) => (points[3 * q + i] + 1) * normals[3 * q + i]));
      });
    }
    expect(outflow).toBeCloseTo(mesh.dimension, 13);
  });
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildMesh } from "../../../server/engine/mesh/build";
import { cellCount, type Mesh, vertexCount } from "../../../server/engine/mesh/mesh";
import { meshPolygon, type Point, PolygonFault } from "../../../server/engine/mesh/polygon";
import { onlyDiagnostic, pde, poisson, problemOf } from "../../model/fixtures";
import { measures } from "./meshes";

const pairs = (...numbers: number[]) =>
  numbers.flatMap((x, i): Point[] => (i % 2 === 0 ? [[x, numbers[i + 1]]] : []));
const square = (low: number, high: number) => pairs(low, low, high, low, high, high, low, high);
const polar = (radius: number, degrees: number): Point => [
  radius * Math.cos((degrees * Math.PI) / 180),
  radius * Math.sin((degrees * Math.PI) / 180),
];

const distance = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const cross = (o: Point, a: Point, b: Point) => (a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0]);
const after = (ring: Point[], i: number) => ring[(i + 1) % ring.length];
const sum = (terms: number[]) => terms.reduce((total, term) => total + term, 0);
const areaOf = (ring: Point[]) => Math.abs(sum(ring.map((p, i) => cross(ring[0], p, after(ring, i))))) / 2;
const lengthsOf = (ring: Point[]) => ring.map((p, i) => distance(p, after(ring, i)));
const anglesOf = (ring: Point[]) =>
  ring.map((o, i) => {
    const [a, b] = [ring.at(i - 1)!, after(ring, i)];
    const dot = (a[0] - o[0]) * (b[0] - o[0]) + (a[1] - o[1]) * (b[1] - o[1]);
    return (Math.atan2(Math.abs(cross(o, a, b)), dot) * 180) / Math.PI;
  });

const pointsOf = ({ coordinates }: Mesh, vertices: Iterable<number>) =>
  Array.from(vertices, (vertex): Point => [coordinates[2 * vertex], coordinates[2 * vertex + 1]]);

/** Checks all that the manual promises of a polygon's mesh. */
function expectQualityMesh(rings: Point[][], size: number): Mesh {
  const result = meshPolygon(rings, size);
  if (result instanceof PolygonFault) throw result;
  const mesh = buildMesh({ source: { kind: "imported", mesh: result.mesh }, refine: result.splits });
  const cells = Array.from(mesh.cellGroups, (_, cell) => [...mesh.cells.subarray(3 * cell, 3 * cell + 3)]);
  const triangles = cells.map((cell) => pointsOf(mesh, cell));
  expect(cells.every(([a, b, c]) => a < b && b < c)).toBe(true);
  expect(sum(triangles.map(areaOf)) / (areaOf(rings[0]) - sum(rings.slice(1).map(areaOf)))).toBeCloseTo(1, 6);
  expect(triangles.flatMap(lengthsOf).filter((length) => length > size * (1 + 1e-8))).toEqual([]);

  const corners = rings.flatMap((ring) =>
    anglesOf(ring).map((angle, i) => ({ angle, ends: [ring[i], ring.at(i - 1)!, after(ring, i)] })),
  );
  const forces = (triangle: Point[], { angle, ends: [apex, a, b] }: (typeof corners)[number]) =>
    angle < 2
      ? triangle.every((p) =>
          [a, b].some((end) => Math.abs(cross(apex, end, p)) < 1e-13 * distance(apex, end)),
        )
      : triangle.some((p) => distance(p, apex) === 0) && Math.min(...anglesOf(triangle)) > angle - 1e-6;
  const thin = triangles.filter((triangle) => Math.min(...anglesOf(triangle)) < 20);
  expect(thin.filter((triangle) => !corners.some((corner) => forces(triangle, corner)))).toEqual([]);
  expect(triangles.flatMap(anglesOf).filter((angle) => angle > 140)).toEqual([]);

  // Conformity: the edges with one cell are the tagged ones, the others have two, and Euler's formula holds.
  const uses = new Map<string, number>();
  for (const [a, b, c] of cells)
    for (const edge of [`${a} ${b}`, `${a} ${c}`, `${b} ${c}`]) uses.set(edge, (uses.get(edge) ?? 0) + 1);
  const tagged = Array.from(mesh.facetGroups, (_, i) => [...mesh.taggedFacets.subarray(2 * i, 2 * i + 2)]);
  const unshared = [...uses].filter(([, count]) => count !== 2).map(([edge]) => edge);
  expect(unshared.sort()).toEqual(tagged.map((facet) => facet.join(" ")).sort());
  expect(vertexCount(mesh) - uses.size + cellCount(mesh)).toBe(2 - rings.length);

  const expectLength = (name: string, length: number) => {
    const { groups } = mesh.sides.find((side) => side.name === name)!;
    const facets = tagged.filter((_, i) => groups.includes(mesh.facetGroups[i]));
    expect(sum(facets.map((facet) => lengthsOf(pointsOf(mesh, facet))[0])) / length, name).toBeCloseTo(1, 6);
  };
  lengthsOf(rings[0]).forEach((length, edge) => expectLength(`edge${edge + 1}`, length));
  rings.forEach((ring, i) => expectLength(i === 0 ? "outline" : `hole${i}`, sum(lengthsOf(ring))));
  return mesh;
}

const fraction = fc.integer({ min: 0, max: 999 }).map((n) => n / 1000);

/** A ring around the origin, with one point in each of some equal sectors. It keeps 0.25 `least` away. */
const star = (least: number, most: number) =>
  fc
    .tuple(fc.array(fc.tuple(fraction, fraction), { minLength: 5, maxLength: 24 }), fc.boolean())
    .map(([draws, reversed]) => {
      const ring = draws.map(([r, a], i) =>
        polar(least + r * (most - least), (360 * (i + a)) / draws.length),
      );
      return reversed ? ring.reverse() : ring;
    });

describe("the mesh of a polygon", () => {
  it("covers random domains with well-shaped, conforming, tagged cells", () => {
    const holes = fc.array(star(0.001, 0.02), { maxLength: 2 });
    const property = fc.property(star(0.2, 1), holes, fraction, (outline, inner, size) => {
      const moved = inner.map((ring, i) => ring.map(([x, y]): Point => [x + 0.042 * i - 0.021, y]));
      expectQualityMesh([outline, ...moved], 0.15 + size);
    });
    fc.assert(property, { numRuns: 40, endOnFailure: true });
  });

  it("meshes or refuses any points of a coarse lattice, where much is collinear", () => {
    const point = fc.tuple(fc.nat(6), fc.nat(6)).map(([i, j]): Point => [0.1 * i + 0.07 * j, 0.3 * j]);
    const property = fc.property(fc.array(point, { minLength: 3, maxLength: 7 }), (ring) => {
      const result = meshPolygon([ring], 1);
      if (result instanceof PolygonFault) expect(result.message).toMatch(/edge \d|at least 3/i);
      else if (distance(ring[0], ring.at(-1)!) > 0) expectQualityMesh([ring], 1);
    });
    fc.assert(property, { numRuns: 200, endOnFailure: true });
  });

  it.each([1e-6, 0.01, 1.9, 2.1, 5, 12, 19, 20.1, 22, 30, 45, 59])(
    "fills a corner of %f degrees",
    (angle) => {
      for (const length of [1, 0.71, 0.3])
        expect(cellCount(expectQualityMesh([[[0, 0], [1, 0], polar(length, angle)]], 0.2))).toBeLessThan(
          1000,
        );
    },
  );

  it("leaves no flat triangle at the mouth of a needle", () => {
    expectQualityMesh([pairs(0.68, 1.2, 0.48, 1.2, 0.73, 2.7, 1.09, 2.1, 0.44, 0.6)], 1);
  });

  it("does not refine along a thin slit", () => {
    const slit = pairs(0, 0, 1, 0, 1, 0.5, 0.3, 0.5, 1, 0.5 + 1e-9, 1, 1, 0, 1);
    expect(cellCount(expectQualityMesh([slit], 0.25))).toBeLessThan(200);
    const crack = pairs(0.2, 0.5, 0.8, 0.5, 0.8, 0.5 + 1e-8, 0.2, 0.5 + 1e-8);
    expect(cellCount(expectQualityMesh([square(0, 1), crack], 0.25))).toBeLessThan(2000);
  });

  it("grades between far-apart lengths, at any scale and place", () => {
    expect(cellCount(expectQualityMesh([square(-1, 1), square(0, 1e-9)], 1))).toBeLessThan(2000);
    for (const scale of [1e-30, 1e30]) expectQualityMesh([square(0, scale)], scale / 3);
    expectQualityMesh([square(1e6, 1e6 + 1)], 0.25);
  });

  it("takes many points on one circle or one slanted line", () => {
    expectQualityMesh([Array.from({ length: 360 }, (_, degrees) => polar(1, degrees))], 0.5);
    expectQualityMesh([[...Array.from({ length: 100 }, (_, i) => polar(i / 99, 31)), [0, 1]]], 0.5);
  });
});

describe("polygon in a problem file", () => {
  const SQUARE = "[[0, 0], [4, 0], [4, 3], [0, 3]]";
  const HOLE = "[[1, 1], [2, 1], [2, 2], [1, 2]]";
  const planOf = (args: string) => problemOf(poisson("", `polygon(${args})`)).mesh.plan;

  it("names its sides, which refinement keeps", () => {
    const mesh = buildMesh(planOf(`${SQUARE}, [${HOLE}, [[3, 1], [3.3, 1], [3, 1.4]]], refine = 1`));
    const edges = { edge1: 4, edge2: 3, edge3: 4, edge4: 3, outline: 14 };
    expect(measures(mesh)).toEqual({
      whole: 10.94,
      boundary: 19.2,
      ...edges,
      hole1: 4,
      hole2: 1.2,
      holes: 5.2,
    });
    const conditions = "-lap(u) = 1\nu = 0 on edge1, 3\nu = 1 on hole1";
    expect(problemOf(pde(conditions, "", `polygon(${SQUARE}, ${HOLE})`))).toBeDefined();
  });

  it("takes a closing point, and one hole without a list around it", () => {
    const closed = planOf(`[[0, 0], [4, 0], [4, 3], [0, 3], [0, 0]], holes = ${HOLE}`);
    expect(closed).toEqual(planOf(`${SQUARE}, holes = [${HOLE}]`));
  });

  it("meshes once for all checks, and reaches a small size by splitting", () => {
    const [first, second] = [
      planOf(`${SQUARE}, size = 0.004`),
      planOf(`${SQUARE}, size = 0.004, refine = 1`),
    ];
    const [mesh, again] = [first, second].map(({ source }) => (source as { mesh: Mesh }).mesh);
    expect(again).toBe(mesh);
    expect(cellCount(mesh)).toBeLessThan(25_000);
    expect([first.refine, second.refine]).toEqual([4, 5]);
  });

  it.each([
    [
      "[[0, 0], [1, 1], [1, 0], [0, 1]]",
      "[1, 0]",
      /^Edge 3 of the outline, from \(1, 0\) to \(0, 1\), crosses edge 1 of the outline, from \(0, 0\) to \(1, 1\)/,
    ],
    [
      "[[0, 0], [1, 0], [1, 0], [0, 1]]",
      "[1, 0]",
      /^Points 2 and 3 of the outline are both \(1, 0\), so edge 2/,
    ],
    ["[[0, 0], [2, 0], [1, 1], [2, 2], [0, 2], [1, 1]]", "[0, 2]", /^Edge [56] .* touches edge [23] /],
    ["[[0, 0], [1, 0], [2, 0]]", "[2, 0]", /^Edge 3 .* runs back along edge 1 /],
    ["[[0, 0], [1, 0], [0, 0]]", "[[0, 0], [1, 0], [0, 0]]", /at least 3 different points, and has 2/],
    ["[]", "[]", /at least 3/],
    [
      `${SQUARE}, [[[3, 1], [5, 1], [3, 2]]]`,
      "[3, 1]",
      /^Edge 1 of hole 1, .* crosses edge 2 of the outline/,
    ],
    [
      `${SQUARE}, [${HOLE}, [[5, 1], [6, 1], [5, 2]]]`,
      "[[5, 1], [6, 1], [5, 2]]",
      /^Hole 2, .* is not inside/,
    ],
    [`${SQUARE}, [${HOLE}, [[0.5, 0.5], [3, 0.5], [3, 2.5], [0.5, 2.5]]]`, HOLE, /^Hole 1, .* inside hole 2/],
    ["[[0, 0], [1, 0], [1, 1e-8], [0, 1e-8]]", "[0, 0]", /so narrow along edge 1 .* and edge 3 /],
    [`${SQUARE}, size = 0`, "0", /above 0/],
    ["[[0, 0, 0], [1, 0, 0], [0, 1, 0]]", "[[0, 0, 0], [1, 0, 0], [0, 1, 0]]", /list of 2/],
  ])("refuses polygon(%s)", (args, underlined, message) => {
    const diagnostic = onlyDiagnostic(poisson("", `polygon(${args})`));
    expect(diagnostic.message).toMatch(message);
    expect(diagnostic).toMatchObject({ severity: "error", underlined });
  });

  it.each(["1e-5", "1e-320"])("refuses the size %s", (size) => {
    const { code, message } = onlyDiagnostic(poisson("", `polygon(${SQUARE}, size = ${size})`));
    expect([code, message]).toEqual(["size-limit", expect.stringContaining("Raise `size`")]);
  });
});

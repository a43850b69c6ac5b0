import fc from "fast-check";
import { expect, test } from "vitest";
import { planFor } from "../../../server/engine/linalg/direct/plan";
import { dissectionOrder } from "../../../server/engine/linalg/ordering/dissection";
import { eliminationTree } from "../../../server/engine/linalg/ordering/elimination-tree";
import { compressedGraph, totalWeight, type Graph } from "../../../server/engine/linalg/ordering/graph";
import { minimumDegreeOrder } from "../../../server/engine/linalg/ordering/minimum-degree";
import { findSeparator, SEPARATOR } from "../../../server/engine/linalg/ordering/separator";
import { laplacian, noise, sparseOf } from "../../support/matrices";

const idle = () => {};
const neighboursOf = ({ start, neighbours }: Graph, v: number) => [
  ...neighbours.subarray(start[v], start[v + 1]),
];

function randomGraphs(most: number): fc.Arbitrary<Graph> {
  const shapes = fc.tuple(fc.integer({ min: 1, max: most }), fc.nat(12), fc.integer({ min: 1, max: 1e6 }));
  return shapes.map(([n, density, seed]) => {
    const rows = Array.from({ length: n }, (_, i) => new Map([[i, 1]]));
    const ends = noise(2 * Math.floor((density * n) / 4), seed).map((value) =>
      Math.floor(Math.abs(value) * n),
    );
    ends.forEach((end, k) => rows[end].set(ends[k ^ 1], 1));
    return compressedGraph(sparseOf(rows)).graph;
  });
}

test("both orderings list each vertex once", () => {
  const property = fc.property(randomGraphs(900), (graph) => {
    const all = Int32Array.from({ length: graph.size }, (_, v) => v);
    expect(minimumDegreeOrder(graph, idle).sort().join()).toBe(all.join());
    expect(dissectionOrder(graph, idle).sort().join()).toBe(all.join());
  });
  fc.assert(property, { numRuns: 60 });
});

test("the tree's counts are those of elimination carried out on sets", () => {
  const property = fc.property(randomGraphs(60), (graph) => {
    const { order, border } = eliminationTree(graph, minimumDegreeOrder(graph, idle));
    const joined = Array.from({ length: graph.size }, (_, v) => new Set(neighboursOf(graph, v)));
    const counted = Array.from(order, (v) => {
      for (const a of joined[v]) {
        for (const b of joined[v]) if (a !== b) joined[a].add(b);
        joined[a].delete(v);
      }
      return [...joined[v]].reduce((total, other) => total + graph.weight[other], 0);
    });
    expect([...border]).toEqual(counted);
  });
  fc.assert(property);
});

test("a separator of a cube separates, and is no larger than a plane", () => {
  const { graph } = compressedGraph(laplacian([14, 14, 14]));
  const part = findSeparator(graph, idle);
  const count = (wanted: number) => part.filter((own) => own === wanted).length;
  expect(part.some((own, v) => own === 0 && neighboursOf(graph, v).some((other) => part[other] === 1))).toBe(
    false,
  );
  expect(count(SEPARATOR)).toBeLessThanOrEqual(14 * 14);
  expect(Math.min(count(0), count(1))).toBeGreaterThan(0.3 * graph.size);
});

test("the fill of a square grid is under George's 31/4 n log2(side), and the plan is shared", () => {
  const matrix = laplacian([128, 128]);
  expect(planFor(matrix, idle).entries).toBeLessThan(0.6 * (31 / 4) * 128 ** 2 * 7);
  expect(planFor({ ...matrix, values: noise(matrix.values.length) }, idle)).toBe(planFor(matrix, idle));
});

/** The grid points of a box, given by its ranges, dissected by its middle planes. */
function byPlanes(box: number[][], side: number): number[] {
  const lengths = box.map(([from, to]) => to - from);
  if (Math.min(...lengths) === 0) return [];
  if (Math.max(...lengths) === 1) return [box[0][0] + side * (box[1][0] + side * box[2][0])];
  const axis = lengths.indexOf(Math.max(...lengths));
  const [from, to] = box[axis];
  const middle = (from + to) >> 1;
  return [
    [from, middle],
    [middle + 1, to],
    [middle, middle + 1],
  ].flatMap((range) => byPlanes(box.with(axis, range), side));
}

test("on a cube, dissection beats minimum degree and planes that know the geometry", () => {
  const { graph } = compressedGraph(laplacian([20, 20, 20]));
  const work = (order: Int32Array) => eliminationTree(graph, order).multiplyAdds;
  const dissected = work(dissectionOrder(graph, idle));
  expect(dissected).toBeLessThan(work(minimumDegreeOrder(graph, idle)));
  expect(dissected).toBeLessThan(
    work(
      Int32Array.from(
        byPlanes(
          [
            [0, 20],
            [0, 20],
            [0, 20],
          ],
          20,
        ),
      ),
    ),
  );
});

test("unknowns with equal rows become one vertex", () => {
  // Three intervals of degree 5: the ends join their cell's interior, and two shared vertices remain.
  const rows = Array.from({ length: 16 }, () => new Map<number, number>());
  for (const first of [0, 5, 10])
    for (let k = 0; k < 36; k++) rows[first + (k % 6)].set(first + Math.floor(k / 6), 1);
  const { graph } = compressedGraph(sparseOf(rows));
  expect([...graph.weight]).toEqual([5, 1, 4, 1, 5]);
  expect([totalWeight(graph), neighboursOf(graph, 1)]).toEqual([16, [0, 2, 3]]);
});

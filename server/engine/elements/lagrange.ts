import { inverse, product } from "../linalg/dense";
import { isSimplex, type Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { orthonormalBasis } from "./polynomials";
import { lobattoPoints } from "./quadrature";
import { emptyTable, lattice, memoized, type Points, sum, type Table } from "./table";

export const NODE_FAMILIES = ["lobatto", "equispaced"] as const;
/** `facets` has one node at the centre of each facet of a simplex: the element of Crouzeix and Raviart (1973). */
export type NodeFamily = (typeof NODE_FAMILIES)[number] | "facets";

export const isNonconforming = ({ family }: Pick<Element, "family">): boolean => family === "facets";

export interface Element {
  shape: Shape;
  degree: number;
  family: NodeFamily;
  size: number;
  /** Each node's place among the equispaced points, times the degree. The first coordinate runs fastest. */
  indices: number[][];
  nodes: Points;
  /** In fp64. A table is remembered for as long as its points are. */
  tabulate: (at: Points) => Table;
}

type Basis = Pick<Element, "nodes" | "tabulate">;

/** At degree 1, function k belongs to the cell's vertex k, or in the family `facets` to the facet opposite it. */
export const lagrangeElement = memoized((shape: Shape, degree: number, family: NodeFamily): Element => {
  const indices = lattice(referenceCell(shape).dimension, degree, isSimplex(shape));
  const { nodes, tabulate } = !isSimplex(shape)
    ? tensorBasis(indices, lagrangeElement("interval", degree, family))
    : family === "facets"
      ? facetBasis(indices)
      : family === "equispaced" || degree <= 2
        ? equispacedBasis(indices, degree)
        : lobattoBasis(indices, degree);
  const tables = new WeakMap<Points, Table>();
  const remembered = (at: Points): Table => {
    const table = tables.get(at) ?? tabulate(at);
    tables.set(at, table);
    return table;
  };
  return { shape, degree, family, size: indices.length, indices, nodes, tabulate: remembered };
});

const pointsOf = (list: number[][]): Points => ({
  count: list.length,
  points: Float64Array.from(list.flat()),
});

/** Silvester's (1969) products of linear factors, which need no inverse and keep zeros exact. */
function equispacedBasis(indices: number[][], degree: number): Basis {
  const dimension = indices[0].length;
  const tabulate = ({ count, points }: Points): Table => {
    const table = emptyTable(count, indices.length, dimension);
    for (let q = 0; q < count; q++) {
      const x = Array.from(points.subarray(q * dimension, (q + 1) * dimension));
      const barycentric = [...x, 1 - sum(x)];
      indices.forEach((index, k) => {
        const entry = q * table.size + k;
        let value = 1;
        [...index, degree - sum(index)].forEach((factors, vertex) => {
          for (let m = 0; m < factors; m++) {
            const factor = (degree * barycentric[vertex] - m) / (m + 1);
            table.derivatives.forEach((slopes, axis) => {
              const slope = vertex === dimension ? -degree : vertex === axis ? degree : 0;
              slopes[entry] = slopes[entry] * factor + (value * slope) / (m + 1);
            });
            value *= factor;
          }
        });
        table.values[entry] = value;
      });
    }
    return table;
  };
  return { nodes: pointsOf(indices.map((index) => index.map((i) => i / degree))), tabulate };
}

/** 1 - dimension * (hat function of the opposite vertex). */
function facetBasis(indices: number[][]): Basis {
  const dimension = indices[0].length;
  const hats = equispacedBasis(indices, 1);
  const tabulate = (at: Points): Table => {
    const table = hats.tabulate(at);
    return {
      ...table,
      values: table.values.map((hat) => 1 - dimension * hat),
      derivatives: table.derivatives.map((slopes) => slopes.map((slope) => 0 - dimension * slope)),
    };
  };
  return { nodes: pointsOf(indices.map((vertex) => vertex.map((x) => (1 - x) / dimension))), tabulate };
}

/** Isaac's (2020) recursive nodes, in barycentric coordinates. On an edge they are the Gauss-Lobatto points. */
function recursiveNode(index: number[]): number[] {
  if (index.length === 1) return [1];
  const degree = sum(index);
  const weights = index.map((own) => lobattoPoints(degree)[degree - own]);
  const onFacets = index.map((_, i) => recursiveNode(index.toSpliced(i, 1)).toSpliced(i, 0, 0));
  return index.map((_, j) => sum(onFacets.map((node, i) => weights[i] * node[j])) / sum(weights));
}

/** What the inverse leaves in place of a zero, and a narrow format would count as an underflow. */
const NOISE = 1e-14;

function lobattoBasis(indices: number[][], degree: number): Basis {
  const dimension = indices[0].length;
  const nodes = pointsOf(indices.map((index) => recursiveNode([...index, degree - sum(index)]).slice(0, -1)));
  let coefficients: Float64Array | undefined;
  const combine = (modes: Float64Array): Float64Array => {
    coefficients ??= inverse(orthonormalBasis(dimension, degree, nodes).values, nodes.count);
    return product(modes, coefficients, modes.length / nodes.count).map((x) => (Math.abs(x) < NOISE ? 0 : x));
  };
  const tabulate = (at: Points): Table => {
    const modes = orthonormalBasis(dimension, degree, at);
    return { ...modes, values: combine(modes.values), derivatives: modes.derivatives.map(combine) };
  };
  return { nodes, tabulate };
}

function tensorBasis(indices: number[][], line: Element): Basis {
  const dimension = indices[0].length;
  const tabulate = ({ count, points }: Points): Table => {
    const factors = line.tabulate({ count: points.length, points });
    const productAlong = (differentiated: number): Float64Array => {
      const entries = new Float64Array(count * indices.length).fill(1);
      for (let axis = 0; axis < dimension; axis++) {
        const factor = axis === differentiated ? factors.derivatives[0] : factors.values;
        for (let q = 0, entry = 0; q < count; q++) {
          const row = (q * dimension + axis) * line.size;
          for (let k = 0; k < indices.length; k++) entries[entry++] *= factor[row + indices[k][axis]];
        }
      }
      return entries;
    };
    return {
      count,
      size: indices.length,
      values: productAlong(-1),
      derivatives: upTo(dimension).map(productAlong),
    };
  };
  return { nodes: pointsOf(indices.map((index) => index.map((i) => line.nodes.points[i]))), tabulate };
}

/** The ascending local vertices of the smallest entity of the cell that holds a node. */
export function entityOfNode({ shape, degree, family, indices }: Element, node: number): number[] {
  const index = indices[node];
  const { vertices, facets } = referenceCell(shape);
  if (family === "facets") return facets[node];
  if (isSimplex(shape)) {
    const barycentric = [degree - sum(index), ...index];
    return upTo(vertices.length).filter((vertex) => barycentric[vertex] > 0);
  }
  return upTo(vertices.length).filter((vertex) =>
    vertices[vertex].every((end, axis) => index[axis] !== (1 - end) * degree),
  );
}

/** For each facet of the cell, the nodes on it. */
export function facetNodes(element: Element): number[][] {
  const entities = upTo(element.size).map((node) => entityOfNode(element, node));
  return referenceCell(element.shape).facets.map((facet) =>
    upTo(element.size).filter((node) => entities[node].every((vertex) => facet.includes(vertex))),
  );
}

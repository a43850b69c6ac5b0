// The reference tensors of the residual's lifting, made once for each element.
import { type Element, entityOfNode, lagrangeElement, type NodeFamily } from "../elements/lagrange";
import { cellRule, weightedProducts } from "../elements/quadrature";
import { memoized } from "../elements/table";
import { transpose } from "../linalg/dense";
import {
  type Elimination,
  elimination,
  packedPairs,
  packedPlace,
  type Scatter,
  scatter,
  triangle,
} from "../linalg/packed";
import { linearMap, type LinearMap, selection } from "../linalg/unrolled";
import type { Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { modeTables } from "./residual-modes";

/** How a cell enters the patch of one of its vertices. */
export interface CornerBlock {
  /** The element's nodes: first those that no other cell of the patch holds, last the vertex. */
  nodes: Int32Array;
  /** From the cell's integrals to a packed matrix for those nodes, the multiplier of the mean, and the load. */
  pick: LinearMap;
  /** Adds that matrix straight from the integrals, if no node is alone. */
  addWhole?: Scatter;
}

export interface LiftingTables {
  /** One degree higher, to hold psi_a m_a. */
  richer: Element;
  /** From the d x d metric, the absorption and the weight, to the packed matrix and the weighted integrals of the basis. */
  integrals: LinearMap;
  /** The place after those, where the loads of each corner follow. */
  firstLoad: number;
  /** From R of each richer basis function to R(psi_a phi_k). */
  loads: LinearMap;
  /** From each m_a to the sum of psi_a m_a at the richer nodes. */
  lift: LinearMap;
  corners: CornerBlock[];
  /** The number of nodes that a block holds alone. */
  alone: number;
  condensation: Elimination;
  /** Adds what the condensation leaves of a block. */
  addRest: Scatter;
}

export const liftingTables = memoized((shape: Shape, degree: number, family: NodeFamily): LiftingTables => {
  const { dimension: d, vertices } = referenceCell(shape);
  const element = lagrangeElement(shape, degree, family);
  const richer = lagrangeElement(shape, degree + 1, "lobatto");
  const { size } = element;
  const firstLoad = triangle(size) + size;
  const hats = lagrangeElement(shape, 1, "lobatto").tabulate(richer.nodes);
  const { values } = element.tabulate(richer.nodes);
  const products = new Float64Array(richer.size * hats.size * size).map((_, entry) => {
    const [place, k] = [Math.floor(entry / size), entry % size];
    return hats.values[place] * values[Math.floor(place / hats.size) * size + k];
  });
  const entities = upTo(size).map((node) => entityOfNode(element, node));
  const facetSize = referenceCell(shape).facets[0].length;
  const isAlone = (node: number, corner: number): boolean =>
    entities[node].length > facetSize ||
    (entities[node].length === facetSize && !entities[node].includes(corner));
  const alone = upTo(size).filter((node) => isAlone(node, 0)).length;
  const corners = upTo(vertices.length).map((corner): CornerBlock => {
    const lateness = (node: number): number =>
      isAlone(node, corner) ? 0 : entities[node].join() === `${corner}` ? 2 : 1;
    const nodes = upTo(size).sort((a, b) => lateness(a) - lateness(b));
    const picks = packedPairs(size + 2).map(([i, j]) => {
      if (j >= size) return -1;
      if (i < size) return packedPlace(nodes[i], nodes[j]);
      return (i === size ? triangle(size) : firstLoad + corner * size) + nodes[j];
    });
    return {
      nodes: Int32Array.from(nodes),
      pick: selection(picks),
      addWhole: alone === 0 ? scatter(size + 2, picks) : undefined,
    };
  });
  return {
    richer,
    integrals: linearMap(integralTensor(element, d), firstLoad),
    firstLoad,
    loads: linearMap(transpose(products, richer.size), hats.size * size),
    lift: linearMap(products, richer.size),
    corners,
    alone,
    condensation: elimination(size + 2, alone),
    addRest: scatter(
      size + 2 - alone,
      packedPairs(size + 2 - alone).map(([i, j]) => packedPlace(alone + i, alone + j)),
    ),
  };
});

function integralTensor(element: Element, d: number): Float64Array {
  const rule = cellRule(element.shape, 2 * element.degree);
  const { size, values, derivatives } = element.tabulate(rule);
  const places = packedPairs(size);
  const columns = d * d + 2;
  const tensor = new Float64Array((places.length + size) * columns);
  const put = (column: number, left: Float64Array, right: Float64Array): void => {
    const matrix = weightedProducts(rule, left, right);
    places.forEach(([i, j], place) => {
      tensor[place * columns + column] = matrix[i * size + j] + (left === right ? 0 : matrix[j * size + i]);
    });
  };
  for (const [k, l] of packedPairs(d)) put(k * d + l, derivatives[k], derivatives[l]);
  put(d * d, values, values);
  weightedProducts(rule, values, new Float64Array(rule.count).fill(1)).forEach(
    (mean, k) => (tensor[(places.length + k + 1) * columns - 1] = mean),
  );
  return tensor;
}

/** From a residual's modes to R of each basis function of some degree, on a simplex. */
export const testedModes = memoized(
  (shape: Shape, degree: number, fluxDegree: number, sourceDegree: number): LinearMap => {
    const rule = cellRule(shape, 2 * degree);
    const { size, values, derivatives } = lagrangeElement(shape, degree, "lobatto").tabulate(rule);
    const { source, flux } = modeTables(derivatives.length, fluxDegree, sourceDegree, rule);
    const tested = weightedProducts(rule, values, source);
    derivatives.forEach((slopes, axis) =>
      weightedProducts(rule, slopes, flux[axis]).forEach((entry, place) => (tested[place] -= entry)),
    );
    return linearMap(tested, size);
  },
);

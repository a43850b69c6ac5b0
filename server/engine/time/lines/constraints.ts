import type { Component } from "../../../model/evolution";
import { derivative } from "../../../model/expression/derivative";
import { compileRounded, type LoopPoints } from "../../../model/expression/rounded";
import { dependsOn, type Scalar, TIME_AXIS } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import type { BoundaryCondition } from "../../../model/problem";
import type { Arithmetic } from "../../arithmetic/arithmetic";
import type { Reals } from "../../arithmetic/real";
import { facetsUnder, onFacet } from "../../assembly/boundary";
import { type Discretization, FIXED } from "../../assembly/discretization";
import { facetMaps } from "../../elements/cell-map";
import { facetNodes } from "../../elements/lagrange";
import { countingUp } from "../../linalg/index-lists";
import { refusal } from "./nodes";

type Dirichlet = Extract<BoundaryCondition, { kind: "dirichlet" }>;

/** The nodes that one condition fixes. */
interface FixedNodes {
  condition: Dirichlet;
  nodes: Int32Array;
  at: LoopPoints;
}

/** Writes to the fixed entries of a vector of all nodes. */
export type FixedData = (nodal: Reals, time: number) => Reals;

const NAMES = [
  "The value of this condition",
  "The rate of change of this condition",
  "The second derivative in time of this condition",
];

/** Which nodes are entries of the state, and the values of the others. Nodes are counted one unknown after another. */
export class Constraints {
  /** For each node its entry, or FIXED. */
  readonly entries: Int32Array;
  /** For each entry its node. */
  readonly free: Int32Array;
  /** Whether a fixed value uses the time. */
  readonly moves: boolean;
  private readonly fixed: FixedNodes[];
  private readonly dimension: number;

  constructor(components: Component[], discretizations: Discretization[]) {
    const { size, mesh } = discretizations[0].space;
    this.dimension = mesh.dimension;
    const nodes = countingUp(new Int32Array(components.length * size));
    this.free = nodes.filter(
      (node) => discretizations[Math.floor(node / size)].freeIndex[node % size] !== FIXED,
    );
    this.entries = nodes.fill(FIXED);
    this.free.forEach((node, entry) => (this.entries[node] = entry));
    this.fixed = components.flatMap(({ conditions }, k) =>
      fixedNodes(conditions, discretizations[k], k * size),
    );
    this.moves = dependsOn(
      this.fixed.map(({ condition }) => condition.value),
      "time",
    );
  }

  /** The fixed values, differentiated so many times in time. */
  data(arithmetic: Arithmetic, order: 0 | 1 | 2): FixedData {
    const { algebra, own } = freshAlgebra();
    const loops = this.fixed.map(({ condition: { value: given, range }, nodes, at }) => {
      let value: Scalar = own(given);
      for (let k = 0; k < order; k++) value = derivative(algebra, value, TIME_AXIS);
      return compileRounded(arithmetic, {
        at,
        placeOf: () => undefined,
        outputs: [{ value, place: { array: 0, indices: nodes } }],
        onBadDatum: refusal(at, { name: NAMES[order], range, dimension: this.dimension }),
      });
    });
    return (nodal, time) => {
      for (const loop of loops) loop.run(time, [nodal]);
      return nodal;
    };
  }

  /** Writes a state to the free entries of a vector of all nodes. */
  spread(nodal: Reals, y: Reals): Reals {
    const { free } = this;
    for (let entry = 0; entry < free.length; entry++) nodal[free[entry]] = y[entry];
    return nodal;
  }

  gather(y: Reals, nodal: Reals): Reals {
    const { free } = this;
    for (let entry = 0; entry < free.length; entry++) y[entry] = nodal[free[entry]];
    return y;
  }
}

/** Where two sides meet, the later line has the last word. */
function fixedNodes(
  conditions: BoundaryCondition[],
  { space, facets, facetConditions }: Discretization,
  offset: number,
): FixedNodes[] {
  const { mesh, element, dofs } = space;
  const nodesOn = facetNodes(element);
  const maps = facetMaps(mesh, () => element.nodes);
  const taken = new Uint8Array(space.size);
  return [...conditions.entries()].reverse().flatMap(([index, condition]): FixedNodes[] => {
    if (condition.kind !== "dirichlet") return [];
    const [nodes, points, normals, groups]: number[][] = [[], [], [], []];
    for (const facet of facetsUnder(facetConditions, index).reverse()) {
      const map = onFacet(maps, facet);
      for (const node of nodesOn[facets.local[2 * facet]]) {
        const dof = dofs[map.cell * element.size + node];
        if (taken[dof]) continue;
        taken[dof] = 1;
        nodes.push(offset + dof);
        points.push(...map.points.subarray(3 * node, 3 * node + 3));
        normals.push(...map.normals.subarray(3 * node, 3 * node + 3));
        groups.push(map.group);
      }
    }
    const at = {
      count: nodes.length,
      points: Float64Array.from(points),
      normals: Float64Array.from(normals),
      groups: Int32Array.from(groups),
    };
    return nodes.length > 0 ? [{ condition, nodes: Int32Array.from(nodes), at }] : [];
  });
}

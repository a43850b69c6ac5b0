import type { Component } from "../../../model/evolution";
import type { BoundaryCondition } from "../../../model/problem";
import type { Diagnostic } from "../../../report/diagnostic";
import { assignConditions, NO_CONDITION } from "../../assembly/boundary";
import { referenceCell } from "../../mesh/reference-cell";
import { facetsOf, isBoundary } from "../../mesh/topology";
import type { Grid } from "./grid";

export const FIXED = -1;

/** Nodes that lie alike to the boundary and its conditions, and so share their equations. */
export interface NodeClass {
  slots: Int32Array;
  /** On each axis, the outward normal of the side on which the nodes lie, or 0. */
  normals: number[];
  /** For each unknown. */
  fixed: boolean[];
  /** For each unknown and axis, the conditions of the facets around a node. One without any has no flux. */
  facets: (BoundaryCondition | undefined)[][][];
}

/** Where values are kept. The nodal array has all the grid's slots for one unknown after another. */
export interface Layout {
  grid: Grid;
  /** For each place in the nodal array, its entry of y, or FIXED. */
  entries: Int32Array;
  size: number;
  classes: NodeClass[];
  /** The slots whose value each Dirichlet condition gives. */
  dirichlet: { component: number; condition: BoundaryCondition & { kind: "dirichlet" }; slots: Int32Array }[];
  diagnostics: Diagnostic[];
}

interface Facet {
  axis: number;
  normal: number;
  /** The number of its condition for each unknown. */
  conditions: number[];
}

export function layoutOf(grid: Grid, components: Component[]): Layout {
  const { owners, nodes } = grid;
  const { around, diagnostics } = boundaryFacets(grid, components);
  const entries = new Int32Array(components.length * owners.length);
  const dirichlet: Layout["dirichlet"] = [];
  let size = 0;
  components.forEach(({ conditions }, component) => {
    const own = entries.subarray(component * owners.length);
    // A node where two Dirichlet sides meet takes the later line's value.
    const fixedBy = new Int32Array(owners.length).fill(NO_CONDITION);
    for (const [slot, facets] of around) {
      for (const number of facets.map((facet) => facet.conditions[component]))
        if (conditions[number]?.kind === "dirichlet") fixedBy[slot] = Math.max(fixedBy[slot], number);
    }
    for (const slot of nodes) own[slot] = fixedBy[slot] === NO_CONDITION ? size++ : FIXED;
    const lists = conditions.map((): number[] => []);
    for (let slot = 0; slot < owners.length; slot++) {
      own[slot] = own[owners[slot]];
      if (own[slot] === FIXED) lists[fixedBy[owners[slot]]].push(slot);
    }
    conditions.forEach((condition, number) => {
      if (condition.kind === "dirichlet")
        dirichlet.push({ component, condition, slots: Int32Array.from(lists[number]) });
    });
  });

  const classOf = (slots: Int32Array): NodeClass => {
    const facets = around.get(slots[0]) ?? [];
    const across = grid.axes.map((_, axis) => facets.filter((facet) => facet.axis === axis));
    return {
      slots,
      normals: across.map((list) => list[0]?.normal ?? 0),
      fixed: components.map((_, k) => entries[k * owners.length + slots[0]] === FIXED),
      facets: components.map(({ conditions }, k) =>
        across.map((list) => list.map((facet) => conditions[facet.conditions[k]])),
      ),
    };
  };
  const alike = new Map<string, number[]>();
  for (const [slot, facets] of around) {
    if (components.every((_, k) => entries[k * owners.length + slot] === FIXED)) continue;
    const key = facets
      .map(({ axis, normal, conditions }) => [axis, normal, ...conditions].join())
      .sort()
      .join(" ");
    if (!alike.get(key)?.push(slot)) alike.set(key, [slot]);
  }
  const lists = [
    nodes.filter((slot) => !around.has(slot)),
    ...[...alike.values()].map((slots) => Int32Array.from(slots)),
  ];
  return {
    grid,
    entries,
    size,
    classes: lists.filter(({ length }) => length > 0).map(classOf),
    dirichlet,
    diagnostics,
  };
}

/** The facets around each node of the boundary. */
function boundaryFacets(
  grid: Grid,
  components: Component[],
): { around: Map<number, Facet[]>; diagnostics: Diagnostic[] } {
  const around = new Map<number, Facet[]>();
  if (grid.axes.every(({ periodic }) => periodic)) return { around, diagnostics: [] };
  const { mesh } = grid;
  const [facets, reference] = [facetsOf(mesh), referenceCell(mesh.shape)];
  const assigned = components.map(({ conditions }) => assignConditions(mesh, conditions));
  for (let number = 0; number < facets.count; number++) {
    if (!isBoundary(facets, number)) continue;
    const local = facets.local[2 * number];
    const axis = reference.normals[local].findIndex((entry) => entry !== 0);
    if (grid.axes[axis].periodic) continue;
    const conditions = assigned.map(({ facetConditions }) => facetConditions[number]);
    const facet = { axis, normal: Math.sign(reference.normals[local][axis]), conditions };
    for (const corner of reference.facets[local]) {
      const slot =
        grid.owners[grid.vertices[mesh.cells[facets.cells[2 * number] * 2 ** grid.dimension + corner]]];
      if (!around.get(slot)?.push(facet)) around.set(slot, [facet]);
    }
  }
  return { around, diagnostics: assigned.flatMap(({ diagnostics }) => diagnostics) };
}

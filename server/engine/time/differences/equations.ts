import type { Component } from "../../../model/evolution";
import type { Scalar } from "../../../model/expression/scalar";
import { unknownsIn } from "../../../model/expression/unknowns";
import { sortAscending, runningTotals } from "../../linalg/index-lists";
import type { SparseMatrix } from "../../linalg/system";
import { FIXED, type Layout, type NodeClass } from "./layout";
import { type Neighbour, Stencil, type StencilOptions } from "./stencil";

/** The equations of one class of nodes, whatever the format. */
export interface Patch {
  nodes: NodeClass;
  points: Float64Array;
  stencil: Stencil;
  /** One for each unknown that is not fixed there, with its entry of y at each node. */
  equations: { component: number; rate: Scalar; rows: Int32Array }[];
}

export interface Equations {
  components: Component[];
  layout: Layout;
  patches: Patch[];
  pattern?: Omit<SparseMatrix, "values">;
}

export function equationsOn(layout: Layout, components: Component[], options: StencilOptions): Equations {
  const { grid, entries } = layout;
  const patches = layout.classes.map((nodes): Patch => {
    const stencil = new Stencil(components, grid.axes, options, nodes);
    const equations = [...components.keys()]
      .filter((component) => !nodes.fixed[component])
      .map((component) => ({
        component,
        rate: stencil.rate(component, "all"),
        rows: nodes.slots.map((slot) => entries[component * grid.owners.length + slot]),
      }));
    return { nodes, points: grid.pointsOf(nodes.slots), stencil, equations };
  });
  return { components, layout, patches };
}

/** What to add to a node's slot to find a leaf of its stencil in the nodal array. */
export function nodalOffset({ grid }: Layout, { stencil }: Patch, leaf: Scalar): number {
  const { component, shift } = stencil.neighbours.get(leaf) as Neighbour;
  return component * grid.owners.length + grid.offsetOf(shift);
}

/** The Jacobian's, made symmetric and given its diagonal. */
export function patternOf(equations: Equations): Omit<SparseMatrix, "values"> {
  if (equations.pattern) return equations.pattern;
  const { layout, patches } = equations;
  const { size, entries } = layout;
  const forEachEntry = (visit: (row: number, column: number) => void): void => {
    for (let row = 0; row < size; row++) visit(row, row);
    for (const patch of patches)
      for (const { rate, rows } of patch.equations)
        for (const leaf of unknownsIn([rate])) {
          const offset = nodalOffset(layout, patch, leaf);
          for (let q = 0; q < rows.length; q++) {
            const column = entries[patch.nodes.slots[q] + offset];
            if (column === FIXED || column === rows[q]) continue;
            visit(rows[q], column);
            visit(column, rows[q]);
          }
        }
  };
  const starts = new Int32Array(size + 1);
  forEachEntry((row) => starts[row + 1]++);
  runningTotals(starts);
  const [columns, next] = [new Int32Array(starts[size]), starts.slice()];
  forEachEntry((row, column) => (columns[next[row]++] = column));
  const rowStart = new Int32Array(size + 1);
  for (let row = 0, count = 0; row < size; row++) {
    sortAscending(columns, starts[row], starts[row + 1]);
    for (let k = starts[row]; k < starts[row + 1]; k++)
      if (k === starts[row] || columns[k] !== columns[count - 1]) columns[count++] = columns[k];
    rowStart[row + 1] = count;
  }
  return (equations.pattern = {
    rows: size,
    columns: size,
    rowStart,
    columnIndex: columns.slice(0, rowStart[size]),
  });
}

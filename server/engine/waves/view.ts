// A state as a function on a mesh, for outputs and pictures.
import type { Field, Fields } from "../../report/report";
import { lobattoPoints } from "../elements/quadrature";
import { lagrangeElement } from "../elements/lagrange";
import type { Space } from "../elements/space";
import { countingUp } from "../linalg/index-lists";
import { buildMesh } from "../mesh/build";
import { verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import { type Measured, measureOutputs } from "../outputs/outputs";
import type { WaveProblem } from "../../model/waves/system";
import type { Lattice } from "./lattice";
import { resampled, type State } from "./measures";
import type { Pass } from "./pass";
import type { Passes } from "./passes";

const MOST_VALUES_IN_A_MAP = 12_000;

export class WaveView {
  private readonly mesh;
  /** For each cell of the mesh, its number in a lattice. */
  private readonly cells: number[];

  constructor(
    private readonly problem: WaveProblem,
    { grid, sizes, dimension, axes, cells }: Lattice,
  ) {
    const { source } = problem.mesh.plan;
    // Refinement would turn some cells, whose corners are here in the order of the axes.
    const unrefined = source.kind === "grid" ? { ...source, cells: grid.cells, periodic: undefined } : source;
    const mesh = (this.mesh = buildMesh({ source: unrefined, refine: 0 }));
    this.cells = upTo(cells).map((cell) => {
      const corner = dimension * mesh.cells[cell * verticesPerCell(mesh.shape)];
      const [i, j = 0] = axes.map((axis) =>
        Math.round((mesh.coordinates[corner + axis] - grid.extents[axis][0]) / sizes[axis]),
      );
      return i + grid.cells[0] * j;
    });
  }

  outputs({ lattice, state, time }: Pass, monitor: Monitor): Measured {
    const { mesh } = this;
    const element = lagrangeElement(mesh.shape, lattice.degree, "lobatto");
    const size = lattice.cells * element.size;
    // No two cells share an unknown.
    const space: Space = { mesh, element, size, dofs: countingUp(new Int32Array(size)) };
    const values = new Float64Array(state.length * size);
    state.forEach((unknown, k) =>
      values.set(this.byCell(lattice, unknown, lobattoPoints(lattice.degree)), k * size),
    );
    return measureOutputs(space, values, this.problem.outputs, monitor, time);
  }

  /** Each unknown of the user's pass, and the size of its errors over all unknowns. */
  fields({ own, wide, exact, lattice }: Passes): Fields {
    let order = (lattice.dimension === 1 ? 4 : 2) * lattice.width;
    while (order > 1 && lattice.cells * (order + 1) ** lattice.dimension > MOST_VALUES_IN_A_MAP) order--;
    const points = upTo(order + 1).map((i) => i / order);
    const { state } = own;
    const maps = this.problem.components.map(({ name }, k): Field => {
      const values = this.byCell(lattice, state[k], points);
      return { name, description: "The computed solution.", kind: "solution", order, values };
    });
    const addError = (name: string, description: string, truth: State): void => {
      const values = new Float64Array(maps[0].values.length);
      state.forEach((unknown, k) => {
        const errors = this.byCell(
          lattice,
          unknown.map((value, i) => value - truth[k][i]),
          points,
        );
        for (let i = 0; i < values.length; i++) values[i] += errors[i] ** 2;
      });
      maps.push({ name, description, kind: "error", order, values: values.map(Math.sqrt) });
    };
    if (exact)
      addError(
        "pointwise error",
        "The distance from the exact values at the nodes, over all unknowns.",
        exact(own.time),
      );
    if (wide !== own)
      addError("rounding error", "The distance from the same steps in fp64, over all unknowns.", wide.state);
    const { shape, dimension, coordinates, cells } = this.mesh;
    return { shape, dimension, coordinates, cells, maps };
  }

  private byCell(lattice: Lattice, values: Float64Array, points: number[]): Float64Array {
    const [byNode, count] = [resampled(lattice, values, points), points.length ** lattice.dimension];
    const result = new Float64Array(this.cells.length * count);
    this.cells.forEach((cell, k) => {
      for (let q = 0; q < count; q++) result[k * count + q] = byNode[q * lattice.nodes.lanes + cell];
    });
    return result;
  }
}

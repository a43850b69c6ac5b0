import { compileRounded, type LoopPoints } from "../../../model/expression/rounded";
import type { Scalar } from "../../../model/expression/scalar";
import { CellMap } from "../../elements/cell-map";
import type { Space } from "../../elements/space";
import type { Points } from "../../elements/table";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { cellCount } from "../../mesh/mesh";

/** Gives expression k at point q in entry `q * expressions.length + k`, until the sampler's next reading. */
export type Reader = (time: number, functions: Float64Array[]) => Float64Array;

/** A point of a facet moves this share of the way into its cell, where a coefficient that jumps has one value. */
const INWARD = 1e-9;

/** Evaluates expressions of linear finite element functions in fp64, at the same reference points of every cell. */
export class Sampler {
  readonly perCell: number;
  readonly at: LoopPoints;
  private readonly basis: Float64Array;
  /** For each cell, dr_i / dx_j. */
  readonly inverses: Float64Array;
  /** For each function, its values at the points, and then its gradients on the cells. */
  private readonly inputs: Float64Array[] = [];
  private readonly cellOf: Int32Array;
  private results = new Float64Array(0);

  constructor(
    private readonly space: Space,
    reference: Points,
  ) {
    const { mesh, element } = space;
    const [cells, { dimension }] = [cellCount(mesh), mesh];
    const inside = reference.points.map((r) => r + INWARD * (1 / (dimension + 1) - r));
    const map = new CellMap(mesh, { count: reference.count, points: inside });
    const count = cells * (this.perCell = reference.count);
    const [points, groups] = [new Float64Array(3 * count), new Int32Array(count)];
    this.inverses = new Float64Array(cells * dimension ** 2);
    this.cellOf = groups.map((_, q) => Math.floor(q / reference.count));
    for (let cell = 0; cell < cells; cell++) {
      points.set(map.moveTo(cell).points, 3 * cell * reference.count);
      groups.fill(map.group, cell * reference.count, (cell + 1) * reference.count);
      this.inverses.set(map.inverses, cell * dimension ** 2);
    }
    this.at = { count, points, groups };
    this.basis = element.tabulate(reference).values;
  }

  reader(expressions: Scalar[]): Reader {
    const { at, cellOf } = this;
    const { length } = expressions;
    const loop = compileRounded(FP64_KERNELS.arithmetic, {
      at,
      placeOf: (leaf) => {
        if (leaf.kind !== "unknown") return undefined;
        const array = 1 + (leaf.index ?? 0);
        if (leaf.axes.length === 0) return { array };
        return { array, offset: at.count + leaf.axes[0], stride: 3, indices: cellOf };
      },
      outputs: expressions.map((value, offset) => ({ value, place: { array: 0, offset, stride: length } })),
    });
    return (time, functions) => {
      if (this.results.length < length * at.count) this.results = new Float64Array(length * at.count);
      functions.forEach((nodal, k) => this.interpolate(nodal, k));
      loop.run(time, [this.results, ...this.inputs]);
      return this.results.subarray(0, length * at.count);
    };
  }

  private interpolate(nodal: Float64Array, which: number): void {
    const { basis, inverses, perCell, at } = this;
    const { dofs, mesh } = this.space;
    const [{ dimension }, cells] = [mesh, cellCount(mesh)];
    const size = dimension + 1;
    const input = (this.inputs[which] ??= new Float64Array(at.count + 3 * cells));
    for (let cell = 0, first = 0; cell < cells; cell++, first += size) {
      for (let q = 0; q < perCell; q++) {
        let value = 0;
        for (let k = 0; k < size; k++) value += basis[q * size + k] * nodal[dofs[first + k]];
        input[cell * perCell + q] = value;
      }
      for (let j = 0; j < dimension; j++) {
        let slope = 0;
        for (let i = 0; i < dimension; i++)
          slope +=
            (nodal[dofs[first + i + 1]] - nodal[dofs[first]]) *
            inverses[(cell * dimension + i) * dimension + j];
        input[at.count + 3 * cell + j] = slope;
      }
    }
  }
}

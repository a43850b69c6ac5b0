import { pointLabel } from "../../elements/cell-map";
import { buildLattice } from "../../mesh/lattice";
import type { Mesh, MeshPlan } from "../../mesh/mesh";

export interface Axis {
  extent: [number, number];
  cells: number;
  periodic: boolean;
}

export const spacingOf = ({ extent, cells }: Axis): number => (extent[1] - extent[0]) / cells;

/** None without a mesh. The checker allows finite differences on no other mesh than a grid. */
export function axesOf(plan?: MeshPlan): Axis[] {
  if (plan?.source.kind !== "grid") return [];
  const { extents, cells, periodic } = plan.source;
  return extents.map((extent, axis) => ({
    extent,
    cells: cells[axis] * 2 ** plan.refine,
    periodic: periodic?.[axis] ?? false,
  }));
}

/**
 * The nodes of a grid, each in a slot of an array, with x fastest. A periodic axis has a further slot at each
 * end, which repeats the node across the seam, so that a neighbour is always a fixed number of slots away.
 */
export class Grid {
  readonly dimension: number;
  readonly strides: number[] = [];
  /** For each slot, the slot of the node whose value it holds. */
  readonly owners: Int32Array;
  /** The slots that repeat no other. */
  readonly nodes: Int32Array;
  /** The slot of each vertex of `mesh`. */
  readonly vertices: Int32Array;
  private built?: Mesh;

  constructor(readonly axes: Axis[]) {
    this.dimension = axes.length;
    let slots = 1;
    for (const { cells, periodic } of axes) {
      this.strides.push(slots);
      slots *= cells + (periodic ? 2 : 1);
    }
    this.owners = this.slotsAt(({ cells, periodic }) =>
      periodic ? [cells - 1, ...steps(cells), 0] : steps(cells + 1),
    );
    this.nodes = this.slotsAt(({ cells, periodic }) => steps(periodic ? cells : cells + 1));
    this.vertices = this.slotsAt(({ cells }) => steps(cells + 1));
  }

  /** The grid's boxes, with its periodic axes cut open. */
  get mesh(): Mesh {
    return (this.built ??= buildLattice({
      shape: (["interval", "quadrilateral", "hexahedron"] as const)[this.dimension - 1],
      diagonal: "rising",
      extents: this.axes.map(({ extent }) => extent),
      boxes: this.axes.map(({ cells }) => cells),
      notched: false,
    }));
  }

  /** The slots of all combinations of some node numbers along each axis. */
  slotsAt(numbersAlong: (axis: Axis) => number[]): Int32Array {
    return this.axes.reduce((slots, axis, index) => {
      const numbers = numbersAlong(axis);
      const wider = new Int32Array(slots.length * numbers.length);
      numbers.forEach((number, k) => {
        const offset = (number + Number(axis.periodic)) * this.strides[index];
        for (let i = 0; i < slots.length; i++) wider[k * slots.length + i] = slots[i] + offset;
      });
      return wider;
    }, new Int32Array(1));
  }

  offsetOf(shift: number[]): number {
    return shift.reduce((offset, by, axis) => offset + by * this.strides[axis], 0);
  }

  /** Three coordinates for each of these slots, as in the mesh. */
  pointsOf(slots: ArrayLike<number>): Float64Array {
    const points = new Float64Array(3 * slots.length);
    this.axes.forEach(({ extent: [low, high], cells, periodic }, axis) => {
      const [stride, length] = [this.strides[axis], cells + (periodic ? 2 : 1)];
      for (let q = 0; q < slots.length; q++) {
        const i = (Math.floor(this.owners[slots[q]] / stride) % length) - Number(periodic);
        points[3 * q + axis] = i === cells ? high : low + ((high - low) * i) / cells;
      }
    });
    return points;
  }

  /** As in " at x = 0.5, t = 1". Empty if there is neither a mesh nor a time. */
  label(points: Float64Array, q: number, time?: number): string {
    const parts = [
      this.dimension > 0 && pointLabel(points, q, this.dimension),
      time !== undefined && `t = ${Number(time.toPrecision(6))}`,
    ].filter(Boolean);
    return parts.length > 0 ? ` at ${parts.join(", ")}` : "";
  }
}

export const steps = (count: number, stride = 1): number[] =>
  Array.from({ length: count }, (_, i) => stride * i);

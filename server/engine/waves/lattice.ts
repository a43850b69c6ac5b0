// Where the values of a pass lie. The cell runs fastest, so that every kernel is a long loop over cells.
import { cellSizes, type WaveGrid } from "../../model/waves/system";
import { upTo } from "../mesh/reference-cell";
import { type AderTables, aderTables } from "./tables";

/** The points of an array: lanes (cells or faces), then the nodes of each, then times if it has several. */
export interface Layout {
  lanes: number;
  /** Of one time, with three coordinates each. */
  points: Float64Array;
  /** 1, or the number of the nodes in time. */
  slices: number;
  /** Of faces. */
  normal?: number[];
}

export const lengthOf = ({ points, slices }: Layout): number => (slices * points.length) / 3;

/** A cell, and where in it along one axis, from 0 to 1. */
export type Spot = [cell: number, at: number];

/** Lanes come in fours, and a power of two would send all the nodes of a cell to one set of the cache. */
function padded<Item>(items: Item[]): Item[] {
  const count = 4 * Math.ceil(items.length / 4);
  return upTo(count % 32 === 0 ? count + 4 : count).map((lane) => items[Math.min(lane, items.length - 1)]);
}

export class Lattice {
  readonly tables: AderTables;
  readonly dimension: number;
  readonly sizes: number[];
  readonly cells: number;
  /** Nodes along an axis, on a face and in a cell. */
  readonly width: number;
  readonly perFace: number;
  readonly perCell: number;
  /** The cell of each lane. Spare lanes repeat the last. */
  readonly laneCells: number[];
  readonly nodes: Layout;
  /** The quadrature weight of each of `nodes`, and 0 in a spare lane. */
  readonly weights: Float64Array;

  constructor(
    readonly grid: WaveGrid,
    readonly degree: number,
  ) {
    this.tables = aderTables(degree);
    this.dimension = grid.cells.length;
    this.sizes = cellSizes(grid);
    this.cells = grid.cells.reduce((a, b) => a * b);
    this.width = degree + 1;
    this.perFace = this.width ** (this.dimension - 1);
    this.perCell = this.width * this.perFace;
    this.laneCells = padded(upTo(this.cells));
    const lanes = this.laneCells.length;
    const points = new Float64Array(3 * this.perCell * lanes);
    this.weights = new Float64Array(this.perCell * lanes);
    this.weights.forEach((_, i) => {
      const [node, lane] = [Math.floor(i / lanes), i % lanes];
      let weight = lane < this.cells ? 1 : 0;
      for (let axis = 0; axis < this.dimension; axis++) {
        const k = this.digit(node, axis);
        points[3 * i + axis] = this.coordinate(this.laneCells[lane], axis, this.tables.nodes[k]);
        weight *= this.tables.weights[k] * this.sizes[axis];
      }
      this.weights[i] = weight;
    });
    this.nodes = { lanes, points, slices: 1 };
  }

  get axes(): number[] {
    return upTo(this.dimension);
  }

  /** The place of a node of a cell along an axis. */
  digit(node: number, axis: number): number {
    return axis === 0 ? node % this.width : Math.floor(node / this.width);
  }

  /** The place of a cell along an axis. */
  position(cell: number, axis: number): number {
    return axis === 0 ? cell % this.grid.cells[0] : Math.floor(cell / this.grid.cells[0]);
  }

  /** The next cell down (end 0) or up (end 1) an axis. Absent beyond a side that is not periodic. */
  neighbour(cell: number, axis: number, end: number): number | undefined {
    const [count, from] = [this.grid.cells[axis], this.position(cell, axis)];
    const to = from + 2 * end - 1;
    if ((to < 0 || to === count) && !this.grid.periodic[axis]) return undefined;
    return cell + (((to + count) % count) - from) * (axis === 0 ? 1 : this.grid.cells[0]);
  }

  /** Nodes across an axis at these spots, which are padded as the lanes are. */
  across(axis: number, spots: Spot[], direction = 1): Layout & { spots: Spot[] } {
    const lanes = padded(spots);
    const points = new Float64Array(3 * this.perFace * lanes.length);
    for (let node = 0, i = 0; node < this.perFace; node++)
      for (const [cell, at] of lanes) {
        for (let along = 0; along < this.dimension; along++)
          points[i + along] = this.coordinate(cell, along, along === axis ? at : this.tables.nodes[node]);
        i += 3;
      }
    const normal = upTo(3).map((along) => (along === axis ? direction : 0));
    return { lanes: lanes.length, points, slices: 1, normal, spots: lanes };
  }

  private coordinate(cell: number, axis: number, at: number): number {
    return this.grid.extents[axis][0] + this.sizes[axis] * (this.position(cell, axis) + at);
  }
}

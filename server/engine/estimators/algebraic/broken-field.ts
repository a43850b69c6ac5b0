import type { CellMap } from "../../elements/cell-map";
import { type Element, lagrangeElement } from "../../elements/lagrange";
import type { Table } from "../../elements/table";
import { cellCount, type Mesh } from "../../mesh/mesh";
import { isSplit } from "./coarse-patches";
import type { Nesting } from "./levels";

/** A polynomial on each simplex, with no continuity, that can follow its mesh through a refinement. */
export class BrokenField {
  readonly element: Element;
  /** For each cell and each node of the element, all components. */
  readonly values: Float64Array;

  constructor(
    mesh: Mesh,
    degree: number,
    private readonly components: number,
  ) {
    this.element = lagrangeElement(mesh.shape, degree, "lobatto");
    this.values = new Float64Array(cellCount(mesh) * this.element.size * components);
  }

  /** Adds factor times the field at a map's points. */
  addTo(out: Float64Array, map: CellMap, factor: number): void {
    this.addAt(out, 0, map.cell, this.element.tabulate(map.reference), factor);
  }

  /** The same field on a finer mesh. */
  refined(mesh: Mesh, nesting: Nesting): BrokenField {
    const fine = new BrokenField(mesh, this.element.degree, this.components);
    const perCell = this.element.size * this.components;
    const square = (mesh.dimension + 1) ** 2;
    const tables = new Map<string, Table>();
    nesting.parents.forEach((parent, cell) => {
      if (!isSplit(nesting, parent) && keepsCorners(nesting.hats, cell, mesh.dimension + 1))
        return fine.values.set(
          this.values.subarray(parent * perCell, (parent + 1) * perCell),
          cell * perCell,
        );
      const hats = nesting.hats.subarray(cell * square, (cell + 1) * square);
      const key = hats.join();
      const table = tables.get(key) ?? this.tableIn(hats, mesh.dimension);
      tables.set(key, table);
      this.addAt(fine.values, cell * perCell, parent, table, 1);
    });
    return fine;
  }

  private addAt(out: Float64Array, at: number, cell: number, table: Table, factor: number): void {
    const { components, values } = this;
    const { size, count } = table;
    for (let q = 0; q < count; q++) {
      for (let i = 0; i < components; i++) {
        let value = 0;
        for (let k = 0; k < size; k++)
          value += table.values[q * size + k] * values[(cell * size + k) * components + i];
        out[at + q * components + i] += factor * value;
      }
    }
  }

  /** The parent's basis at a child's nodes. Reference coordinate i is hat function i + 1. */
  private tableIn(hats: Float64Array, dimension: number): Table {
    const { count, points } = this.element.nodes;
    const inParent = points.map((_, at) => {
      const axis = at % dimension;
      const corner = (b: number): number => hats[b * (dimension + 1) + axis + 1];
      let coordinate = corner(0);
      for (let i = 0; i < dimension; i++) coordinate += points[at - axis + i] * (corner(i + 1) - corner(0));
      return coordinate;
    });
    return this.element.tabulate({ count, points: inParent });
  }
}

function keepsCorners(hats: Float64Array, cell: number, corners: number): boolean {
  for (let a = 0; a < corners; a++) if (hats[(cell * corners + a) * corners + a] !== 1) return false;
  return true;
}

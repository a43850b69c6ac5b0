import type { LoopPoints } from "../../model/expression/rounded";
import { type Pattern, placeOf } from "../assembly/pattern";
import { CellMap } from "../elements/cell-map";
import { cellRule, facetRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import type { Table } from "../elements/table";

/** Some cells, or one facet of each, with their quadrature points and geometry in fp64. The points run cell by cell. */
export class Domain {
  readonly at: LoopPoints;
  readonly table: Table;
  /** The rule's weight times the measure, at each point. */
  readonly weights: Float64Array;
  /** dr_i / dx_j at point q is entry `inverseOf[q] * dimension^2 + i * dimension + j`. */
  readonly inverses: Float64Array;
  readonly inverseOf: Int32Array;
  private places?: Int32Array;

  /** `facet` is one of the reference cell. */
  constructor(
    readonly space: Space,
    readonly cells: Int32Array,
    degree: number,
    facet?: number,
  ) {
    const { mesh, element } = space;
    const rule = facet === undefined ? cellRule(mesh.shape, degree) : facetRule(mesh.shape, facet, degree);
    const map = new CellMap(mesh, rule, facet);
    const count = cells.length * rule.count;
    const [points, groups] = [new Float64Array(3 * count), new Int32Array(count)];
    const normals = facet === undefined ? undefined : new Float64Array(3 * count);
    this.at = { count, points, normals, groups };
    this.table = element.tabulate(rule);
    this.weights = new Float64Array(count);
    this.inverses = new Float64Array(cells.length * map.inverses.length);
    this.inverseOf = new Int32Array(count);
    cells.forEach((cell, index) => {
      const first = index * rule.count;
      map.moveTo(cell);
      points.set(map.points, 3 * first);
      normals?.set(map.normals, 3 * first);
      groups.fill(map.group, first, first + rule.count);
      this.inverses.set(map.inverses, index * map.inverses.length);
      for (let q = 0; q < rule.count; q++) {
        this.weights[first + q] = rule.weights[q] * map.measures[q];
        this.inverseOf[first + q] = map.stride === 0 ? index : first + q;
      }
    });
  }

  /** Of each entry of each cell's matrix, in the space's pattern. */
  placesIn(pattern: Pattern): Int32Array {
    if (this.places) return this.places;
    const { dofs, element } = this.space;
    const { size } = element;
    const places = new Int32Array(this.cells.length * size * size);
    let end = 0;
    for (const cell of this.cells) {
      for (let i = cell * size; i < (cell + 1) * size; i++)
        for (let j = cell * size; j < (cell + 1) * size; j++)
          places[end++] = placeOf(pattern, dofs[i], dofs[j]);
    }
    return (this.places = places);
  }
}

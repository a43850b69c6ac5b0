import { complianceOf, type Contact, type Membrane } from "../../model/contact/contact";
import { compile } from "../../model/expression/compile";
import type { Problem } from "../../model/problem";
import { admissibleTransmissibilities } from "../../model/volumes/admissibility";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import { assignConditions, NO_CONDITION } from "../assembly/boundary";
import { conflictingValues } from "../assembly/conflicts";
import { pointLabel } from "../elements/cell-map";
import type { SparseMatrix } from "../linalg/system";
import { cellCentre } from "../mesh/geometry";
import type { Mesh } from "../mesh/mesh";
import { cellAcross, isBoundary, NO_CELL } from "../mesh/topology";
import type { Monitor } from "../monitor";
import { FluxCells } from "../volumes/flux-cells";
import { Sweep } from "../volumes/sweep";
import { twoPointMatrix } from "../volumes/two-point-matrix";
import { type CellData, cellData, notFinite } from "./cell-data";
import { Quadratics } from "./quadratics";

export interface DiscreteMembrane extends Membrane {
  load: CellData;
  /** By facet. */
  facetConditions: Int32Array;
  /** By facet: the given value at its centre. */
  fixedValues: Float64Array;
}

export const ON_DIAGONAL = -1;

/**
 * A contact problem in cell-centred finite volumes, never rounded. An iterate holds the cell values of one
 * membrane after another, and then those of the force.
 */
export class Grid {
  readonly cells: FluxCells;
  readonly quadratics: Quadratics;
  readonly membranes: DiscreteMembrane[];
  readonly diagnostics: Diagnostic[] = [];
  /** Ascending. They are the same for both membranes. */
  readonly fixedFacets: number[];
  readonly isFixed: (facet: number) => boolean;
  /** By facet, for a unit tension. */
  readonly transmissibilities: Float64Array;
  /** For each facet of each cell, the cell beyond it. It is negative on the boundary. */
  readonly neighbours: Int32Array;
  readonly sweep: Sweep;
  readonly obstacle: CellData;
  /** What the constraint compares the cell values with. */
  readonly obstacleValues: Float64Array;
  /** On a line a cell's value is its mean. Fluxes in the plane are consistent only if it is that at the circumcentre. */
  readonly anchor: "mean" | "circumcentre";
  readonly compliance: number;
  /** The matrix of a unit tension, and the facet behind each of its entries. */
  readonly laplacian: SparseMatrix<Float64Array>;
  readonly entryFacets: Int32Array;

  constructor(
    problem: Problem,
    readonly contact: Contact,
    readonly mesh: Mesh,
    readonly monitor: Monitor,
  ) {
    const cells = (this.cells = new FluxCells(mesh));
    this.neighbours = cells.facets.ofCell.map((facet, place) =>
      cellAcross(cells.facets, facet, Math.floor(place / cells.corners)),
    );
    this.quadratics = new Quadratics(mesh);
    this.compliance = complianceOf(contact);
    this.anchor = mesh.dimension === 1 ? "mean" : "circumcentre";
    this.membranes = contact.membranes.map((membrane) => this.discretize(membrane));
    this.isFixed = (facet) => fixes(this.membranes[0], facet);
    this.fixedFacets = this.sharedFixedFacets();
    this.transmissibilities = admissibleTransmissibilities(problem, mesh, { isFixed: this.isFixed }, false);
    this.sweep = new Sweep(cells, this.isFixed);
    if (!this.sweep.reachesAll) {
      const message = "A part of the mesh has no fixed side, so its height is not determined. Fix one there.";
      throw new DiagnosticError("boundary-condition", message, contact.membranes[0].range);
    }
    this.obstacle = cellData(
      cells,
      contact.obstacle,
      { subject: "The obstacle", range: contact.range },
      monitor,
    );
    this.obstacleValues = this.anchor === "mean" ? this.obstacle.means : this.obstacleAtCircumcentres();
    this.laplacian = twoPointMatrix(cells, this.transmissibilities);
    this.entryFacets = this.facetsOfEntries();
  }

  /** The cell values of membrane k, or for k past them of the force. */
  part(x: Float64Array, k: number): Float64Array {
    return x.subarray(k * this.cells.count, (k + 1) * this.cells.count);
  }

  force(x: Float64Array): Float64Array {
    return this.part(x, this.membranes.length);
  }

  gap(x: Float64Array): Float64Array {
    const { count } = this.cells;
    const gap = new Float64Array(count);
    this.membranes.forEach(({ coupling }, k) => {
      for (let cell = 0; cell < count; cell++) gap[cell] += coupling * x[k * count + cell];
    });
    for (let cell = 0; cell < count; cell++) gap[cell] -= this.obstacleValues[cell];
    return gap;
  }

  /** Of minus the gradient of these cell values, times a tension. The given values are 0 if absent. */
  outflows(values: Float64Array, fixedValues?: Float64Array, tension = 1): Float64Array {
    const { facets, corners, count } = this.cells;
    const outflows = new Float64Array(count * corners);
    for (let cell = 0, place = 0; cell < count; cell++)
      for (let k = 0; k < corners; k++, place++) {
        const facet = facets.ofCell[place];
        const other = this.neighbours[place];
        const beyond = other >= 0 ? values[other] : fixedValues ? fixedValues[facet] : 0;
        outflows[place] = tension * this.transmissibilities[facet] * (values[cell] - beyond);
      }
    return outflows;
  }

  /** Each membrane level at the mean of its given values, and no force. */
  start(): Float64Array {
    const x = new Float64Array((this.membranes.length + 1) * this.cells.count);
    this.membranes.forEach(({ fixedValues }, k) => {
      const total = this.fixedFacets.reduce((sum, facet) => sum + fixedValues[facet], 0);
      this.part(x, k).fill(total / this.fixedFacets.length);
    });
    return x;
  }

  private discretize(membrane: Membrane): DiscreteMembrane {
    const { mesh, cells, quadratics } = this;
    const { unknown, source, conditions, range } = membrane;
    const { facetConditions, diagnostics } = assignConditions(mesh, conditions);
    this.diagnostics.push(...diagnostics, ...conflictingValues(conditions, mesh));
    const given = conditions.map((one) => (one.kind === "dirichlet" ? compile([one.value]) : undefined));
    const fixedValues = new Float64Array(cells.facets.count);
    const points = new Float64Array(3);
    facetConditions.forEach((condition, facet) => {
      const valueAt = condition === NO_CONDITION ? undefined : given[condition];
      if (!valueAt) return;
      const cell = cells.facets.cells[2 * facet];
      const opposite = cells.facets.local[2 * facet];
      const centre = quadratics.parents.findIndex(
        ([i, j]) => i !== opposite && j !== opposite && (i !== j || mesh.dimension === 1),
      );
      quadratics.moveTo(cell).place(centre, points);
      valueAt({ count: 1, points, group: mesh.cellGroups[cell] }, fixedValues.subarray(facet));
      const place = (): string => pointLabel(points, 0, mesh.dimension);
      if (!Number.isFinite(fixedValues[facet]))
        throw notFinite("This value", place(), conditions[condition].range);
      if (isBoundary(cells.facets, facet)) return;
      const message = `This side runs through the interior at ${place()}. In contact, fix values on the boundary only.`;
      throw new DiagnosticError("interior-side", message, conditions[condition].range);
    });
    const load = cellData(cells, source, { subject: `The source of \`${unknown}\``, range }, this.monitor);
    return { ...membrane, load, facetConditions, fixedValues };
  }

  private sharedFixedFacets(): number[] {
    const { facets } = this.cells;
    const fixed: number[] = [];
    for (let facet = 0; facet < facets.count; facet++) {
      const held = this.membranes.find((membrane) => fixes(membrane, facet));
      if (!held) continue;
      fixed.push(facet);
      const free = this.membranes.find((membrane) => !fixes(membrane, facet));
      if (!free) continue;
      const near = pointLabel(cellCentre(this.mesh, facets.cells[2 * facet]), 0, this.mesh.dimension);
      const message = `Near ${near} this fixes \`${held.unknown}\`, but \`${free.unknown}\` is free. Fix both membranes on the same sides.`;
      throw new DiagnosticError(
        "boundary-condition",
        message,
        held.conditions[held.facetConditions[facet]].range,
      );
    }
    return fixed;
  }

  private obstacleAtCircumcentres(): Float64Array {
    const { mesh, cells, quadratics, contact } = this;
    const obstacleAt = compile([contact.obstacle]);
    const [points, out] = [new Float64Array(3), new Float64Array(1)];
    return this.obstacle.means.map((mean, cell) => {
      quadratics.moveTo(cell);
      points.fill(0);
      for (let k = 0; k < cells.corners; k++)
        for (let axis = 0; axis < mesh.dimension; axis++)
          points[axis] += cells.geometry.centres[cell * cells.corners + k] * quadratics.corner(k, axis);
      obstacleAt({ count: 1, points, group: mesh.cellGroups[cell] }, out);
      return Number.isFinite(out[0]) ? out[0] : mean;
    });
  }

  private facetsOfEntries(): Int32Array {
    const { facets, corners } = this.cells;
    const { rowStart, columnIndex } = this.laplacian;
    const behind = new Int32Array(columnIndex.length).fill(ON_DIAGONAL);
    this.neighbours.forEach((other, place) => {
      if (other === NO_CELL) return;
      behind[columnIndex.indexOf(other, rowStart[Math.floor(place / corners)])] = facets.ofCell[place];
    });
    return behind;
  }
}

const fixes = ({ facetConditions, conditions }: DiscreteMembrane, facet: number): boolean =>
  facetConditions[facet] !== NO_CONDITION && conditions[facetConditions[facet]].kind === "dirichlet";

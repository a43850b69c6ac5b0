import { invertSmall } from "../linalg/dense";
import { CellFrame } from "../mesh/geometry";
import { cellCount, type Mesh } from "../mesh/mesh";
import { type Facets, facetsOf } from "../mesh/topology";
import { type TwoPointGeometry, twoPointGeometry } from "../mesh/two-point";

/**
 * Lowest-order Raviart-Thomas fields on simplices with a constant coefficient S each, in fp64.
 *
 * A field is held as its `outflows`: at the place `cell * corners + k`, its flux out through the facet
 * opposite vertex k. A conforming one may be held as `fluxes`: by facet, out of the facet's first cell.
 */
export class FluxCells {
  readonly count: number;
  readonly corners: number;
  readonly facets: Facets;
  readonly geometry: TwoPointGeometry;
  /** For each cell the matrix w_i' S^-1 w_j, where w_i leads from the centroid to vertex i. */
  readonly grams: Float64Array;
  /** The mean of (x - c)' S^-1 (x - c) on each cell. */
  readonly spreads: Float64Array;

  /** `diffusion` has for each cell one number, or a matrix by rows. It is 1 if absent. */
  constructor(
    readonly mesh: Mesh,
    readonly diffusion: Float64Array = new Float64Array(cellCount(mesh)).fill(1),
  ) {
    const { dimension } = mesh;
    const count = (this.count = cellCount(mesh));
    const corners = (this.corners = dimension + 1);
    this.facets = facetsOf(mesh);
    this.geometry = twoPointGeometry(mesh);
    const grams = (this.grams = new Float64Array(count * corners ** 2));
    this.spreads = new Float64Array(count);
    const frame = new CellFrame(mesh);
    const arms = new Float64Array(corners * dimension);
    const isScalar = diffusion.length === count;
    const inverses = diffusion.map((value) => 1 / value);
    for (let cell = 0; cell < count; cell++) {
      const { offsets } = frame.moveTo(cell);
      for (let a = 0; a < dimension; a++) {
        let centroid = 0;
        for (let k = 1; k < corners; k++) centroid += offsets[k * dimension + a] / corners;
        for (let k = 0; k < corners; k++) arms[k * dimension + a] = offsets[k * dimension + a] - centroid;
      }
      const first = cell * dimension ** 2;
      if (!isScalar) invertSmall(diffusion, dimension, inverses, first);
      for (let i = 0, entry = cell * corners ** 2; i < corners; i++)
        for (let j = 0; j < corners; j++, entry++) {
          for (let a = 0; a < dimension; a++)
            if (isScalar) grams[entry] += arms[i * dimension + a] * inverses[cell] * arms[j * dimension + a];
            else
              for (let b = 0; b < dimension; b++)
                grams[entry] +=
                  arms[i * dimension + a] * inverses[first + a * dimension + b] * arms[j * dimension + b];
          if (i === j) this.spreads[cell] += grams[entry] / (corners * (corners + 1));
        }
    }
  }

  /** (S^-1 phi_i, phi_j) on a cell, where phi_i has the flux 1 through facet i alone. */
  mass(cell: number, i: number, j: number): number {
    const { corners } = this;
    const gram = this.grams[(cell * corners + i) * corners + j];
    return (gram + this.spreads[cell]) / ((corners - 1) ** 2 * this.geometry.volumes[cell]);
  }

  /** 1 if the cell is the facet's first, else -1. */
  sign(cell: number, facet: number): number {
    return this.facets.cells[2 * facet] === cell ? 1 : -1;
  }

  outflowsOf(fluxes: Float64Array): Float64Array {
    const { corners, count } = this;
    const { ofCell } = this.facets;
    const outflows = new Float64Array(ofCell.length);
    for (let cell = 0, place = 0; cell < count; cell++)
      for (let k = 0; k < corners; k++, place++)
        outflows[place] = this.sign(cell, ofCell[place]) * fluxes[ofCell[place]];
    return outflows;
  }

  /** What each cell's source, given as its integral, leaves after the outflows. */
  imbalance(sources: Float64Array, outflows: Float64Array): Float64Array {
    const { corners, count } = this;
    const left = sources.slice();
    for (let cell = 0, place = 0; cell < count; cell++)
      for (let k = 0; k < corners; k++) left[cell] -= outflows[place++];
    return left;
  }

  /** The norm of S^-1/2 times the field, on each cell. */
  norms(outflows: Float64Array): Float64Array {
    const { corners, count } = this;
    const norms = new Float64Array(count);
    for (let cell = 0; cell < count; cell++) {
      let square = 0;
      for (let i = 0, first = cell * corners; i < corners; i++)
        for (let j = 0; j < corners; j++)
          square += outflows[first + i] * this.mass(cell, i, j) * outflows[first + j];
      norms[cell] = Math.sqrt(Math.max(square, 0));
    }
    return norms;
  }
}

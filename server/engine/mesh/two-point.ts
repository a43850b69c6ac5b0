// The geometry of two-point fluxes on simplices, after Eymard, Gallouët and Herbin (2000), section 3.1.
import { CellFrame } from "./geometry";
import { cellCount, type Mesh } from "./mesh";
import { facetsOf, NO_CELL } from "./topology";

/** In fp64. A place is `cell * (dimension + 1) + k`: the cell's vertex k, or the facet opposite it. */
export interface TwoPointGeometry {
  /** By cell. */
  volumes: Float64Array;
  /** By facet. The end of an interval has area 1. */
  areas: Float64Array;
  /** By place: the circumcentre's barycentric coordinates. */
  centres: Float64Array;
  /** By place: from the circumcentre to the facet, negative if it lies beyond the facet. */
  distances: Float64Array;
}

const known = new WeakMap<Mesh, TwoPointGeometry>();

export function twoPointGeometry(mesh: Mesh): TwoPointGeometry {
  const geometry = known.get(mesh) ?? measure(mesh);
  known.set(mesh, geometry);
  return geometry;
}

function measure(mesh: Mesh): TwoPointGeometry {
  const { dimension } = mesh;
  const corners = dimension + 1;
  const facets = facetsOf(mesh);
  const volumes = new Float64Array(cellCount(mesh));
  const areas = new Float64Array(facets.count);
  const centres = new Float64Array(mesh.cells.length);
  const distances = new Float64Array(mesh.cells.length);
  const frame = new CellFrame(mesh);
  const { inverse, offsets, reference } = frame;
  const centre = new Float64Array(dimension);
  const slopes = new Float64Array(corners * dimension);
  for (let cell = 0; cell < volumes.length; cell++) {
    volumes[cell] = Math.abs(frame.moveTo(cell).differentiate(reference)) / [1, 2, 6][dimension - 1];
    slopes.fill(0, 0, dimension).set(inverse, dimension);
    centre.fill(0);
    // The circumcentre x, seen from the first vertex, solves o . x = |o|^2 / 2 for each edge o from there.
    for (let k = 1; k < corners; k++) {
      let square = 0;
      for (let i = 0; i < dimension; i++) square += offsets[k * dimension + i] ** 2;
      for (let i = 0; i < dimension; i++) {
        centre[i] += (slopes[k * dimension + i] * square) / 2;
        slopes[i] -= slopes[k * dimension + i];
      }
    }
    for (let k = 0, place = cell * corners; k < corners; k++, place++) {
      let square = 0;
      centres[place] = k === 0 ? 1 : 0;
      for (let i = 0; i < dimension; i++) {
        centres[place] += slopes[k * dimension + i] * centre[i];
        square += slopes[k * dimension + i] ** 2;
      }
      distances[place] = centres[place] / Math.sqrt(square);
      areas[facets.ofCell[place]] = dimension * volumes[cell] * Math.sqrt(square);
    }
  }
  return { volumes, areas, centres, distances };
}

export type Mean = "harmonic" | "arithmetic";

export interface TwoPointOptions {
  /** The scalar coefficient of each cell; 1 if absent. */
  conductivity?: Float64Array;
  mean?: Mean;
  /** Whether a boundary facet has a given value. The others need no transmissibility, and get 0. */
  isFixed: (facet: number) => boolean;
}

/** A distance below this share of the cells' heights may be rounding of 0. */
const COINCIDENT = 1e-7;

/**
 * By facet, t such that the flux out of its first cell is t (p_K - p_L), or t (p_K - g) on the boundary.
 * It is NaN where the mesh is not admissible: the circumcentres coincide or lie in the wrong order.
 */
export function transmissibilities(mesh: Mesh, options: TwoPointOptions): Float64Array {
  const { conductivity, mean = "harmonic", isFixed } = options;
  const { volumes, areas, distances } = twoPointGeometry(mesh);
  const { cells, local, perCell } = facetsOf(mesh);
  return areas.map((area, facet) => {
    const inner = cells[2 * facet + 1] !== NO_CELL;
    if (!inner && !isFixed(facet)) return 0;
    const first = conductivity?.[cells[2 * facet]] ?? 1;
    let resistance = 0;
    let scale = 0;
    for (let side = 2 * facet; side <= 2 * facet + Number(inner); side++) {
      const own = conductivity?.[cells[side]] ?? 1;
      const other = inner ? (conductivity?.[cells[2 * facet + 1]] ?? 1) : first;
      const used = mean === "harmonic" ? own : (first + other) / 2;
      resistance += distances[cells[side] * perCell + local[side]] / used;
      scale += volumes[cells[side]] / area / used;
    }
    return resistance > COINCIDENT * scale ? area / resistance : NaN;
  });
}

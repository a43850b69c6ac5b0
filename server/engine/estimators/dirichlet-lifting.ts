import { polynomialDegree } from "../assembly/coefficients";
import { type Discretization, isDirichlet } from "../assembly/discretization";
import { CellMap, facetMaps, pointLabel } from "../elements/cell-map";
import { lagrangeElement } from "../elements/lagrange";
import { cellRule, facetRule, placedOn } from "../elements/quadrature";
import { largestSize } from "../linalg/vectors";
import { cellCount, type Mesh } from "../mesh/mesh";
import { cellDiameter } from "../mesh/geometry";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { NO_CELL, numberEntities } from "../mesh/topology";
import type { Monitor } from "../monitor";
import { dirichletFacets } from "./drainage";
import type { Doubt, Extremes, Survey } from "./survey";

/**
 * The misfit D of the boundary values on an edge or face S extends into a cell as
 * H(x) = s D(x_S), where s sums the barycentric coordinates of S and x_S is x seen from the other
 * vertices. The gradient of H is constant along those rays, so its energy is a mean over S.
 */
interface Extension {
  /** The mean of dH/dl_i dH/dl_j over S, for its vertices i and j. */
  slopes: number[][];
  meanSquare: number;
}

export interface Misfit {
  energies: Float64Array;
  /** Whether the function has the prescribed boundary values, up to rounding. */
  vanishes: boolean;
  doubt?: Doubt;
}

/** Beyond the space's degree. The misfit is interpolated at each in turn, until its energy settles. */
const EXTRA_DEGREES = { edge: [3, 6, 14, 30, 60], face: [2, 4, 7] };
const SETTLED = 0.02;
/** Misfits below this share of the largest boundary value are rounding. */
const NOISE = 1e-12;

/**
 * For each cell, a bound on the energy of a function that equals g - w on the Dirichlet facets:
 * the extensions of faces, corrected by those of edges so that each edge counts once.
 */
export function liftDirichletMisfit(
  discretization: Discretization,
  values: Float64Array,
  survey: Survey,
  monitor: Monitor,
): Misfit {
  const { facets, facetConditions, space } = discretization;
  const { mesh } = space;
  const reference = referenceCell(mesh.shape);
  const misfits = new Misfits(discretization, values);
  const energyOf = extensionEnergy(discretization, survey);
  const energies = new Float64Array(cellCount(mesh));
  const cellEdges = reference.entities[1];
  let edges: Int32Array | undefined;
  const edgeExtensions = new Map<number, Extension>();

  for (const side of dirichletFacets(discretization).flatMap((facet) => [2 * facet, 2 * facet + 1])) {
    const cell = facets.cells[side];
    if (cell === NO_CELL) continue;
    monitor.tick();
    const local = facets.local[side];
    const extend = (entity: number[]): Extension | undefined =>
      misfits.extension(cell, local, entity, facetConditions[side >> 1]);
    const extension = mesh.dimension > 1 && extend(reference.facets[local]);
    if (!extension) continue;
    energies[cell] += energyOf(cell, reference.facets[local], extension);
    for (const [k, edge] of mesh.dimension === 3 ? cellEdges.entries() : []) {
      const found = !edge.includes(local) && extend(edge);
      if (!found) continue;
      edges ??= numberEntities(mesh, 1).ofCell;
      edgeExtensions.set(edges[cell * cellEdges.length + k], found);
    }
  }

  for (let place = 0; edges && edgeExtensions.size > 0 && place < edges.length; place++) {
    const extension = edgeExtensions.get(edges[place]);
    if (!extension) continue;
    const [cell, edge] = [Math.floor(place / cellEdges.length), cellEdges[place % cellEdges.length]];
    const fixedFaces = upTo(4).filter(
      (local) => !edge.includes(local) && isDirichlet(discretization, facets.ofCell[4 * cell + local]),
    );
    energies[cell] += Math.abs(1 - fixedFaces.length) * energyOf(cell, edge, extension);
  }
  const { vanishes } = misfits;
  if (!survey.convection) return { energies, vanishes, doubt: misfits.doubt };
  const unheld = mesh.dimension === 3 && !vanishes;
  const doubt =
    misfits.doubt ??
    (unheld ? { reason: CONVECTED_MISFIT, range: discretization.equation.range } : undefined);
  return { energies: convected(energies, mesh, survey.diffusion, survey.convection), vanishes, doubt };
}

const CONVECTED_MISFIT =
  "With convection in 3D, the bound needs boundary values that the space holds exactly. Give them as polynomials of at most its degree.";

/**
 * With convection the misfit z is not orthogonal to the rest e of the error: it adds its norm twice, and
 * (b . grad z + div b z / 2, e). On a triangle each vanishes along an edge, so its norm is at most
 * 2 h / pi times its gradient's.
 */
function convected(
  energies: Float64Array,
  mesh: Mesh,
  diffusion: Extremes,
  { speed, spread }: NonNullable<Survey["convection"]>,
): Float64Array {
  return energies.map((energy, cell) => {
    if (energy === 0) return 0;
    const reach = (2 / Math.PI) * cellDiameter(mesh, cell);
    const peclet =
      (reach * (speed.largest[cell] + (reach * spread.largest[cell]) / 2)) / diffusion.least[cell];
    return (2 + peclet) * energy;
  });
}

/** Makes a function that bounds the energy norm of an extension on a cell and its Robin facets. */
function extensionEnergy(
  { space: { mesh }, facets }: Discretization,
  { diffusion, reaction, transfer }: Survey,
): (cell: number, entity: number[], extension: Extension) => number {
  const { dimension } = mesh;
  const [rule, onFacet] = [cellRule(mesh.shape, 0), facetRule(mesh.shape, 0, 0)];
  const map = new CellMap(mesh, rule);
  const sides = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, 0));
  const { normals } = referenceCell(mesh.shape);
  return (cell, entity, { slopes, meanSquare }) => {
    const { inverses, measures } = map.moveTo(cell);
    const gradients = entity.map((vertex) =>
      upTo(dimension).map((j) =>
        normals[vertex].reduce((sum, n, i) => sum - n * inverses[i * dimension + j], 0),
      ),
    );
    let stiffness = 0;
    gradients.forEach((a, i) =>
      gradients.forEach((b, j) => a.forEach((x, axis) => (stiffness += slopes[i][j] * x * b[axis]))),
    );
    let squared =
      rule.weights[0] *
      measures[0] *
      (diffusion.largest[cell] * Math.max(stiffness, 0) + reaction.largest[cell] * meanSquare);
    sides.forEach((side, local) => {
      const largest = transfer.largest[facets.ofCell[cell * facets.perCell + local]];
      if (largest > 0 && !entity.includes(local))
        squared += largest * onFacet.weights[0] * side.moveTo(cell).measures[0] * meanSquare;
    });
    return Math.sqrt(squared);
  };
}

class Misfits {
  doubt?: Doubt;
  vanishes = true;
  private readonly mesh: Mesh;
  private readonly noise: number;
  private readonly maps = new Map<string, CellMap>();
  private readonly dataDegrees: number[];

  constructor(
    private readonly discretization: Discretization,
    private readonly values: Float64Array,
  ) {
    this.mesh = discretization.space.mesh;
    this.noise = NOISE * largestSize(values);
    this.dataDegrees = discretization.equation.conditions.map((condition) =>
      condition.kind === "dirichlet" ? polynomialDegree([condition.value]) : 0,
    );
  }

  /** Absent if the space holds the boundary values on this entity of a cell's facet. */
  extension(cell: number, facet: number, entity: number[], condition: number): Extension | undefined {
    const { degree } = this.discretization.space.element;
    const doubt = (reason: (near: string) => string, map: CellMap, q: number): void => {
      const { range } = this.discretization.equation.conditions[condition];
      this.doubt ??= { reason: reason(pointLabel(map.points, q, this.mesh.dimension)), range };
    };
    const { interpolant } = this.discretization;
    const own = this.misfitAt(cell, facet, entity, condition, degree, interpolant);
    const conflict = own.misfit.findIndex((misfit) => Math.abs(misfit) > this.noise);
    if (conflict >= 0) doubt(conflicting, own.map, conflict);
    if (this.dataDegrees[condition] <= (interpolant ? 1 : degree)) return undefined;

    let previous: Extension | undefined;
    for (const extra of entity.length === 2 ? EXTRA_DEGREES.edge : EXTRA_DEGREES.face) {
      const { misfit } = this.misfitAt(cell, facet, entity, condition, degree + extra);
      const extension = extend(misfit, entity.length, degree + extra);
      if (misfit.every((value) => Math.abs(value) <= this.noise)) return extension;
      this.vanishes = false;
      const change = previous ? Math.abs(1 - trace(previous) / trace(extension)) : Infinity;
      // The margin covers what a still higher degree would add.
      if (change <= SETTLED) return scaled(extension, 1 + 10 * change);
      previous = extension;
    }
    doubt(singular, own.map, 0);
    return previous;
  }

  /** g - w at the nodes of an element of some degree on the entity. */
  private misfitAt(
    cell: number,
    facet: number,
    entity: number[],
    condition: number,
    degree: number,
    values = this.values,
  ): { map: CellMap; misfit: Float64Array } {
    const { space, coefficients } = this.discretization;
    const key = [facet, degree, ...entity].join();
    const family = degree === space.element.degree ? space.element.family : "lobatto";
    const { nodes } = lagrangeElement(shapeOf(entity.length), degree, family);
    const map = this.maps.get(key) ?? new CellMap(this.mesh, placedOn(this.mesh.shape, entity, nodes), facet);
    this.maps.set(key, map);
    const { solution } = map.moveTo(cell).evaluate(space, values);
    return {
      map,
      misfit: coefficients.conditions[condition].at(map).map((value, q) => value - solution[4 * q]),
    };
  }
}

const conflicting = (near: string): string =>
  `The boundary values jump at ${near}, so the solution has no finite energy. Make them agree where sides meet.`;
const singular = (near: string): string =>
  `The boundary values jump or are too rough near ${near} for their energy to be computed. Smooth them, or refine the mesh there.`;

const shapeOf = (vertices: number): "interval" | "triangle" => (vertices === 2 ? "interval" : "triangle");
const trace = ({ slopes }: Extension): number => slopes.reduce((sum, row, i) => sum + row[i], 0);

const scaled = ({ slopes, meanSquare }: Extension, factor: number): Extension => ({
  slopes: slopes.map((row) => row.map((entry) => factor * entry)),
  meanSquare: factor * meanSquare,
});

/** dH/dl_0 = D - r . grad D and dH/dl_k = dH/dl_0 + dD/dr_k, in the entity's own coordinates r. */
function extend(misfit: Float64Array, vertices: number, degree: number): Extension {
  const rule = cellRule(shapeOf(vertices), 2 * degree);
  const { size, values, derivatives } = lagrangeElement(shapeOf(vertices), degree, "lobatto").tabulate(rule);
  const measure = rule.weights.reduce((sum, weight) => sum + weight);
  const slopes = upTo(vertices).map(() => new Array<number>(vertices).fill(0));
  let meanSquare = 0;
  rule.weights.forEach((weight, q) => {
    const [value, ...gradient] = [values, ...derivatives].map((table) =>
      misfit.reduce((sum, nodal, k) => sum + nodal * table[q * size + k], 0),
    );
    const first = gradient.reduce(
      (sum, slope, k) => sum - slope * rule.points[q * gradient.length + k],
      value,
    );
    const partials = [first, ...gradient.map((slope) => first + slope)];
    partials.forEach((a, i) => partials.forEach((b, j) => (slopes[i][j] += (weight / measure) * a * b)));
    meanSquare += (weight / measure) * value * value;
  });
  return { slopes, meanSquare };
}

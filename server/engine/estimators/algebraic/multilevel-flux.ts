import type { Discretization } from "../../assembly/discretization";
import { CellMap } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import { cellCount } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import { blankEquilibration, FluxProblems } from "../flux";
import type { FluxCell } from "../flux-cells";
import { sweepPatches } from "../patch-sweep";
import { ResidualModes } from "../residual-modes";
import { BrokenField } from "./broken-field";
import { isSplit, sweepCoarsePatches } from "./coarse-patches";
import { Demand } from "./demand";
import type { Level, Nesting } from "./levels";
import { inverseMasses, type ResidualFunction } from "./residual-function";

/** A flux in H(div) of degree 1 that leaves only by Dirichlet facets, and the divergence that it has, defects and all. */
export interface CarriedFlux {
  flux: BrokenField;
  divergence: BrokenField;
}

/** Holds a hat function times two linear ones. */
const RULE_DEGREE = 3;

/**
 * The algebraic flux of Daniel, Ern and Vohralík (2019), definition 4.1, for an r that is orthogonal to
 * the coarsest hat functions. Each level adds a flux for what its cells' linear functions hold of r
 * beyond their parents'. What the finest level's do not hold is left to the caller.
 */
export function multilevelFlux(
  finest: Discretization,
  levels: Level[],
  residual: ResidualFunction,
  monitor: Monitor,
): CarriedFlux {
  const moments = [hatMoments(finest, residual)];
  for (const { nesting } of levels.toReversed()) if (nesting) moments.unshift(coarsened(moments[0], nesting));
  let mesh = levels[0].discretization.space.mesh;
  let carried = { flux: new BrokenField(mesh, 2, mesh.dimension), divergence: new BrokenField(mesh, 1, 1) };
  levels.forEach(({ discretization, nesting }, index) => {
    const coarser = mesh;
    mesh = discretization.space.mesh;
    if (nesting)
      carried = {
        flux: carried.flux.refined(mesh, nesting),
        divergence: carried.divergence.refined(mesh, nesting),
      };
    const problems = new LevelProblems(levels[index], moments[index], carried);
    if (nesting) sweepCoarsePatches(coarser, nesting, problems, monitor);
    else sweepPatches(mesh, problems, monitor);
  });
  return carried;
}

/** For each cell and corner, the integral of r times the hat function. */
function hatMoments({ space: { mesh, element } }: Discretization, residual: ResidualFunction): Float64Array {
  const rule = cellRule(mesh.shape, element.degree + 1);
  const map = new CellMap(mesh, rule);
  const { dimension } = mesh;
  const moments = new Float64Array(mesh.cells.length);
  const values = new Float64Array(rule.count);
  for (let cell = 0, first = 0; cell < cellCount(mesh); cell++, first += dimension + 1) {
    residual.addTo(values.fill(0), map.moveTo(cell), 1);
    for (let q = 0; q < rule.count; q++) {
      const mass = rule.weights[q] * map.measures[q] * values[q];
      moments[first] += mass;
      for (let i = 0; i < dimension; i++) {
        moments[first + i + 1] += mass * rule.points[q * dimension + i];
        moments[first] -= mass * rule.points[q * dimension + i];
      }
    }
  }
  return moments;
}

function coarsened(moments: Float64Array, { parents, children, hats }: Nesting): Float64Array {
  const corners = moments.length / parents.length;
  const coarse = new Float64Array((children.start.length - 1) * corners);
  moments.forEach((moment, place) => {
    const first = parents[Math.floor(place / corners)] * corners;
    for (let a = 0; a < corners; a++) coarse[first + a] += hats[place * corners + a] * moment;
  });
  return coarse;
}

/** Adds to a carried flux, so that its divergence has the given hat moments. */
class LevelProblems extends FluxProblems {
  /** The divergence to add. */
  private readonly wanted: BrokenField;
  private readonly atNodes: Float64Array;

  constructor(
    level: Level,
    moments: Float64Array,
    private readonly carried: CarriedFlux,
  ) {
    const wanted = missingDivergence(level, moments, carried.divergence);
    const demand = new Demand(level.discretization, RULE_DEGREE, (map, source) =>
      wanted.addTo(source, map, 1),
    );
    super(new ResidualModes(demand), blankEquilibration(demand.map.mesh), level.nesting ? "coarser" : "own");
    this.wanted = wanted;
    this.atNodes = new Float64Array(carried.flux.element.size * demand.map.mesh.dimension);
  }

  override finish(cell: number, data: FluxCell): void {
    super.finish(cell, data);
    const { atNodes, wanted } = this;
    const { flux, divergence } = this.carried;
    this.cells.evaluate(data, flux.element.nodes, atNodes);
    for (let k = 0; k < atNodes.length; k++) flux.values[cell * atNodes.length + k] += atNodes[k];
    const corners = wanted.element.size;
    for (let k = cell * corners; k < (cell + 1) * corners; k++)
      divergence.values[k] += wanted.values[k] - this.measured.defect[cell] / data.volume;
  }
}

/** On a cell that was left whole, nothing but a defect is missing, and that waits for the finest level. */
function missingDivergence(
  { discretization, nesting }: Level,
  moments: Float64Array,
  present: BrokenField,
): BrokenField {
  const { mesh } = discretization.space;
  const missing = new BrokenField(mesh, 1, 1);
  const corners = missing.element.size;
  const inverse = inverseMasses(missing.element)("");
  const map = new CellMap(mesh, cellRule(mesh.shape, 0));
  for (let cell = 0, first = 0; cell < cellCount(mesh); cell++, first += corners) {
    if (nesting && !isSplit(nesting, nesting.parents[cell])) continue;
    const determinant = map.moveTo(cell).measures[0];
    for (let a = 0; a < corners; a++) {
      let value = 0;
      for (let b = 0; b < corners; b++) value += inverse[a * corners + b] * moments[first + b];
      missing.values[first + a] = value / determinant - present.values[first + a];
    }
  }
  return missing;
}

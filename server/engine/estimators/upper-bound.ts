import { cellDiameter } from "../mesh/pieces";
import { cellCount } from "../mesh/mesh";
import { NO_CELL } from "../mesh/topology";
import type { Monitor } from "../monitor";
import type { Drainage } from "./drainage";
import { rootSumSquare } from "./energy";
import { type Equilibration, equilibrate } from "./flux";
import { fluxComponent, type Residual } from "./residual";
import type { Survey } from "./survey";

/** A bound on the dual norm of a residual: that of `cells`, plus `imbalance`. */
export interface ResidualBound {
  cells: Float64Array;
  /** The share of `cells` that comes from data that polynomials do not hold. */
  oscillation: Float64Array;
  /** For what the function lacks of Galerkin orthogonality. */
  imbalance: number;
}

export const totalOf = ({ cells, imbalance }: ResidualBound): number => rootSumSquare(cells) + imbalance;

/**
 * Prager and Synge's (1947) bound with an equilibrated flux, on simplices. Poincaré's inequality
 * (Payne and Weinberger 1960) bounds the source's remainder, and a trace inequality the inflow's.
 */
export function equilibratedBound(
  residual: Residual,
  survey: Survey,
  drainage: Drainage,
  monitor: Monitor,
): ResidualBound {
  const { mesh } = residual.map;
  const flux = equilibrate(residual, monitor);
  const trace = Math.sqrt(1 / Math.PI ** 2 + 2 / (mesh.dimension * Math.PI));
  const oscillation = flux.sourceRemainder.map((remainder, cell) => {
    const reach = cellDiameter(mesh, cell) / Math.sqrt(survey.diffusion.least[cell]);
    const weight = Math.min(reach / Math.PI, 1 / Math.sqrt(survey.reaction.least[cell]));
    return weight * remainder + trace * reach * flux.inflowRemainder[cell];
  });
  const cells = flux.mismatch.map((mismatch, cell) => mismatch + oscillation[cell]);
  return { cells, oscillation, imbalance: drainedDefect(residual, flux, survey, drainage) };
}

/**
 * Bounds the norm of a lowest-order flux that carries each cell's defect down its tree to the root.
 * The basis function (x - vertex) / (d |K|) has a norm of at most h / (d sqrt(|K| least K)).
 */
function drainedDefect(
  residual: Residual,
  { defect, volume }: Equilibration,
  survey: Survey,
  drainage: Drainage,
): number {
  const { mesh } = residual.map;
  const { order, parent, absorbing } = drainage;
  const outflow = defect.slice();
  const traffic = new Float64Array(defect.length);
  const norms = new Float64Array(defect.length);
  for (let index = order.length - 1; index >= 0; index--) {
    const cell = order[index];
    const carried = Math.abs(outflow[cell]);
    const resistance =
      cellDiameter(mesh, cell) / (mesh.dimension * Math.sqrt(volume[cell] * survey.diffusion.least[cell]));
    norms[cell] = resistance * (traffic[cell] + carried);
    if (absorbing.has(cell))
      norms[cell] += carried / Math.sqrt(absorption(residual, survey, cell, volume[cell]));
    if (parent[cell] === NO_CELL) continue;
    outflow[parent[cell]] += outflow[cell];
    traffic[parent[cell]] += carried;
  }
  return rootSumSquare(norms);
}

/** The larger of least c times the volume, and least transfer times the area of a Robin facet. */
function absorption(residual: Residual, survey: Survey, cell: number, volume: number): number {
  const { facets } = residual.discretization;
  const unitArea = residual.facetWeights.reduce((sum, weight) => sum + weight);
  const robin = residual.onFacets.map(
    (map, local) =>
      survey.transfer.least[facets.ofCell[cell * facets.perCell + local]] *
      unitArea *
      map.moveTo(cell).measures[0],
  );
  return Math.max(survey.reaction.least[cell] * volume, ...robin);
}

/**
 * The bound with no flux at all, for c > 0 on any cell shape. It is the error itself for a
 * projection, and beats the equilibrated one where a boundary layer is far thinner than a cell.
 */
export function fluxlessBound(residual: Residual, monitor: Monitor): ResidualBound {
  const { map, rule, discretization } = residual;
  const { dimension } = map.mesh;
  const { components } = discretization.coefficients.diffusion;
  const over = (numerator: number, weight: number): number =>
    numerator === 0 ? 0 : numerator ** 2 / Math.abs(weight);
  const cells = new Float64Array(cellCount(map.mesh)).map((_, cell) => {
    const { source, reaction, diffusion } = residual.moveTo(cell);
    let squared = 0;
    for (let q = 0; q < rule.count; q++) {
      let density = over(source[q], reaction[q]);
      for (let i = 0; i < dimension && components > 0; i++) {
        density +=
          fluxComponent(diffusion, components, dimension, map.solution, q, i) * map.solution[4 * q + 1 + i];
      }
      squared += rule.weights[q] * map.measures[q] * density;
    }
    for (let local = 0; local < residual.onFacets.length; local++) {
      const facet = residual.onFacet(local);
      for (let q = 0; facet && q < facet.map.count; q++) {
        squared +=
          residual.facetWeights[q] * facet.map.measures[q] * over(facet.inflow[q], facet.data[2 * q]);
      }
    }
    if (cell % 256 === 0) monitor.tick();
    return Math.sqrt(squared);
  });
  return { cells, oscillation: new Float64Array(cells.length), imbalance: 0 };
}

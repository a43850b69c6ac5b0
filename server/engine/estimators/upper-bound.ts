import { ANCHORED, sumsOver } from "../assembly/floating";
import { cellDiameter } from "../mesh/geometry";
import { cellCount } from "../mesh/mesh";
import { NO_CELL } from "../mesh/topology";
import type { Monitor } from "../monitor";
import type { Drainage } from "./drainage";
import { rootSumSquare } from "./energy";
import type { Equilibration } from "./flux";
import { equilibrate } from "./patch-bounds";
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
  return boundByFlux(residual, equilibrate(residual, monitor), survey, drainage);
}

/** Times a cell's diameter and `inflowRemainder`, it bounds the remainder's action on a gradient of unit L2 norm. */
export const traceConstant = (dimension: number): number =>
  Math.sqrt(1 / Math.PI ** 2 + 2 / (dimension * Math.PI));

/** Uses up the flux's arrays. */
export function boundByFlux(
  residual: Residual,
  flux: Equilibration,
  survey: Survey,
  drainage: Drainage,
): ResidualBound {
  const { mesh } = residual.map;
  const { mismatch: cells, sourceRemainder: oscillation, inflowRemainder } = flux;
  const trace = traceConstant(mesh.dimension);
  for (let cell = 0; cell < cells.length; cell++) {
    if (oscillation[cell] === 0 && inflowRemainder[cell] === 0) continue;
    const reach = cellDiameter(mesh, cell) / Math.sqrt(survey.diffusion.least[cell]);
    const weight = Math.min(reach / Math.PI, 1 / Math.sqrt(survey.reaction.least[cell]));
    oscillation[cell] = weight * oscillation[cell] + trace * reach * inflowRemainder[cell];
    cells[cell] += oscillation[cell];
  }
  return { cells, oscillation, imbalance: drainedDefect(residual, flux, survey, drainage) };
}

/** Bounds the norm of a lowest-order flux that carries each cell's defect down its tree to the root. */
function drainedDefect(
  residual: Residual,
  { defect: outflow, unitNorm }: Equilibration,
  survey: Survey,
  drainage: Drainage,
): number {
  const { parent, absorbing } = drainage;
  const { least } = survey.diffusion;
  const traffic = drain(outflow, drainage);
  let squared = 0;
  for (let cell = 0; cell < outflow.length; cell++) {
    let norm = (unitNorm[cell] * traffic[cell]) / Math.sqrt(least[cell]);
    if (parent[cell] === NO_CELL && absorbing.has(cell))
      norm += Math.abs(outflow[cell]) / Math.sqrt(absorption(residual, survey, cell));
    squared += norm * norm;
  }
  return Math.sqrt(squared);
}

/** Adds each cell's outflow to its parent's. Returns the sum of the sizes of the flows into and out of each cell. */
export function drain(outflow: Float64Array, { order, parent, floating }: Drainage): Float64Array {
  if (floating) {
    // The error has zero mean on a floating piece, so a uniform source does no work on it.
    const { pieceOfCell, pins, shares } = floating;
    const sums = sumsOver(pieceOfCell, pins.length, (cell) => outflow[cell]);
    pieceOfCell.forEach(
      (piece, cell) => (outflow[cell] -= piece === ANCHORED ? 0 : sums[piece] * shares[cell]),
    );
  }
  const traffic = new Float64Array(outflow.length);
  for (let index = order.length - 1; index >= 0; index--) {
    const cell = order[index];
    traffic[cell] += Math.abs(outflow[cell]);
    if (parent[cell] === NO_CELL) continue;
    outflow[parent[cell]] += outflow[cell];
    traffic[parent[cell]] += Math.abs(outflow[cell]);
  }
  return traffic;
}

/** The larger of least c times the volume, and least transfer times the area of a Robin facet. */
function absorption(residual: Residual, survey: Survey, cell: number): number {
  const volume =
    residual.rule.weights.reduce((sum, weight) => sum + weight) * residual.map.moveTo(cell).measures[0];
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

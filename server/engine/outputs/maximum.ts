import type { Scalar } from "../../model/expression/scalar";
import { CellMap } from "../elements/cell-map";
import { sum } from "../elements/table";
import { cellCount, isSimplex, type Mesh } from "../mesh/mesh";
import { referenceCell } from "../mesh/reference-cell";
import { latticePoints } from "./lattice-points";
import { type Probe, sampler, type Sampler } from "./probe";

/** A point of a cell, in reference coordinates, and how far around it the search goes on. */
interface Peak {
  cell: number;
  point: number[];
  value: number;
  step: number;
}

/** Each round takes that many of the best peaks down to that step. A smooth peak is then found to rounding. */
const ROUNDS = [
  { peaks: 24, step: 1e-2 },
  { peaks: 6, step: 1e-4 },
  { peaks: 2, step: 1e-12 },
];
const MOST_MOVES = 500;

/** The largest value that sampling and a local search find. It is attained, but a narrow spike may be missed. */
export function maximum(probe: Probe, field: Scalar): number {
  const { mesh, element } = probe.space;
  const sample = sampler(probe, field);
  const order = mesh.dimension === 3 ? element.degree + 2 : 2 * element.degree + 2;
  let peaks = sampledPeaks(mesh, order, sample);
  for (const round of ROUNDS) {
    if (peaks.length === 0) return NaN;
    peaks = peaks.slice(0, round.peaks).map((peak) => climb(mesh, peak, round.step, sample));
    peaks.sort((a, b) => b.value - a.value);
  }
  return peaks[0].value;
}

/** The best sample of each of the best cells, in descending order. None if a sample is NaN. */
function sampledPeaks(mesh: Mesh, order: number, sample: Sampler): Peak[] {
  const { dimension } = mesh;
  const map = new CellMap(mesh, latticePoints(mesh.shape, order));
  const kept = ROUNDS[0].peaks;
  const peaks: Peak[] = [];
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const samples = sample(map.moveTo(cell));
    let best = 0;
    for (let q = 0; q < samples.length; q++) {
      if (Number.isNaN(samples[q])) return [];
      if (samples[q] > samples[best]) best = q;
    }
    const value = samples[best];
    if (peaks.length === kept && value <= peaks[kept - 1].value) continue;
    const point = [...map.reference.points.subarray(best * dimension, (best + 1) * dimension)];
    peaks.splice(peaks.findLastIndex((peak) => peak.value >= value) + 1, 0, {
      cell,
      point,
      value,
      step: 0.5 / order,
    });
    if (peaks.length > kept) peaks.pop();
  }
  return peaks;
}

/** A pattern search along the edges of the reference cell, so that it can slide along any facet. */
function climb(mesh: Mesh, start: Peak, finalStep: number, sample: Sampler): Peak {
  const { vertices, entities } = referenceCell(mesh.shape);
  const edges = entities[1]
    .flatMap(([a, b]) => [
      [a, b],
      [b, a],
    ])
    .map(([from, to]) => vertices[to].map((x, axis) => x - vertices[from][axis]));
  const directions = [...new Map(edges.map((edge) => [edge.join(), edge])).values()];
  const inside = (point: number[]): boolean =>
    point.every((r) => r >= 0 && r <= 1) && (!isSimplex(mesh.shape) || sum(point) <= 1 + 4 * Number.EPSILON);

  let { point, value, step } = start;
  for (let move = 0; move < MOST_MOVES && step > finalStep; move++) {
    const trials = directions
      .map((direction) => point.map((r, axis) => r + step * direction[axis]))
      .filter(inside);
    const map = new CellMap(mesh, { count: trials.length, points: Float64Array.from(trials.flat()) });
    const before = value;
    sample(map.moveTo(start.cell)).forEach((trial, index) => {
      if (trial > value) [point, value] = [trials[index], trial];
    });
    if (value === before) step /= 4;
  }
  return { cell: start.cell, point, value, step };
}

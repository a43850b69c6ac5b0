import type { Measurement, Output } from "../../../model/problem";
import { facetsOn, onFacet } from "../../assembly/boundary";
import { type Discretization, isDirichlet } from "../../assembly/discretization";
import { CellMap, facetMaps } from "../../elements/cell-map";
import { cellRule, facetRule } from "../../elements/quadrature";
import { fluxComponent, Residual } from "../../estimators/residual";
import { cellCount } from "../../mesh/mesh";
import { NO_CELL } from "../../mesh/topology";
import type { Monitor } from "../../monitor";
import { measureOutputs } from "../../outputs/outputs";
import { sampler } from "../../outputs/probe";
import type { Dual } from "./dual";

/** A computed solution and a dual one, with their values at all nodes. */
export interface Pair {
  goal: Output;
  primal: Discretization;
  values: Float64Array;
  dual: Dual;
  weights: Float64Array;
  monitor: Monitor;
}

export interface CorrectedValue {
  plain: number;
  correction: number;
  /** For each cell, by how much its share of their sum changes with the quadrature rule. */
  doubts: Float64Array;
}

type Integral = Extract<Measurement, { kind: "integral" }>;

const sum = (terms: Float64Array): number => terms.reduce((total, term) => total + term, 0);

/**
 * G(v), and the correction R_v(z) with a term for the boundary values that v misses. An error of quadrature enters
 * them at first order, and not as a product, so the finest of these rules is used and the others measure the doubt.
 */
export function correctedValue(pair: Pair, ruleDegrees: number[]): CorrectedValue {
  const integrals = [...new Set(integralsIn(pair.goal.measurement))];
  const [fine, ...coarser] = ruleDegrees
    .toSorted((a, b) => b - a)
    .map((degree) => ({
      shares: integrals.map((integral) => integrate(pair, integral, degree)),
      correction: correctionOf(pair, degree),
    }));
  const totals = fine.shares.map(sum);
  const goalAt = (values: number[]): number => {
    const measurement = substituted(
      pair.goal.measurement,
      new Map(integrals.map((integral, k) => [integral, values[k]])),
    );
    return measureOutputs(pair.primal.space, pair.values, [{ ...pair.goal, measurement }], pair.monitor)
      .outputs[pair.goal.name];
  };
  const plain = goalAt(totals);
  const doubts = new Float64Array(fine.correction.length);
  for (const other of coarser) {
    const changes = fine.correction.map((share, cell) => other.correction[cell] - share);
    other.shares.forEach((shares, k) => {
      const step = 1e-6 * Math.max(Math.abs(totals[k]), Math.abs(sum(shares))) || 1;
      const slope = (goalAt(totals.with(k, totals[k] + step)) - plain) / step;
      shares.forEach((share, cell) => (changes[cell] += slope * (share - fine.shares[k][cell])));
    });
    changes.forEach((change, cell) => (doubts[cell] = Math.max(doubts[cell], Math.abs(change))));
  }
  return { plain, correction: sum(fine.correction), doubts };
}

const integralsIn = (measurement: Measurement): Integral[] =>
  measurement.kind === "integral"
    ? [measurement]
    : measurement.kind === "apply"
      ? measurement.operands.flatMap(integralsIn)
      : [];

function substituted(measurement: Measurement, values: Map<Measurement, number>): Measurement {
  const value = values.get(measurement);
  if (value !== undefined) return { kind: "constant", value };
  if (measurement.kind !== "apply") return measurement;
  return { ...measurement, operands: measurement.operands.map((operand) => substituted(operand, values)) };
}

/** Cell by cell. A facet counts for its first cell. */
function integrate(
  { primal: { space }, values, monitor }: Pair,
  { integrand, sides }: Integral,
  degree: number,
): Float64Array {
  const { mesh } = space;
  const sample = sampler({ space, values, monitor }, integrand);
  const shares = new Float64Array(cellCount(mesh));
  const add = (map: CellMap, weights: Float64Array): void => {
    const samples = sample(map);
    for (let q = 0; q < map.count; q++) shares[map.cell] += weights[q] * map.measures[q] * samples[q];
  };
  if (sides) {
    const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, degree));
    for (const facet of facetsOn(mesh, sides))
      add(onFacet(maps, facet), facetRule(mesh.shape, 0, degree).weights);
    return shares;
  }
  const rule = cellRule(mesh.shape, degree);
  const map = new CellMap(mesh, rule);
  for (let cell = 0; cell < shares.length; cell++) add(map.moveTo(cell), rule.weights);
  return shares;
}

/** Cell by cell. */
function correctionOf(pair: Pair, degree: number): Float64Array {
  const { primal, weights, monitor } = pair;
  const { space } = primal;
  const { dimension: d } = space.mesh;
  const residual = new Residual(primal, pair.values, degree);
  const { rule, facetWeights, source, flux } = residual;
  const shares = new Float64Array(cellCount(space.mesh));
  for (let cell = 0; cell < shares.length; cell++) {
    const { solution: z, measures } = residual.moveTo(cell).map.evaluate(space, weights);
    for (let q = 0; q < rule.count; q++) {
      let density = source[q] * z[4 * q];
      for (let i = 0; i < d; i++) density -= flux[q * d + i] * z[4 * q + 1 + i];
      shares[cell] += rule.weights[q] * measures[q] * density;
    }
    for (let local = 0; local <= d; local++) {
      const side = residual.onFacet(local);
      const map = side?.map.evaluate(space, weights);
      for (let q = 0; side && map && q < map.count; q++)
        shares[cell] += facetWeights[q] * map.measures[q] * side.inflow[q] * map.solution[4 * q];
    }
    if (cell % 256 === 0) monitor.tick();
  }
  addMisfit(shares, pair, degree);
  return shares;
}

/** On the fixed sides, the integral of (g - v) times the goal's weight there less the outward flux of z. */
function addMisfit(shares: Float64Array, { primal, values, dual, weights }: Pair, degree: number): void {
  const { space, facets, facetConditions, coefficients } = primal;
  const { mesh } = space;
  const { dimension: d } = mesh;
  const { diffusion, sourceFlux } = dual.discretization.coefficients;
  const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, degree));
  const rule = facetRule(mesh.shape, 0, degree);
  facets.cells.forEach((cell, side) => {
    const facet = side >> 1;
    if (cell === NO_CELL || !isDirichlet(primal, facet)) return;
    const map = maps[facets.local[side]].moveTo(cell).evaluate(space, values);
    const misfit = coefficients.conditions[facetConditions[facet]]
      .at(map)
      .map((value, q) => value - map.solution[4 * q]);
    const own =
      side % 2 === 0 ? dual.sideWeights[dual.discretization.facetConditions[facet]].at(map) : undefined;
    const [k, given] = [diffusion.at(map.evaluate(space, weights)), sourceFlux?.at(map)];
    for (let q = 0; q < map.count; q++) {
      let weight = own?.[q] ?? 0;
      for (let i = 0; i < d; i++)
        weight -=
          (fluxComponent(k, diffusion.components, d, map.solution, q, i) - (given?.[q * d + i] ?? 0)) *
          map.normals[3 * q + i];
      shares[cell] += rule.weights[q] * map.measures[q] * misfit[q] * weight;
    }
  });
}

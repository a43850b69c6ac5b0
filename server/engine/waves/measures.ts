// Norms and transfers of states, in fp64. A state has one array for each unknown, on the nodes of a lattice.
import { compile } from "../../model/expression/compile";
import type { Scalar } from "../../model/expression/scalar";
import { sumError } from "../arithmetic/error-free";
import type { Lattice } from "./lattice";
import { lagrangeValues } from "./tables";

const [TINY_NORM, RESCALE] = [2 ** -400, 2 ** 600];

export type State = Float64Array[];

/** Gives an expression at the nodes, at any time. */
export function sampler({ nodes: { points } }: Lattice, scalar: Scalar): (time: number) => Float64Array {
  const [evaluate, count] = [compile([scalar]), points.length / 3];
  return (time) => {
    const values = new Float64Array(count);
    evaluate({ count, points, group: 0, time }, values);
    return values;
  };
}

export const sampled = (lattice: Lattice, scalar: Scalar, time: number): Float64Array =>
  sampler(lattice, scalar)(time);

export function integral({ weights }: Lattice, values: Float64Array): number {
  let [sum, lost] = [0, 0];
  // Compensated, so that the drift of an fp64 run is not that of this sum.
  for (let i = 0; i < values.length; i++) {
    const term = weights[i] * values[i];
    const next = sum + term;
    lost += sumError(sum, term, next);
    sum = next;
  }
  return sum + lost;
}

/** The L2 norm of a - b over all unknowns, by the nodes' own rule (Marot-Lassauzaie and Bader 2025, equation 33). */
export function distance({ weights }: Lattice, a: State, b?: State): number {
  const scaledBy = (scale: number): number => {
    let sum = 0;
    a.forEach((values, k) => {
      const other = b?.[k];
      for (let i = 0; i < values.length; i++)
        sum += weights[i] * (scale * (other ? values[i] - other[i] : values[i])) ** 2;
    });
    return Math.sqrt(sum) / scale;
  };
  const plain = scaledBy(1);
  // Squares leave fp64's range long before the values do. A spare lane turns an infinite one into NaN.
  return plain < TINY_NORM ? scaledBy(RESCALE) : plain < Infinity ? plain : scaledBy(1 / RESCALE);
}

/** The same polynomials at the tensor products of other points of [0, 1], in the same order. */
export function resampled(lattice: Lattice, values: Float64Array, points: number[]): Float64Array {
  const { width, tables, nodes } = lattice;
  const table = points.map((x) => lagrangeValues(tables.nodes, x));
  return lattice.axes.reduce((from, axis) => {
    const inner = nodes.lanes * points.length ** axis;
    const runs = from.length / (inner * width);
    const to = new Float64Array(runs * points.length * inner);
    for (let run = 0; run < runs; run++)
      table.forEach((row, i) =>
        row.forEach((weight, k) => {
          const [target, source] = [(run * points.length + i) * inner, (run * width + k) * inner];
          for (let q = 0; q < inner; q++) to[target + q] += weight * from[source + q];
        }),
      );
    return to;
  }, values);
}

import type { Field } from "../../server/report/report";
import { type Axis, extent, linearAxis, logAxis } from "../charts/axis";
import type { Sampler } from "./sampler";

/** A scale that reached an error's least value would leave few colours for the rest. At points, it passes through zero. */
const DECADES = { cells: 6, points: 3 };
const SEARCH_BUDGET = 2e6;

export interface ValueScale {
  axis: Axis;
  /** Whether some values lie below the axis, and take its lowest colour. */
  clipped: boolean;
  /** The least and greatest finite values. */
  range?: [number, number];
  hasNonFinite: boolean;
}

/**
 * The scale that holds all of `samplers`, which are one map at several times. `peers` are that map on a run's
 * other meshes. A count has the same colour on all of them.
 */
export function valueScale(samplers: Sampler[], peers: Field[] = []): ValueScale {
  const { kind, order } = samplers[0].field;
  const frames = samplers.map(({ field }) => field.values);
  const extentOf = (positiveOnly: boolean): [number, number] | undefined =>
    extent(frames.flatMap((values) => extent(values, positiveOnly) ?? []));
  const range = extentOf(false);
  const positive = kind === "error" ? extentOf(true) : undefined;
  const hasNonFinite = !frames.every((values) => values.every(Number.isFinite));
  if (range && kind === "count") {
    const [least, most] = extent(peers.flatMap((peer) => extent(peer.values) ?? []).concat(range)) ?? range;
    return { axis: linearAxis(least - 0.5, most + 0.5, true), clipped: false, range, hasNonFinite };
  }
  if (range && positive) {
    const decades = order === 0 ? DECADES.cells : DECADES.points;
    const axis = logAxis(Math.max(positive[0], positive[1] / 10 ** decades), positive[1]);
    return { axis, clipped: range[0] < axis.min, range, hasNonFinite };
  }
  const between = samplers.flatMap((sampler) => betweenSamples(sampler, SEARCH_BUDGET / samplers.length));
  const whole = range && (extent([...range, ...between]) ?? range);
  const [min, max] = whole ?? [0, 1];
  const axis =
    kind === "error"
      ? linearAxis(0, 1)
      : linearAxis(min, max, order === 0 && frames.every((values) => values.every(Number.isInteger)));
  return { axis, clipped: false, range: whole, hasNonFinite };
}

/** On a coarse mesh, a polynomial's extremes may lie well away from its samples. */
function betweenSamples(sampler: Sampler, budget: number): number[] {
  const { field, orders, simplex } = sampler;
  if (field.order < 2 || !sampler.isPolynomial) return [];
  const dimension = orders.filter(Boolean).length;
  const steps = Math.min(64, Math.floor((budget / field.values.length) ** (1 / dimension) / 2) * 2);
  if (steps <= field.order) return [];
  const found: number[] = [];
  for (let cell = 0; cell < field.values.length / sampler.perCell; cell++) {
    for (let k = 0; k <= (orders[2] && steps); k++) {
      for (let j = 0; j <= (orders[1] && steps); j++) {
        for (let i = 0; i <= (simplex ? steps - j - k : steps); i++) {
          found.push(sampler.at(cell, i / steps, j / steps, k / steps));
        }
      }
    }
  }
  return extent(found) ?? [];
}

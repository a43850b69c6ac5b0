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

/** `peers` are the same map on a run's other meshes. A count has the same colour on all of them. */
export function valueScale(sampler: Sampler, peers: Field[] = []): ValueScale {
  const { values, kind } = sampler.field;
  const range = extent(values);
  const positive = kind === "error" ? extent(values, true) : undefined;
  const hasNonFinite = !values.every(Number.isFinite);
  if (range && kind === "count") {
    const [least, most] = extent(peers.flatMap((peer) => extent(peer.values) ?? []).concat(range)) ?? range;
    return { axis: linearAxis(least - 0.5, most + 0.5, true), clipped: false, range, hasNonFinite };
  }
  if (range && positive) {
    const decades = sampler.field.order === 0 ? DECADES.cells : DECADES.points;
    const axis = logAxis(Math.max(positive[0], positive[1] / 10 ** decades), positive[1]);
    return { axis, clipped: range[0] < axis.min, range, hasNonFinite };
  }
  const whole = range && (extent([...range, ...betweenSamples(sampler)]) ?? range);
  const [min, max] = whole ?? [0, 1];
  const axis =
    kind === "error"
      ? linearAxis(0, 1)
      : linearAxis(min, max, sampler.field.order === 0 && values.every(Number.isInteger));
  return { axis, clipped: false, range: whole, hasNonFinite };
}

/** On a coarse mesh, a polynomial's extremes may lie well away from its samples. */
function betweenSamples(sampler: Sampler): number[] {
  const { field, orders, simplex } = sampler;
  if (field.order < 2 || !sampler.isPolynomial) return [];
  const dimension = orders.filter(Boolean).length;
  const steps = Math.min(64, Math.floor((SEARCH_BUDGET / field.values.length) ** (1 / dimension) / 2) * 2);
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

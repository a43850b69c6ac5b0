import type { Arithmetic } from "../arithmetic/arithmetic";
import type { Reals } from "../arithmetic/real";
import { FIXED } from "../assembly/discretization";
import type { SplineForm } from "./form";

/** Coefficient i of a spline is lifting[i], plus unknown freeIndex[i] unless that is FIXED. */
export interface Constraints {
  freeIndex: Int32Array;
  lifting: Reals;
  /** For each unknown, its coefficients. The first has no lifting. */
  members: number[][];
}

/** An end's value is the outer coefficient. Its slope is the difference of two, so a fixed one ties them. */
export function constraintsOf(form: SplineForm, cells: number, arithmetic: Arithmetic): Constraints {
  const { degree, length, ends } = form;
  const size = cells + degree;
  const lifting = arithmetic.zeros(size);
  const groups = Array.from({ length: size }, (_, index) => [index]);
  [0, size - 1].forEach((outer, side) => {
    const [value, slope] = [0, 1].map((order) => ends.at(order)?.[side]);
    const inwards = 1 - 2 * side;
    if (value?.fixed) lifting[outer] = value.value;
    if (slope?.fixed) {
      const rise = arithmetic.div(arithmetic.mul(slope.value, inwards * length), cells * degree);
      lifting[outer + inwards] = arithmetic.add(lifting[outer], rise);
      groups[outer].push(...groups[outer + inwards].splice(0));
    }
    if (value?.fixed) groups[outer] = [];
  });
  const members = groups.filter((group) => group.length > 0);
  const freeIndex = new Int32Array(size).fill(FIXED);
  members.forEach((group, unknown) => group.forEach((index) => (freeIndex[index] = unknown)));
  return { freeIndex, lifting, members };
}

/** All coefficients, from the unknowns. The lifting is left out for an error or a correction. */
export function coefficientsOf(
  { freeIndex, lifting }: Constraints,
  arithmetic: Arithmetic,
  free: Reals,
  fixed: "data" | "zero",
): Reals {
  const all = arithmetic.zeros(freeIndex.length);
  freeIndex.forEach((unknown, index) => {
    const own = unknown === FIXED ? 0 : free[unknown];
    all[index] = fixed === "zero" || lifting[index] === 0 ? own : arithmetic.add(own, lifting[index]);
  });
  return all;
}

import { emptyTable, lattice, type Points, sum, type Table } from "./table";

/**
 * s^n P(t/s) for the Jacobi polynomial P of degree n and weight (1 - t)^alpha, with its derivatives
 * in t and s. This homogeneous form has no singularity where a simplex collapses.
 */
export function jacobi(n: number, alpha: number, t: number, s = 1): [value: number, dt: number, ds: number] {
  if (n === 0) return [1, 0, 0];
  let [before, beforeT, beforeS] = [1, 0, 0];
  let [value, dt, ds] = [((alpha + 2) * t + alpha * s) / 2, (alpha + 2) / 2, alpha / 2];
  for (let k = 2; k <= n; k++) {
    const m = 2 * k + alpha;
    const scale = 2 * k * (k + alpha) * (m - 2);
    const a = ((m - 1) * m * (m - 2)) / scale;
    const b = ((m - 1) * alpha * alpha) / scale;
    const c = (2 * (k + alpha - 1) * (k - 1) * m) / scale;
    const linear = a * t + b * s;
    const next = linear * value - c * s * s * before;
    const nextT = a * value + linear * dt - c * s * s * beforeT;
    const nextS = b * value + linear * ds - c * s * (2 * before + s * beforeS);
    before = value;
    beforeT = dt;
    beforeS = ds;
    value = next;
    dt = nextT;
    ds = nextS;
  }
  return [value, dt, ds];
}

/** The root in an interval at whose ends a function differs in sign, to the last bit. */
export function bisect(f: (t: number) => number, low: number, high: number): number {
  const rises = f(low) < 0;
  while (high - low > Number.EPSILON / 2) {
    const middle = (low + high) / 2;
    const value = f(middle);
    if (value === 0) return middle;
    if (value < 0 === rises) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/**
 * Dubiner's (1991) basis of the polynomials up to a degree, orthonormal on the unit simplex.
 * It is ordered by degree, so the first function is constant.
 */
export function orthonormalBasis(dimension: number, degree: number, { count, points }: Points): Table {
  const indices = lattice(dimension, degree, true).sort((a, b) => sum(a) - sum(b));
  const table = emptyTable(count, indices.length, dimension);
  const gradient = new Float64Array(dimension);
  for (let q = 0; q < count; q++) {
    indices.forEach((index, k) => {
      let [value, s, degreeSoFar] = [1, 1, sum(index)];
      gradient.fill(0);
      for (let axis = dimension - 1; axis >= 0; axis--) {
        const x = points[q * dimension + axis];
        const norm = Math.sqrt(2 * degreeSoFar + axis + 1);
        degreeSoFar -= index[axis];
        const [factor, dt, ds] = jacobi(index[axis], 2 * degreeSoFar + axis, 2 * x - s, s);
        for (let later = axis + 1; later < dimension; later++) {
          gradient[later] = norm * (gradient[later] * factor + value * (dt - ds));
        }
        gradient[axis] = norm * value * 2 * dt;
        value *= norm * factor;
        s -= x;
      }
      table.values[q * table.size + k] = value;
      gradient.forEach((slope, axis) => (table.derivatives[axis][q * table.size + k] = slope));
    });
  }
  return table;
}

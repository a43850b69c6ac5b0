// Norms in L^q. Each scales by its largest term, as q is in the hundreds when p is near 1.

export const conjugate = (p: number): number => p / (p - 1);

/** Of a function on one cell or facet, from its squared sizes at the points of a rule. */
export function sampledNorm(
  squares: Float64Array,
  weights: Float64Array,
  measure: number,
  q: number,
): number {
  let largest = 0;
  for (let at = 0; at < weights.length; at++) largest = Math.max(largest, squares[at]);
  if (largest === 0 || largest === Infinity) return largest;
  let sum = 0;
  for (let at = 0; at < weights.length; at++) sum += weights[at] * (squares[at] / largest) ** (q / 2);
  return Math.sqrt(largest) * (measure * sum) ** (1 / q);
}

/** Of a function on the mesh, from its norms on the cells. */
export function wholeNorm(cells: Float64Array, q: number): number {
  let largest = 0;
  for (let cell = 0; cell < cells.length; cell++) largest = Math.max(largest, cells[cell]);
  if (largest === 0 || largest === Infinity) return largest;
  let sum = 0;
  for (let cell = 0; cell < cells.length; cell++) sum += (cells[cell] / largest) ** q;
  return largest * sum ** (1 / q);
}

/** Writes |a + sign * b|^2 for each point of two vector fields. */
export function squaredSums(a: Float64Array, sign: number, b: Float64Array, out: Float64Array): Float64Array {
  const dimension = a.length / out.length;
  for (let point = 0, at = 0; point < out.length; point++) {
    let squared = 0;
    for (let i = 0; i < dimension; i++, at++) squared += (a[at] + sign * b[at]) ** 2;
    out[point] = squared;
  }
  return out;
}

export const added = (a: Float64Array, b: Float64Array, factor = 1): Float64Array =>
  a.map((value, at) => value + factor * b[at]);

/** C with |v - mean v|_p <= C diam |grad v|_p on any convex set, as Ern and Vohralík (2012) give it. */
export function poincareConstant(p: number, dimension: number): number {
  const general = p ** (1 / p) * 2 ** ((p - 1) / p);
  return p < 2 ? general : Math.min(general, Math.PI ** (-2 / p) * dimension ** (1 / 2 - 1 / p));
}

// Eigenvalues of matrices that need not be symmetric, in fp64.
import { innerProduct } from "./vectors";

export type Complex = [re: number, im: number];
type LinearMap = (x: Float64Array) => Float64Array;

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
const MOST_SWEEPS = 60;
/** Below this share of a product, what is left after orthogonalisation is rounding. */
const BREAKDOWN = 1e-12;

/**
 * The Ritz values of a map after some steps of Arnoldi (1951), in the inner product x' weigh(y). They outline
 * its spectrum, and with as many steps as unknowns they are its eigenvalues. None if a product is not finite.
 */
export function ritzValues(
  size: number,
  steps: number,
  apply: LinearMap,
  weigh: LinearMap = (x) => x,
): Complex[] {
  const order = Math.min(size, steps);
  const hessenberg = Array.from({ length: order }, () => new Float64Array(order));
  const basis: { vector: Float64Array; weighed: Float64Array }[] = [];
  const lengthOf = (x: Float64Array): number => Math.sqrt(innerProduct(x, weigh(x)));
  const orthogonalise = (x: Float64Array, column?: number): void => {
    for (let pass = 0; pass < 2; pass++)
      basis.forEach(({ vector, weighed }, row) => {
        const share = innerProduct(weighed, x);
        for (let i = 0; i < size; i++) x[i] -= share * vector[i];
        if (column !== undefined) hessenberg[row][column] += share;
      });
  };
  let next: Float64Array | undefined;
  for (let step = 0; step < order; step++) {
    if (!next) {
      next = new Float64Array(size).map(
        (_, i) => (((i + 1) * (i + 1 + step * step) * GOLDEN_RATIO) % 1) - 0.3,
      );
      orthogonalise(next);
    }
    const [vector, length] = [next, lengthOf(next)];
    for (let i = 0; i < size; i++) vector[i] /= length;
    basis.push({ vector, weighed: weigh(vector) });
    next = apply(vector);
    const before = lengthOf(next);
    if (!Number.isFinite(before)) return [];
    orthogonalise(next, step);
    const left = lengthOf(next);
    if (!(left > BREAKDOWN * before)) next = undefined;
    else if (step + 1 < order) hessenberg[step + 1][step] = left;
  }
  return hessenbergEigenvalues(hessenberg);
}

/** The QR algorithm in complex numbers, with Wilkinson's shift. It overwrites the rows. */
function hessenbergEigenvalues(re: Float64Array[]): Complex[] {
  const im = re.map(({ length }) => new Float64Array(length));
  const at = (i: number, j: number): Complex => [re[i][j], im[i][j]];
  const negligible = Number.EPSILON * Math.max(0, ...re.map((row) => Math.max(...row.map(Math.abs))));
  const values: Complex[] = [];
  for (let last = re.length - 1, sweeps = 0; last >= 0;) {
    let first = last;
    while (first > 0 && Math.abs(re[first][first - 1]) + Math.abs(im[first][first - 1]) > negligible) first--;
    if (first === last || sweeps === MOST_SWEEPS) {
      values.push(at(last, last));
      [last, sweeps] = [last - 1, 0];
      continue;
    }
    // A permutation matrix is unchanged by Wilkinson's shift, so every tenth is another.
    const size = Math.hypot(...at(last, last - 1));
    const shift: Complex =
      ++sweeps % 10 === 0
        ? [re[last][last] + size, size / 2]
        : nearerEigenvalue(
            at(last - 1, last - 1),
            times(at(last - 1, last), at(last, last - 1)),
            at(last, last),
          );
    sweep(re, im, first, last, shift);
  }
  return values;
}

const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];

/** Of [[a, b], [c, d]], the one nearer to d. */
function nearerEigenvalue(a: Complex, bc: Complex, d: Complex): Complex {
  const half: Complex = [(a[0] - d[0]) / 2, (a[1] - d[1]) / 2];
  const [x, y] = times(half, half).map((part, k) => part + bc[k]);
  const [size, angle] = [Math.sqrt(Math.hypot(x, y)), Math.atan2(y, x) / 2];
  const root = [size * Math.cos(angle), size * Math.sin(angle)];
  const sign = half[0] * root[0] + half[1] * root[1] > 0 ? -1 : 1;
  return [d[0] + half[0] + sign * root[0], d[1] + half[1] + sign * root[1]];
}

/** H - shift = Q R, then H = R Q + shift, on a block of the diagonal. */
function sweep(re: Float64Array[], im: Float64Array[], first: number, last: number, shift: Complex): void {
  const move = (sign: number): void => {
    for (let i = first; i <= last; i++) {
      re[i][i] += sign * shift[0];
      im[i][i] += sign * shift[1];
    }
  };
  /** (x, y) becomes (conj(c) x + conj(s) y, c y - s x), where x is entry (i, j) and y is entry (k, l). */
  // prettier-ignore
  const rotate = (i: number, j: number, k: number, l: number, cr: number, ci: number, sr: number, si: number): void => {
    const xr = re[i][j], xi = im[i][j], yr = re[k][l], yi = im[k][l];
    re[i][j] = cr * xr + ci * xi + sr * yr + si * yi;
    im[i][j] = cr * xi - ci * xr + sr * yi - si * yr;
    re[k][l] = cr * yr - ci * yi - sr * xr + si * xi;
    im[k][l] = cr * yi + ci * yr - sr * xi - si * xr;
  };
  move(-1);
  const rotations: number[][] = [];
  for (let k = first; k < last; k++) {
    const column = [re[k][k], im[k][k], re[k + 1][k], im[k + 1][k]];
    const length = Math.hypot(...column);
    const [cr, ci, sr, si] = (rotations[k] = column.map((part) => part / length));
    for (let j = k; j <= last; j++) rotate(k, j, k + 1, j, cr, ci, sr, si);
  }
  for (let k = first; k < last; k++) {
    const [cr, ci, sr, si] = rotations[k];
    for (let i = first; i <= k + 1; i++) rotate(i, k, i, k + 1, cr, -ci, sr, -si);
  }
  move(1);
}

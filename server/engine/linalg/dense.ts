// Small dense matrices in fp64, stored by rows, for the local problems of elements and estimators.

/** C = A B, where A has `rows` rows. */
export function product(a: Float64Array, b: Float64Array, rows: number): Float64Array {
  const inner = a.length / rows;
  const columns = b.length / inner;
  const c = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < inner; k++) {
      const factor = a[i * inner + k];
      if (factor === 0) continue;
      for (let j = 0; j < columns; j++) c[i * columns + j] += factor * b[k * columns + j];
    }
  }
  return c;
}

export function transpose(a: Float64Array, rows: number): Float64Array {
  const columns = a.length / rows;
  return a.map((_, index) => a[(index % rows) * columns + Math.floor(index / rows)]);
}

/** By Gauss-Jordan elimination with partial pivoting. */
export function inverse(matrix: Float64Array, size: number): Float64Array {
  const rows = Array.from({ length: size }, (_, i) => {
    const row = new Float64Array(2 * size);
    row.set(matrix.subarray(i * size, (i + 1) * size));
    row[size + i] = 1;
    return row;
  });
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivotRow = rows[k];
    const pivot = pivotRow[k];
    for (let j = k; j < 2 * size; j++) pivotRow[j] /= pivot;
    for (const row of rows) {
      const factor = row[k];
      if (row !== pivotRow) for (let j = k; j < 2 * size; j++) row[j] -= factor * pivotRow[j];
    }
  }
  const result = new Float64Array(size * size);
  rows.forEach((row, i) => result.set(row.subarray(size), i * size));
  return result;
}

/**
 * Eliminates the first `pivots` unknowns of a symmetric matrix in place, by L D L' without pivoting.
 * Only the lower triangle is used. Its first columns become L and D, and the rest the Schur complement.
 */
export function eliminate(a: Float64Array, size: number, pivots: number): void {
  for (let i = 1; i < size; i++) {
    const row = i * size;
    const known = Math.min(i, pivots);
    for (let j = 1; j < i; j++) {
      const other = j * size;
      let sum = a[row + j];
      for (let k = Math.min(j, pivots) - 1; k >= 0; k--) sum -= a[row + k] * a[other + k];
      a[row + j] = sum;
    }
    for (let k = 0; k < known; k++) {
      const multiplier = a[row + k] / a[k * size + k];
      a[row + i] -= multiplier * a[row + k];
      a[row + k] = multiplier;
    }
  }
}

/** After `eliminate`: turns a load into that of the Schur complement, in its last entries. */
function condenseLoad(a: Float64Array, size: number, pivots: number, load: Float64Array): void {
  for (let i = 1; i < size; i++) {
    let sum = load[i];
    for (let k = Math.min(i, pivots) - 1; k >= 0; k--) sum -= a[i * size + k] * load[k];
    load[i] = sum;
  }
}

/** After `condenseLoad`, and with the last entries replaced by their solution: solves for the first. */
export function recover(a: Float64Array, size: number, pivots: number, x: Float64Array): void {
  for (let k = 0; k < pivots; k++) x[k] /= a[k * size + k];
  for (let i = size - 1; i > 0; i--) {
    const value = x[i];
    for (let k = Math.min(i, pivots) - 1; k >= 0; k--) x[k] -= a[i * size + k] * value;
  }
}

/** Overwrites both arguments. The matrix is definite, or a saddle point with its multipliers last. */
export function solveSymmetric(a: Float64Array, size: number, x: Float64Array): void {
  eliminate(a, size, size);
  condenseLoad(a, size, size, x);
  recover(a, size, size, x);
}

const ELIMINATION_LIMIT = 200;
const GRADIENT_STEPS = 40;

/**
 * For a positive definite matrix with both triangles, where a rough solution will do. A large one
 * gets a few steps of Jacobi-scaled conjugate gradients in place of an elimination.
 */
export function solveDefinite(a: Float64Array, size: number, x: Float64Array): void {
  if (size <= ELIMINATION_LIMIT) return solveSymmetric(a, size, x);
  const residual = x.slice(0, size);
  const direction = new Float64Array(size);
  const image = new Float64Array(size);
  x.fill(0);
  for (let step = 0, previous = Infinity; step < GRADIENT_STEPS; step++) {
    const scaled = residual.map((entry, i) => entry / a[i * size + i]);
    const squared = innerProduct(residual, scaled);
    for (let i = 0; i < size; i++) direction[i] = scaled[i] + (squared / previous) * direction[i];
    for (let i = 0; i < size; i++) image[i] = innerProduct(direction, a.subarray(i * size));
    const length = squared / innerProduct(direction, image);
    if (!(length > 0 && length < Infinity)) return;
    for (let i = 0; i < size; i++) x[i] += length * direction[i];
    for (let i = 0; i < size; i++) residual[i] -= length * image[i];
    previous = squared;
  }
}

export function innerProduct(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

/** Inverts the matrix of size 1, 2 or 3 at an offset, into the same place of `out`. Returns its determinant. */
export function invertSmall(a: Float64Array, size: number, out: Float64Array, at = 0): number {
  if (size === 1) {
    out[at] = 1 / a[at];
    return a[at];
  }
  if (size === 2) {
    const determinant = a[at] * a[at + 3] - a[at + 1] * a[at + 2];
    out[at] = a[at + 3] / determinant;
    out[at + 1] = -a[at + 1] / determinant;
    out[at + 2] = -a[at + 2] / determinant;
    out[at + 3] = a[at] / determinant;
    return determinant;
  }
  for (let i = 0; i < 3; i++) {
    const below = at + 3 * ((i + 1) % 3);
    const further = at + 3 * ((i + 2) % 3);
    for (let j = 0; j < 3; j++) {
      const right = (j + 1) % 3;
      const beyond = (j + 2) % 3;
      out[at + 3 * j + i] = a[below + right] * a[further + beyond] - a[below + beyond] * a[further + right];
    }
  }
  const determinant = a[at] * out[at] + a[at + 1] * out[at + 3] + a[at + 2] * out[at + 6];
  for (let k = 0; k < 9; k++) out[at + k] /= determinant;
  return determinant;
}

/** The least and largest eigenvalue of the symmetric matrix of size 1, 2 or 3 at an offset. */
export function extremeEigenvalues(a: Float64Array, size: number, at = 0): [least: number, largest: number] {
  if (size === 1) return [a[at], a[at]];
  if (size === 2) {
    const mean = (a[at] + a[at + 3]) / 2;
    const radius = Math.hypot((a[at] - a[at + 3]) / 2, a[at + 1]);
    return [mean - radius, mean + radius];
  }
  // The trigonometric solution of the characteristic cubic.
  const mean = (a[at] + a[at + 4] + a[at + 8]) / 3;
  const shifted = [0, 4, 8, 1, 2, 5].map((index) => a[at + index] - (index % 4 === 0 ? mean : 0));
  const spread = Math.hypot(...shifted, ...shifted.slice(3)) / Math.sqrt(6);
  if (spread === 0) return [mean, mean];
  const [xx, yy, zz, xy, xz, yz] = shifted.map((entry) => entry / spread);
  const determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz);
  const angle = Math.acos(Math.max(-1, Math.min(1, determinant / 2))) / 3;
  return [mean + 2 * spread * Math.cos(angle + (2 * Math.PI) / 3), mean + 2 * spread * Math.cos(angle)];
}

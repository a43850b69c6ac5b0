// The spectral radius of a small real matrix, in fp64, quickly enough to be taken at every node of a mesh.

/** A defective real eigenvalue splits by a root of the rounding unit, so a smaller imaginary share proves nothing. */
const IMAGINARY_SHARE = 1e-3;
const MOST_SWEEPS = 60;
const BALANCING_PASSES = 4;

/** Holds the work space for matrices of one size, so that a call allocates nothing. */
export class SpectralRadius {
  /** Whether the eigenvalues of the last matrix were real. */
  isReal = true;
  private readonly a: Float64Array;
  private readonly reflector: Float64Array;
  private radius = 0;
  private imaginary = 0;

  constructor(private readonly size: number) {
    this.a = new Float64Array(size * size);
    this.reflector = new Float64Array(size);
  }

  /** Of the matrix whose rows start at `offset`. NaN if an entry is not finite. */
  of(entries: ArrayLike<number>, offset = 0): number {
    const { a, size: n, reflector } = this;
    let scale = 0;
    for (let k = 0; k < n * n; k++) scale = Math.max(scale, Math.abs(entries[offset + k]));
    this.isReal = true;
    if (scale === 0 || !Number.isFinite(scale)) return scale === 0 ? 0 : NaN;
    // A power of two keeps the squares in range, and rounds nothing.
    scale = 2 ** Math.floor(Math.log2(scale));
    for (let k = 0; k < n * n; k++) a[k] = entries[offset + k] / scale;
    this.balance();
    for (let column = 0; column + 2 < n; column++) {
      for (let i = column + 1; i < n; i++) reflector[i] = a[i * n + column];
      this.reflect(column + 1, n - 1, 0, n - 1);
    }
    let norm = 0;
    for (let k = 0; k < n * n; k++) norm = Math.max(norm, Math.abs(a[k]));
    this.deflate(Number.EPSILON * norm);
    this.isReal = this.imaginary <= IMAGINARY_SHARE * Math.max(this.radius, IMAGINARY_SHARE * norm);
    return this.radius * scale;
  }

  /** Unknowns in different units give entries of very different sizes, which a diagonal similarity evens out. */
  private balance(): void {
    const { a, size: n } = this;
    for (let pass = 0, moved = true; moved && pass < BALANCING_PASSES; pass++) {
      moved = false;
      for (let i = 0; i < n; i++) {
        let row = 0;
        let column = 0;
        for (let j = 0; j < n; j++) {
          if (j === i) continue;
          row += Math.abs(a[i * n + j]);
          column += Math.abs(a[j * n + i]);
        }
        if (row === 0 || column === 0) {
          // The diagonal entry is an eigenvalue, and the rest of its row and column changes no other.
          for (let j = 0; j < n; j++) if (j !== i) a[i * n + j] = a[j * n + i] = 0;
          moved ||= row + column > 0;
        } else if (row > 64 * column || column > 64 * row) {
          const factor = Math.sqrt(row / column);
          for (let j = 0; j < n; j++) {
            if (j === i) continue;
            a[i * n + j] /= factor;
            a[j * n + i] *= factor;
          }
          moved = true;
        }
      }
    }
  }

  /** On the block `low..high`, the similarity by the reflection that takes `reflector[from..to]` to its first axis. */
  private reflect(from: number, to: number, low: number, high: number): void {
    const { a, size: n, reflector: v } = this;
    let tail = 0;
    for (let i = from + 1; i <= to; i++) tail += v[i] * v[i];
    if (tail < 1e-280) return;
    const length = Math.sqrt(tail + v[from] * v[from]);
    v[from] += v[from] < 0 ? -length : length;
    const weight = 2 / (tail + v[from] * v[from]);
    for (let j = low; j <= high; j++) {
      let sum = 0;
      for (let i = from; i <= to; i++) sum += v[i] * a[i * n + j];
      for (let i = from; i <= to; i++) a[i * n + j] -= weight * sum * v[i];
    }
    for (let i = low; i <= high; i++) {
      let sum = 0;
      for (let j = from; j <= to; j++) sum += v[j] * a[i * n + j];
      for (let j = from; j <= to; j++) a[i * n + j] -= weight * sum * v[j];
    }
  }

  /** Francis's double-shift QR steps, until the Hessenberg matrix falls into blocks of one or two rows. */
  private deflate(negligible: number): void {
    const { a, size: n, reflector: v } = this;
    this.radius = this.imaginary = 0;
    for (let last = n - 1, sweeps = 0; last >= 0;) {
      // A cluster that is slow to split is accepted a little sooner with each sweep.
      const small = sweeps < 20 ? negligible : negligible * 2 ** (sweeps - 20);
      let first = last;
      while (first > 0 && Math.abs(a[first * n + first - 1]) > small) first--;
      const d = a[last * n + last];
      if (first === last) {
        this.radius = Math.max(this.radius, Math.abs(d));
        last--;
        sweeps = 0;
        continue;
      }
      const p = a[(last - 1) * n + last - 1];
      const coupling = a[(last - 1) * n + last] * a[last * n + last - 1];
      if (first === last - 1 || sweeps === MOST_SWEEPS) {
        this.takePair((p + d) / 2, ((p - d) * (p - d)) / 4 + coupling);
        last -= 2;
        sweeps = 0;
        continue;
      }
      // Waves come in pairs of opposite speed, which two opposite shifts cannot part: take the nearer one twice.
      const discriminant = ((p - d) * (p - d)) / 4 + coupling;
      let shift = (p + d) / 2 + (d < p ? -1 : 1) * Math.sqrt(Math.max(0, discriminant));
      if (++sweeps % 10 === 0) shift += 0.7 * Math.abs(a[last * n + last - 1]);
      const corner = a[first * n + first] - shift;
      const below = a[(first + 1) * n + first];
      v[first] = corner * corner + Math.max(0, -discriminant) + a[first * n + first + 1] * below;
      v[first + 1] = below * (corner + a[(first + 1) * n + first + 1] - shift);
      v[first + 2] = below * a[(first + 2) * n + first + 1];
      for (let k = first; k < last; k++) {
        const to = Math.min(k + 2, last);
        if (k > first) for (let i = k; i <= to; i++) v[i] = a[i * n + k - 1];
        this.reflect(k, to, first, last);
      }
    }
  }

  /** The eigenvalues mean ± sqrt(discriminant). */
  private takePair(mean: number, discriminant: number): void {
    const root = Math.sqrt(Math.abs(discriminant));
    if (discriminant < 0) this.imaginary = Math.max(this.imaginary, root);
    const size = discriminant < 0 ? Math.sqrt(mean * mean - discriminant) : Math.abs(mean) + root;
    this.radius = Math.max(this.radius, size);
  }
}

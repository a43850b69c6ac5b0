/** Strides that shrink more slowly than this say too little of those to come. */
const SLOWEST_RATE = 0.75;
/** The rate of an iteration tends to worsen. */
const SAFETY = 1.5;

/**
 * The error of an iteration whose strides shrink by a rate q is at most q / (1 - q) of the last one, or
 * q / sqrt(1 - q^2) of it if their squares add up to the squared error, as gains do.
 */
export class Contraction {
  /** Infinite while the strides do not contract. */
  error = Infinity;
  private lastLength?: number;
  private lastRatio = 0;
  private lastResidual = 1;

  /** Takes a stride's length in the energy norm, and the relative residual at its end. */
  add(length: number, residual: number, adding: "squares" | "lengths"): void {
    const fall = residual / this.lastResidual;
    // A first stride may remove only the rough errors, which weigh most in the residual.
    const ratio = this.lastLength === undefined ? Math.sqrt(fall) : length / this.lastLength;
    const rate = Math.max(ratio, this.lastRatio, fall);
    const tail = rate / (adding === "squares" ? Math.sqrt(1 - rate ** 2) : 1 - rate);
    this.error = rate <= SLOWEST_RATE ? SAFETY * length * tail : Infinity;
    this.lastRatio = this.lastLength === undefined ? 0 : ratio;
    this.lastLength = length;
    this.lastResidual = residual;
  }
}

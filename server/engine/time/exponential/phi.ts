import { SMALL_SYSTEM } from "../../../model/catalogue/layers/exponential";
import { type KrylovOptions, reachableTolerance } from "../../../model/exponential-options";
import type { Format } from "../../arithmetic/format";
import { powerOfTwo, type Reals, toFloat64, toNumber } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { allFinite, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import { Basis } from "./basis";
import { Control } from "./control";
import { type Lane, type Operator, Products } from "./products";
import { smallExponential } from "./small-exponential";

export const MOST_SUBSTEPS = 2000;
/** Substeps are multiples of this share of the call, so that their sums are exact. */
const GRAIN = 2 ** -40;

/** Why a call has no result. */
export class PhiFailure extends Error {
  constructor(
    readonly reason: "product overflows" | "result overflows" | "too stiff",
    readonly lane: Lane,
  ) {
    super(reason);
  }
}

/** One call, scaled so that its longest term has a length near 1. */
interface Call {
  operator: Operator;
  /** b_p down to b_1, over nu. */
  columns: Reals[];
  /** A power of two. */
  nu: number;
  end: number;
  tolerance: number;
}

/** Sums of phi-functions by adaptive Krylov substeps on an augmented matrix (Balos et al. 2023, eq. 11). */
export class Phi {
  readonly products: Products;
  readonly kernels: Kernels;
  readonly counts = { calls: 0, substeps: 0, largestBasis: 0 };

  constructor(
    format: Format,
    private readonly options: KrylovOptions,
    seed: number,
    private readonly tick: () => void,
  ) {
    this.products = new Products(format, options, seed);
    this.kernels = this.products.lanes[0].kernels;
  }

  /**
   * The sum over k of t^k phi_k(t A) terms[k], at each of the ascending times, the last of which is near 1.
   * The terms are finite and in any format. The results are in this one but for a power of two, which may take
   * them out of its range. It throws a PhiFailure.
   */
  evaluate(operator: Operator, terms: Reals[], times: number[]): Reals[] {
    const { kernels, options } = this;
    this.counts.calls++;
    const exponent = lengthExponent(terms);
    const scaled = terms.map((term) => kernels.rounded(term, powerOfTwo(-exponent)));
    const length = Math.max(...scaled.map(norm));
    if (length === 0) return times.map(() => kernels.arithmetic.zeros(terms[0].length));
    const columns = scaled.slice(1).reverse();
    const nu = options.balance === "sum" ? powerAboveSums(columns) : 1;
    const call = {
      operator,
      columns: nu === 1 ? columns : columns.map((column) => kernels.rounded(column, 1 / nu)),
      nu,
      end: times[times.length - 1],
      tolerance: length * reachableTolerance(options.tolerance, kernels.arithmetic.format),
    };
    return this.march(call, scaled[0], times).map((result) => shifted(result, exponent));
  }

  private march(call: Call, start: Reals, times: number[]): Reals[] {
    const control = new Control(call.end, this.options.basis);
    const results: Reals[] = [];
    for (let time = 0, state = start, substeps = 1; time < call.end; substeps++) {
      if (substeps > MOST_SUBSTEPS) throw this.failure("too stiff");
      const basis = this.basisAt(call, time, state);
      if (!allFinite([basis.beta])) throw this.failure("result overflows");
      const { substep, weights } = this.fit(call, basis, control, call.end - time);
      state = basis.combine(weights);
      if (!allFinite(state)) throw this.failure("result overflows");
      for (const wanted of times.slice(results.length).map((each) => each - time)) {
        if (wanted < substep) results.push(basis.combine(this.weights(basis, wanted)));
        else if (wanted === substep) results.push(this.kernels.rounded(state));
      }
      time += substep;
      this.counts.substeps++;
      this.counts.largestBasis = Math.max(this.counts.largestBasis, basis.columns.length);
    }
    return results;
  }

  /** The tail is nu times t^(p-1) / (p-1)!, ..., t, 1. */
  private basisAt({ operator, columns, nu }: Call, time: number, top: Reals): Basis {
    const { kernels, products, options } = this;
    const { arithmetic } = kernels;
    const tail = arithmetic.zeros(columns.length).fill(nu);
    for (let power = 1, k = tail.length - 2; k >= 0; power++, k--)
      tail[k] = arithmetic.div(arithmetic.mul(tail[k + 1], arithmetic.round(time)), power);
    return new Basis(
      kernels,
      { top, tail },
      (place, vector) => {
        this.tick();
        return products.augmented(place, operator, vector.top, columns, vector.tail);
      },
      options.orthogonalize ?? (top.length <= SMALL_SYSTEM ? Infinity : 2),
    );
  }

  /** Extends the basis, then shortens the substep, until the estimated error is within its share. */
  private fit(call: Call, basis: Basis, control: Control, left: number): { substep: number; weights: Reals } {
    for (;;) {
      if (!basis.extendTo(control.size))
        throw new PhiFailure("product overflows", this.products.laneOf(basis.columns.length));
      if (basis.isInvariant)
        return { substep: left, weights: basis.columns.length > 0 ? this.weights(basis, left) : [] };
      const substep = control.substep >= left ? left : GRAIN * Math.floor(control.substep / GRAIN);
      if (substep === 0) throw this.failure("too stiff");
      control.substep = substep;
      const weights = this.weights(basis, substep);
      // The last weight is the integral of the residual that the basis leaves.
      const error = Math.abs(toNumber(basis.beta) * toNumber(weights[weights.length - 1]));
      const excess = allFinite(weights) ? (error / call.tolerance) * (call.end / substep) : Infinity;
      if (control.accepts(excess)) return { substep, weights };
    }
  }

  private weights({ columns }: Basis, time: number): Reals {
    return smallExponential(this.kernels, columns, time, this.tick);
  }

  private failure(reason: PhiFailure["reason"]): PhiFailure {
    return new PhiFailure(reason, this.products.lanes[0]);
  }
}

/** Of the power of two just above the longest vector's length. The squares of the entries need not be in range. */
export function lengthExponent(vectors: Reals[]): number {
  const ofEntries = scaleExponent(Math.max(...vectors.map(largestSize)));
  const length = Math.max(...vectors.map((vector) => norm(shifted(vector, -ofEntries))));
  return Math.min(1022, ofEntries + scaleExponent(length) + 1);
}

function powerAboveSums(vectors: Reals[]): number {
  const sums = vectors.map((vector) => toFloat64(vector).reduce((sum, value) => sum + Math.abs(value), 0));
  return powerOfTwo(scaleExponent(Math.max(0, ...sums)) + 1);
}

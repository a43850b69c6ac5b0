import type { KrylovOptions } from "../../../model/exponential-options";
import { Arithmetic } from "../../arithmetic/arithmetic";
import type { Format } from "../../arithmetic/format";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { kernelsFor } from "../../linalg/native-kernels";
import { withValues } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";

/** A = unit M^-1 J. The unit is a power of two near the step, which keeps the phi-functions' terms in range. */
export interface Operator {
  /** In the basis' format. */
  jacobian: SparseMatrix;
  unit: number;
  /** M^-1 x in the place of x, in the kernels' format. Absent if M is the identity. */
  overMass?: (kernels: Kernels, x: Reals) => Reals;
}

/** One format in which products are taken. */
export interface Lane {
  name: "precision" | "middle" | "lowest";
  kernels: Kernels;
  /** The first product of each basis that it takes. */
  from: number;
  products: number;
  /** Of the basis' matrix and vectors, rounded once. */
  copies: WeakMap<Reals, Reals>;
  matrices: WeakMap<SparseMatrix, SparseMatrix>;
}

/** The products with the Jacobian, each in the format of its place in the basis (Balos et al. 2023, Algorithm 2). */
export class Products {
  /** The first is that of the basis. */
  readonly lanes: Lane[];
  private readonly rounds: KrylovOptions["rounds"];

  constructor(format: Format, { tiers, rounds }: KrylovOptions, seed: number) {
    this.rounds = rounds;
    this.lanes = [{ name: "precision" as const, format, from: 1 }, ...tiers].map((tier) => ({
      name: tier.name,
      kernels: kernelsFor(new Arithmetic(tier.format, seed, `krylov ${tier.name}`)),
      from: tier.from,
      products: 0,
      copies: new WeakMap(),
      matrices: new WeakMap(),
    }));
  }

  laneOf(place: number): Lane {
    return this.lanes.findLast(({ from }) => from <= place) as Lane;
  }

  /** M^-1 J x, in the basis' format. */
  plain(operator: Operator, x: Reals): Reals {
    this.lanes[0].products++;
    return this.multiply(this.lanes[0], operator, x);
  }

  /** A x + the sum of weights[k] columns[k], as the product of this place. All are in the basis' format. */
  augmented(place: number, operator: Operator, x: Reals, columns: Reals[], weights: Reals): Reals {
    const [basis, lane] = [this.lanes[0], this.laneOf(place)];
    lane.products++;
    const computing = this.rounds === "result" ? basis : lane;
    const { kernels } = computing;
    const isCopy = computing !== basis;
    const out = this.multiply(computing, operator, isCopy ? kernels.rounded(x) : x);
    kernels.scale(out, operator.unit, out);
    columns.forEach((column, k) => {
      if (weights[k] === 0) return;
      const copy = isCopy ? cached(lane.copies, column, () => kernels.rounded(column)) : column;
      kernels.axpy(out, kernels.arithmetic.round(weights[k]), copy);
    });
    return lane === basis ? out : basis.kernels.rounded(isCopy ? out : lane.kernels.rounded(out));
  }

  private multiply(lane: Lane, { jacobian, overMass }: Operator, x: Reals): Reals {
    const { kernels, matrices } = lane;
    const matrix =
      lane === this.lanes[0]
        ? jacobian
        : cached(matrices, jacobian, () => withValues(jacobian, kernels.rounded(jacobian.values)));
    const out = kernels.multiply(kernels.arithmetic.zeros(x.length), matrix, x);
    return overMass ? overMass(kernels, out) : out;
  }
}

export function cached<Key extends object, Value>(
  cache: WeakMap<Key, Value>,
  key: Key,
  make: () => Value,
): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Value;
}

import {
  type ExponentialOptions,
  exponentialOptions,
  krylovOptions,
} from "../../../model/exponential-options";
import { exponentOf, powerOfTwo, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { allFinite, shifted } from "../../linalg/vectors";
import type { Pass } from "../scheme";
import type { RoundedSystem } from "../semi-discrete";
import { lengthExponent, Phi } from "./phi";
import { cached, type Operator } from "./products";

/** What the exponential schemes share. They measure time in `unit`s, a power of two that rounds nothing. */
export class Context {
  readonly options: ExponentialOptions;
  /** In the working format. */
  readonly kernels: Kernels;
  readonly system: RoundedSystem;
  readonly phi: Phi;
  readonly unit: number;
  /** dt in units: at least 1, and below 2. */
  readonly step: number;
  private readonly systems = new WeakMap<Kernels, RoundedSystem>();
  private constantOperator?: Operator;

  constructor(readonly pass: Pass) {
    const [own, krylov] = pass.layers;
    this.options = exponentialOptions(own);
    this.kernels = pass.kernels;
    this.system = pass.system.in(pass.kernels);
    this.phi = new Phi(krylov.precision.value, krylovOptions(krylov), pass.precision.seed, pass.monitor.tick);
    this.unit = powerOfTwo(exponentOf(pass.dt));
    this.step = pass.dt / this.unit;
  }

  zeros(): Reals {
    return this.kernels.arithmetic.zeros(this.pass.system.size);
  }

  rate(time: number, y: Reals): Reals {
    return this.system.rate(this.zeros(), time, y);
  }

  /** Formed in the format of the phi-functions. A pass always asks for the same part. */
  operator(part: "jacobian" | "spatialJacobian", time: number, y: Reals): Operator {
    if (this.constantOperator) return this.constantOperator;
    const { kernels } = this.phi;
    const operator: Operator = {
      jacobian: this.systemIn(kernels)[part](time, kernels.rounded(y)),
      unit: this.unit,
      overMass: this.system.mass && ((lane, x): Reals => this.systemIn(lane).overMass(x)),
    };
    if (this.pass.system.linear) this.constantOperator = operator;
    return operator;
  }

  /** A x, with the product in the format of the phi-functions. */
  narrowProduct(operator: Operator, x: Reals): Reals {
    const exponent = lengthExponent([x]);
    const product = this.phi.products.plain(operator, this.phi.kernels.rounded(x, powerOfTwo(-exponent)));
    return this.kernels.rounded(shifted(product, exponent), this.unit);
  }

  /**
   * The sum over k >= 1 of t^k phi_k(t A) rates[k - 1] at each time. Rates that are not finite are handed
   * back, so that the caller of the step reports the blow-up.
   */
  sums(operator: Operator, rates: Reals[], times: number[]): Reals[] {
    const broken = rates.find((rate) => !allFinite(rate));
    if (broken) return times.map(() => broken);
    return this.phi.evaluate(operator, [this.zeros(), ...rates], times);
  }

  /** The changes of y that those sums stand for, in the working format. */
  changes(operator: Operator, rates: Reals[], times: number[]): Reals[] {
    const { kernels, phi, unit } = this;
    return this.sums(operator, rates, times).map((sum) =>
      this.options.dtIn === "phi"
        ? kernels.rounded(phi.kernels.rounded(sum, unit))
        : kernels.rounded(sum, unit),
    );
  }

  private systemIn(kernels: Kernels): RoundedSystem {
    return cached(this.systems, kernels, () => this.pass.system.in(kernels));
  }
}

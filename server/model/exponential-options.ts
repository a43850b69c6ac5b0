// The arguments of `exponential` and `krylov`, as the bounds and the engine both read them.
import { type Format, unitRoundoff } from "../engine/arithmetic/format";
import type { Layer } from "./problem";
import type { SchemeFacts } from "./time-scheme";

export type Gamma = "projection" | "growth" | "one";

export interface ExponentialOptions {
  scheme: "rosenbrock_euler" | "exprk4s6";
  /** Absent unless the step is the reformulated Rosenbrock-Euler. */
  gamma?: Gamma;
  dtIn: "working" | "phi";
}

/** A narrower format, for the products of each basis from the `from`th on. */
export interface Tier {
  name: "middle" | "lowest";
  format: Format;
  from: number;
}

export interface KrylovOptions {
  tolerance: number;
  /** A product belongs to the last that it has reached. */
  tiers: Tier[];
  rounds: "operations" | "result";
  balance: "length" | "sum";
  orthogonalize?: number;
  basis: number;
}

export function exponentialOptions({ options }: Layer): ExponentialOptions {
  const scheme = options.scheme.value as ExponentialOptions["scheme"];
  const isReformulated = scheme === "rosenbrock_euler" && options.reformulated.value === true;
  return {
    scheme,
    gamma: isReformulated ? (options.gamma.value as Gamma) : undefined,
    dtIn: options.dt_in.value as ExponentialOptions["dtIn"],
  };
}

export function krylovOptions({ options }: Layer): KrylovOptions {
  return {
    tolerance: options.tolerance.value as number,
    tiers: (["middle", "lowest"] as const)
      .filter((name) => name in options)
      .map((name) => ({
        name,
        format: options[name].value as Format,
        from: options[`${name}_from`].value as number,
      })),
    rounds: options.rounds.value as KrylovOptions["rounds"],
    balance: options.balance.value as KrylovOptions["balance"],
    orthogonalize: "orthogonalize" in options ? (options.orthogonalize.value as number) : undefined,
    basis: options.basis.value as number,
  };
}

export function exponentialFacts(layer: Layer): SchemeFacts {
  const { scheme, gamma } = exponentialOptions(layer);
  const euler = `${gamma ? "reformulated " : ""}exponential Rosenbrock-Euler`;
  return {
    title: scheme === "exprk4s6" ? scheme : euler,
    order: scheme === "exprk4s6" ? 4 : 2,
    explicit: false,
    amplification: "exact",
  };
}

/** Truncation far below the format's own rounding would cost products and gain nothing. */
export const reachableTolerance = (tolerance: number, format: Format): number =>
  Math.max(tolerance, unitRoundoff(format) / 16);

/** phi_1(z) = (exp(z) - 1) / z and phi_2(z) = (phi_1(z) - 1) / z, which cancels near 0. */
export function phiOf(k: 1 | 2, z: number): number {
  if (k === 1) return z === 0 ? 1 : Math.expm1(z) / z;
  return Math.abs(z) < 1e-4 ? 1 / 2 + z / 6 + (z * z) / 24 : (phiOf(1, z) - 1) / z;
}

import { KERNEL_ROLES, type KernelRole, type PrecisionChoices } from "../../model/problem";
import { Arithmetic } from "../arithmetic/arithmetic";
import { type Format, smallestNormal, unitRoundoff } from "../arithmetic/format";
import { type UnitMode, unitMode } from "../arithmetic/units";
import type { InnerProduct } from "../arithmetic/units/inner-product";
import { scalarProduct } from "../arithmetic/units/scalar";
import { unitSum } from "./lanes";

/** All that decides the bits of a kernel's result. */
export interface KernelPrecision {
  formats: Record<KernelRole, Format>;
  /** Absent on scalar arithmetic. */
  mode?: UnitMode;
  /** Without a mode: whether the sums take subnormal operands as 0 all the same, to measure that alone. */
  flushesInputs?: boolean;
  /** Tile evaluation sums in the basis role, or as `unit` in the accumulate role. */
  evaluation: "plain" | "tile" | "unit";
  seed: number;
}

export function byRole<Value>(valueOf: (role: KernelRole) => Value): Record<KernelRole, Value> {
  return Object.fromEntries(KERNEL_ROLES.map((role) => [role, valueOf(role)])) as Record<KernelRole, Value>;
}

export function kernelPrecision({ roles, unit, kernel, seed }: PrecisionChoices): KernelPrecision {
  const formats = byRole((role) => roles[role].value);
  const mode = unitMode(unit.value, formats.storage, formats.accumulate);
  if (unit.value !== "none" && !mode)
    throw new Error(`${unit.value} was given formats that it does not take.`);
  const onTiles = kernel.value.kind === "action" && kernel.value.evaluation === "tile";
  return { formats, mode, evaluation: !onTiles ? "plain" : mode ? "unit" : "tile", seed };
}

/** A way to sum products. */
export interface Summation {
  product: InnerProduct;
  role: KernelRole;
  /** Rounds the sums if no unit does, and counts those that leave the range. */
  arithmetic: Arithmetic;
  /** Whether operands that are subnormal in storage count as 0. */
  flushes: boolean;
  /** Absent if the operands are cast to the role's format. */
  mode?: UnitMode;
}

const scalarSummation = (arithmetic: Arithmetic, role: KernelRole, flushes = false): Summation => ({
  product: scalarProduct(arithmetic),
  role,
  arithmetic,
  flushes,
});

/** The arithmetic of the four roles (Croci and Wells 2024, List 1), shared by all kernels of one system. */
export class Roles {
  readonly arithmetic: Record<KernelRole, Arithmetic>;
  /** Whether there is nothing to emulate. */
  readonly native: boolean;
  /** The sums into a cell matrix or vector. */
  readonly sums: Summation;
  /** The sums that evaluate a function at the quadrature points. */
  readonly evaluation: Summation;
  /** The roles whose underflows may have cost more than rounding does. */
  readonly harmedByUnderflow = new Set<KernelRole>();
  /** The cells whose det J rounding turned into 0. */
  readonly collapsedCells = new Set<number>();
  private readonly stochastic: Arithmetic[];

  /** With `exactSums`, the sums into a cell tensor alone run in that format, as a reference for the real ones. */
  constructor(
    readonly precision: KernelPrecision,
    exactSums?: Format,
  ) {
    const { formats, mode, seed, evaluation } = precision;
    this.arithmetic = byRole((role) => new Arithmetic(formats[role], seed, role));
    const all = Object.values(this.arithmetic);
    this.stochastic = all.filter(({ format }) => format.rounding === "stochastic");
    this.native = !mode && all.every(({ native }) => native);
    const { basis, accumulate } = this.arithmetic;
    const flushes = mode?.flushes.inputs ?? precision.flushesInputs ?? false;
    const onUnit = mode && {
      product: unitSum(mode, accumulate),
      role: "accumulate" as const,
      arithmetic: accumulate,
      flushes,
      mode,
    };
    if (exactSums) this.arithmetic.accumulate = new Arithmetic(exactSums);
    this.sums =
      onUnit && !exactSums ? onUnit : scalarSummation(this.arithmetic.accumulate, "accumulate", flushes);
    this.evaluation = evaluation === "unit" ? (onUnit ?? this.sums) : scalarSummation(basis, "basis");
  }

  /** Stochastic rounding then depends on these two numbers, and not on the work done before. */
  seek(stream: number, cell: number): void {
    for (const arithmetic of this.stochastic) arithmetic.seek(stream * 2 ** 31 + cell);
  }

  /**
   * The magnitude whose rounding errs by as much as one underflow of this role can: rounding this
   * many times in this role, or once in the coarsest.
   */
  underflowScale(role: KernelRole, roundings: number): number {
    const { formats, mode } = this.precision;
    const onUnit = role === "storage" ? mode?.flushes.inputs : role === "accumulate" && mode?.flushes.results;
    const format = formats[role];
    const error = smallestNormal(format) * (onUnit || !format.subnormals ? 1 : unitRoundoff(format));
    return error / Math.max(roundings * unitRoundoff(format), ...Object.values(formats).map(unitRoundoff));
  }
}

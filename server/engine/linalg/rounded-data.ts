import { Arithmetic } from "../arithmetic/arithmetic";
import type { Reals } from "../arithmetic/real";
import { kernelsFor } from "./native-kernels";

/** Rounded once to nearest, whatever the arithmetic's mode, which is told of any overflow. It may be the same array. */
export function roundedData(values: Reals, arithmetic: Arithmetic): Reals {
  if (arithmetic.native && values instanceof Float64Array) return values;
  const nearest = new Arithmetic({ ...arithmetic.format, rounding: "nearest" });
  const rounded = kernelsFor(nearest).rounded(values);
  arithmetic.overflows += nearest.overflows;
  return rounded;
}

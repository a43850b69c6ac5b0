import type { KernelRole } from "../../model/problem";
import type { KernelCost } from "../../report/report";
import type { Arithmetic } from "../arithmetic/arithmetic";
import { formatLabel, valueBytes } from "../arithmetic/format";
import { byRole } from "./roles";

/** From the number of values that each role wrote. */
export const roleCosts = (
  arithmetic: Record<KernelRole, Arithmetic>,
  written: Record<KernelRole, number>,
): KernelCost["roles"] =>
  byRole((role) => {
    const { format, overflows, underflows } = arithmetic[role];
    return { format: formatLabel(format), bytes: written[role] * valueBytes(format), overflows, underflows };
  });

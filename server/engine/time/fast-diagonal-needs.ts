// What the editor and the run both need to know of `fast_diagonal`.
import type { Format } from "../arithmetic/format";
import { type UnitMode, unitMode, type UnitName, UNITS } from "../arithmetic/units";
import type { TensorGrid } from "./semi-discrete";

/** An axis's transforms are dense, with the square of this many entries. */
const LONGEST_AXIS = 2048;

interface Obstacle {
  code: "fast-diagonal";
  cause: string;
  cure: string;
}

export const NEEDS_TENSOR: Obstacle = {
  code: "fast-diagonal",
  cause:
    "needs one linear equation in time with constant coefficients, in central finite differences, on a grid whose sides are each fixed, without flux or periodic",
  cure: "Use direct",
};

/** `mustBeExact`: no layer over it makes up for what it leaves out. */
export function obstacleTo({ axes }: TensorGrid, mustBeExact: boolean): Obstacle | undefined {
  const longest = Math.max(...axes.map(({ count }) => count));
  if (longest > LONGEST_AXIS) {
    const cause = `keeps dense transforms, and so takes at most ${LONGEST_AXIS} nodes along an axis, not ${longest}`;
    return { code: "fast-diagonal", cause, cure: "Use direct" };
  }
  if (!mustBeExact || axes.every(({ ends, velocity }) => ends === "periodic" || velocity === 0))
    return undefined;
  const cause = "leaves out advection along an axis that is not periodic, and so can only precondition here";
  return { code: "fast-diagonal", cause, cure: "Put gmres over it, or use direct" };
}

/** How a unit multiplies this format, if it does: into the given accumulator, or else into its usual one. */
export function sweepMode(unit: UnitName, format: Format, accumulator: Format): UnitMode | undefined {
  if (unit === "none") return undefined;
  return unitMode(unit, format, accumulator) ?? UNITS[unit].modes.find(({ input }) => input === format.name);
}

import { phiOf } from "../../../model/exponential-options";
import { powerOfTwo, type Real, type Reals, toFloat64, toNumber } from "../../arithmetic/real";
import { diagonalOf, mirrorPlaces } from "../../linalg/sparse";
import { allFinite } from "../../linalg/vectors";
import type { Context } from "./context";
import { lengthExponent, PhiFailure } from "./phi";
import type { Operator } from "./products";

/** dt phi_1(Z) f + dt^2 phi_2(Z) df/dt, with Z = dt J (Balos et al. 2023, eq. 2, with the time as an unknown). */
export function rosenbrockEuler(context: Context, time: number, y: Reals): Reals {
  const rates = [context.rate(time, y), ...drift(context, time, y)];
  return context.changes(context.operator("jacobian", time, y), rates, [context.step])[0];
}

/** The same as dt gamma f + dt ((1 - gamma) phi_1(Z) f + gamma phi_2(Z) Z f) (Balos et al. 2023, eqs. 5 and 6b). */
export function reformulatedEuler(
  context: Context,
  time: number,
  y: Reals,
): { change: Reals; gamma: number } {
  const { kernels, phi, pass } = context;
  const { arithmetic } = kernels;
  const f = context.rate(time, y);
  if (!allFinite(f)) return { change: f, gamma: NaN };
  const operator = context.operator("jacobian", time, y);
  const second = context.narrowProduct(operator, f);
  if (!allFinite(second)) throw new PhiFailure("product overflows", phi.products.lanes[0]);
  const gamma = gammaOf(context, operator, f);
  kernels.scale(second, gamma, second);
  for (const term of drift(context, time, y)) kernels.axpy(second, 1, term);
  const first = kernels.rounded(f, arithmetic.sub(1, gamma));
  const [change] = context.changes(operator, [first, second], [context.step]);
  kernels.axpy(change, arithmetic.mul(pass.dt, gamma), f);
  return { change, gamma: toNumber(gamma) };
}

/** The change of f in one unit of time, if it has one. */
function drift(context: Context, time: number, y: Reals): Reals[] {
  const { system, kernels, pass } = context;
  if (pass.system.autonomous) return [];
  return [kernels.rounded(system.overMass(system.drift(context.zeros(), time, y)), context.unit)];
}

/** Any value gives the same step in exact arithmetic, so the growth may be estimated in fp64. */
function gammaOf(context: Context, operator: Operator, f: Reals): Real {
  const { kernels, options, pass, step } = context;
  const { arithmetic } = kernels;
  if (options.gamma === "one") return 1;
  if (options.gamma === "growth")
    return arithmetic.round(phiOf(1, Math.min(1, pass.dt * growthOf(context, operator))));
  const direction = kernels.rounded(f, powerOfTwo(-lengthExponent([f])));
  const squaredLength = kernels.dot(direction, direction);
  if (squaredLength === 0) return 1;
  const image = kernels.rounded(context.sums(operator, [direction], [step])[0]);
  return arithmetic.div(kernels.dot(direction, image), arithmetic.mul(squaredLength, step));
}

/** Gershgorin's bound on the eigenvalues of (J + J') / 2. A mass matrix is replaced by its diagonal. */
function growthOf({ system }: Context, { jacobian }: Operator): number {
  const { rows, rowStart, columnIndex } = jacobian;
  const [values, mirror] = [toFloat64(jacobian.values), mirrorPlaces(jacobian)];
  const masses = system.mass && toFloat64(diagonalOf(system.mass));
  let growth = -Infinity;
  for (let row = 0; row < rows; row++) {
    let edge = 0;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      edge += columnIndex[k] === row ? values[k] : Math.abs(values[k] + values[mirror[k]]) / 2;
    growth = Math.max(growth, edge / (masses?.[row] ?? 1));
  }
  return growth;
}

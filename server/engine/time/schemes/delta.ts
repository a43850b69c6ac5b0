// One-step schemes in delta form (Croci and Giles 2022): the change is summed first, and added to the state once.
import { Arithmetic } from "../../arithmetic/arithmetic";
import type { Real, Reals } from "../../arithmetic/real";
import { diagonalPlaces, withValues } from "../../linalg/sparse";
import { copyInto } from "../../linalg/vectors";
import type { Pass, Scheme, Stepper } from "../scheme";
import { StageSolver } from "../stage-solver";

const isDirect = ({ layers: [{ options }] }: Pass): boolean => options.form.value === "direct";

/** Data are rounded once, to nearest, whatever the mode. */
const datum = ({ kernels }: Pass, value: number): Real =>
  new Arithmetic({ ...kernels.arithmetic.format, rounding: "nearest" }).round(value);

export const forwardEuler: Scheme = (pass) => {
  const { system, kernels } = pass;
  const [rounded, dt] = [system.in(kernels), datum(pass, pass.dt)];
  const change = kernels.arithmetic.zeros(system.size);
  if (isDirect(pass)) return { step: directStep(pass, pass.dt), replaces: true, account: () => ({}) };
  return { step: (time, y) => kernels.scale(change, dt, rounded.rate(change, time, y)), account: () => ({}) };
};

export const backwardEuler: Scheme = (pass) => thetaMethod(pass, 1);

export const deltaRungeKutta: Scheme = (pass) =>
  pass.layers[0].options.scheme.value === "rk4" ? classicalRungeKutta(pass) : thetaMethod(pass, 1 / 2);

/** d = dt ((1 - theta) F(t, y) + theta F(t + dt, y + d)). */
function thetaMethod(pass: Pass, theta: number): Stepper {
  const { system, kernels, dt } = pass;
  const rounded = system.in(kernels);
  const solver = new StageSolver(pass);
  const [start, slope] = [0, 1].map(() => kernels.arithmetic.zeros(system.size));
  const account = (): ReturnType<Stepper["account"]> => solver.account();
  if (isDirect(pass)) {
    const explicitPart = theta < 1 ? directStep(pass, (1 - theta) * dt) : (_: number, y: Reals): Reals => y;
    const step: Stepper["step"] = (time, y) => solver.stage(time + dt, theta * dt, explicitPart(time, y));
    return { step, replaces: true, account };
  }
  const whole = datum(pass, dt);
  const [early, late] = [1 - theta, theta].map((share) => datum(pass, share * dt));
  const step: Stepper["step"] = (time, y) => {
    rounded.rate(start, time + dt, y);
    if (system.autonomous || theta === 1) kernels.scale(start, whole, start);
    else kernels.axpy(kernels.scale(start, late, start), early, rounded.rate(slope, time, y));
    return kernels.scale(start, 1, solver.change(time + dt, theta * dt, y, start));
  };
  return { step, account };
}

const WEIGHTS = [1 / 6, 1 / 3, 1 / 3, 1 / 6];
const NODES = [0, 1 / 2, 1 / 2, 1];

function classicalRungeKutta(pass: Pass): Stepper {
  const { system, kernels, dt } = pass;
  const replaces = isDirect(pass);
  if (system.linear && system.autonomous && !replaces) return hornerRungeKutta(pass);
  const rounded = system.in(kernels);
  const [sum, stage, slope] = [0, 1, 2].map(() => kernels.arithmetic.zeros(system.size));
  const [weights, reaches] = [WEIGHTS, NODES].map((shares) => shares.map((share) => datum(pass, share * dt)));
  const step: Stepper["step"] = (time, y) => {
    if (replaces) copyInto(sum, y);
    else sum.fill(0);
    for (const [k, node] of NODES.entries()) {
      copyInto(stage, y);
      if (k > 0) kernels.axpy(stage, reaches[k], slope);
      kernels.axpy(sum, weights[k], rounded.rate(slope, time + node * dt, stage));
    }
    return sum;
  };
  return { step, replaces, account: () => ({}) };
}

/** d = dt (1 + Z/2 + Z^2/6 + Z^3/24) F(y) with Z = dt J, their (12). No stage is rounded at the size of y. */
function hornerRungeKutta(pass: Pass): Stepper {
  const { system, kernels, dt } = pass;
  const rounded = system.in(kernels);
  const [first, sum, product] = [0, 1, 2].map(() => kernels.arithmetic.zeros(system.size));
  const [whole, ...shares] = [1, 4, 3, 2].map((divisor) => datum(pass, dt / divisor));
  const jacobian = rounded.jacobian(0, first);
  const step: Stepper["step"] = (time, y) => {
    copyInto(sum, kernels.scale(first, whole, rounded.rate(first, time, y)));
    for (const share of shares) {
      rounded.overMass(kernels.multiply(product, jacobian, sum));
      copyInto(sum, first);
      kernels.axpy(sum, share, product);
    }
    return sum;
  };
  return { step, account: () => ({}) };
}

/**
 * y + dt F(t, y) as a textbook has it, for contrast. A linear problem takes (I + dt J) y + dt F(t, 0), whose
 * terms are all of the size of y.
 */
function directStep(pass: Pass, length: number): Stepper["step"] {
  const { system, kernels } = pass;
  const { arithmetic } = kernels;
  const [rounded, dt] = [system.in(kernels), datum(pass, length)];
  const [next, slope, zero] = [0, 1, 2].map(() => arithmetic.zeros(system.size));
  if (!system.linear || rounded.mass) {
    return (time, y) => {
      copyInto(next, y);
      kernels.axpy(next, dt, rounded.rate(slope, time, y));
      return next;
    };
  }
  const jacobian = rounded.jacobian(0, zero);
  const values = kernels.rounded(jacobian.values, dt);
  for (const place of diagonalPlaces(jacobian)) values[place] = arithmetic.add(1, values[place]);
  const propagator = withValues(jacobian, values);
  return (time, y) => {
    kernels.axpy(kernels.multiply(next, propagator, y), dt, rounded.rate(slope, time, zero));
    return next;
  };
}

import { exponential } from "../exponential";
import type { Scheme } from "../scheme";
import { rungeKutta } from "./runge-kutta";
import { backwardEuler, forwardEuler } from "./delta";

/** By catalogue name. */
export const SCHEMES: Record<string, Scheme> = {
  forward_euler: forwardEuler,
  backward_euler: backwardEuler,
  exponential,
  runge_kutta: rungeKutta,
};

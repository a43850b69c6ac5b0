import { exponential } from "../exponential";
import type { Scheme } from "../scheme";

/** By catalogue name. */
export const SCHEMES: Record<string, Scheme> = {
  exponential,
};

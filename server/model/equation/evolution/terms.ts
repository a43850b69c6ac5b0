import type { Domain } from "../../checked-file";
import type { Checker } from "../../checker";
import type { Algebra } from "../../expression/algebra";
import { type Scalar, TIME_AXIS } from "../../expression/scalar";
import type { Probe } from "../probe";
import type { Objection } from "../terms";
import { hasTimeDerivative, isDerivative, unknownsIn } from "../../expression/unknowns";
import { quasilinearForm } from "./quasilinear-form";

/** What the lines about one unknown are read with. There is no domain for an ODE. */
export interface Subject {
  checker: Checker;
  algebra: Algebra;
  domain?: Domain;
  probe: Probe;
  unknown: string;
}

/** tensor grad(u) + rest. */
export interface Flux {
  tensor: Scalar[][];
  rest: Scalar[];
}

/** rate ddt(u) + the sum of factor * div(flux) + free. */
export interface Terms {
  rate: Scalar;
  divergences: { factor: Scalar; flux: Flux }[];
  free: Scalar;
}

export const OBJECTIONS = {
  normal: "uses `normal`, which has a value on the boundary only",
  measurement: "is a measurement, which belongs in an `output`",
  acceleration: "has a second derivative in time",
  mixed: "has a derivative in both time and space",
  otherRate: "has the time derivative of a second unknown",
  nonlinearRate: "is not linear in the time derivative",
  higherOrder: "is of higher than second order",
  looseDerivative: "has a second derivative that is not a multiple of a `div` or a `lap`",
  crossDiffusion: "has the gradient of another unknown in its flux",
  unreadFlux: "has a flux whose gradient is not a factor of it",
};

/** Splits a residual by the time derivative of its unknown and by its divergences. */
export function splitTerms(subject: Subject, residual: Scalar): Terms | Objection {
  const { algebra, checker, unknown } = subject;
  const leaves = unknownsIn([residual]);
  const rates = leaves.filter(hasTimeDerivative);
  if (algebra.has(residual, "normal")) return OBJECTIONS.normal;
  if (leaves.some((leaf) => checker.evaluator.measurements.has(leaf))) return OBJECTIONS.measurement;
  if (rates.some(({ axes }) => axes.at(-2) === TIME_AXIS)) return OBJECTIONS.acceleration;
  if (rates.some(({ axes }) => axes.length > 1)) return OBJECTIONS.mixed;
  if (rates.some(({ name }) => name !== unknown)) return OBJECTIONS.otherRate;
  if (leaves.some(({ axes }) => axes.length > 2)) return OBJECTIONS.higherOrder;

  const [rate] = rates;
  const { free, coefficients } = quasilinearForm(
    algebra,
    residual,
    (node) => node === rate || algebra.fluxes.has(node),
  );
  const unread = unknownsIn([free, ...coefficients.values()]);
  if (unread.includes(rate)) return OBJECTIONS.nonlinearRate;
  if (unread.some(({ axes }) => axes.length > 1)) return OBJECTIONS.looseDerivative;

  const divergences: Terms["divergences"] = [];
  for (const [atom, factor] of coefficients) {
    if (atom === rate) continue;
    const flux = splitFlux(subject, algebra.fluxes.get(atom) as Scalar[]);
    if (typeof flux === "string") return flux;
    divergences.push({ factor, flux });
  }
  return { rate: coefficients.get(rate) ?? algebra.zero, divergences, free };
}

/** gradient . grad(u) + free, in which both parts may use the gradient again. */
export function splitByGradient(
  { algebra, domain, unknown }: Subject,
  scalar: Scalar,
): { gradient: Scalar[]; free: Scalar } {
  const { free, coefficients } = quasilinearForm(
    algebra,
    scalar,
    (node) => node.kind === "unknown" && node.name === unknown && node.axes.length === 1,
  );
  const gradient = Array.from({ length: domain?.dimension ?? 0 }, () => algebra.zero);
  for (const [atom, coefficient] of coefficients) {
    if (atom.kind === "unknown") gradient[atom.axes[0]] = coefficient;
  }
  return { gradient, free };
}

function splitFlux(subject: Subject, flux: Scalar[]): Flux | Objection {
  if (unknownsIn(flux).some(({ axes }) => axes.length > 1)) return OBJECTIONS.higherOrder;
  const rows = flux.map((component) => splitByGradient(subject, component));
  const rest = rows.map(({ free }) => free);
  const stray = unknownsIn(rest).find(isDerivative);
  if (stray) return stray.name === subject.unknown ? OBJECTIONS.unreadFlux : OBJECTIONS.crossDiffusion;
  return { tensor: rows.map(({ gradient }) => gradient), rest };
}

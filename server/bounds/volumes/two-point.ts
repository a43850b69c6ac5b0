// The rounding of the two-point scheme's assembly. It has no basis functions and no matrix products.
import { FP64, unitRoundoff } from "../../engine/arithmetic/format";
import { sum } from "../../engine/elements/table";
import type { Problem } from "../../model/problem";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";
import { sameRange } from "../rules/risk";
import type { Setting } from "../setting";

/** Without the choices that the scheme has no use for, so that they raise no warning. */
export function withoutIdleChoices(problem: Problem): Problem {
  const { precision } = problem;
  const { roles, unit } = precision;
  const value = roles.storage.value.bits > FP64.bits ? roles.storage.value : FP64;
  const basis = { ...roles.basis, value, auto: false };
  return {
    ...problem,
    precision: { ...precision, roles: { ...roles, basis }, unit: { ...unit, value: "none" } },
  };
}

export function idleChoices({ precision: { roles, unit } }: Problem): Diagnostic[] {
  const idle = { code: "no-effect", severity: "warning" } as const;
  const found: Diagnostic[] = [];
  if (roles.basis.written && !sameRange(roles.basis.range, roles.geometry.range)) {
    const message = "`basis` has no effect: `finite_volume` has no basis functions. Remove it.";
    found.push({ ...idle, message, range: roles.basis.range });
  }
  if (unit.value !== "none") {
    const message = "`unit` has no effect: `finite_volume` assembles with no matrix products. Remove it.";
    found.push({ ...idle, message, range: unit.range, fixes: [fillSlot("Use no unit", unit.slot, "none")] });
  }
  return found;
}

/** In place of the element kernels' bounds on the matrix. The paths from the roles to the solution are the same. */
export function twoPointBounds({ survey }: Setting, { precision }: Problem, ofElements: Bound[]): Bound[] {
  const { remoteness, condition } = survey.worstCell;
  const reach = remoteness / survey.shrinkage + 1;
  const terms = {
    geometry: {
      factor: reach * condition,
      formula: "r kappa_J u_g",
      symbols: [
        symbol("r", "the worst cell's distance from the origin over its size, plus 1", reach),
        symbol("kappa_J", "the condition number of its Jacobian", condition),
      ],
    },
    storage: { factor: 1, formula: "u_s", symbols: [] },
    accumulate: {
      factor: Math.sqrt(survey.dimension + 1),
      formula: "sqrt(n) u_q",
      symbols: [symbol("n", "the facets of a cell", survey.dimension + 1)],
    },
  };
  const shared = {
    of: "matrix",
    source: "A count of the roundings in the transmissibilities and in their sums",
    note: "It is of first order, and takes no account of underflow, or of circumcentres that nearly coincide.",
  };
  const ofRoles = (["geometry", "storage", "accumulate"] as const).map((role) => {
    const { factor, formula, symbols } = terms[role];
    const { value, range } = precision.roles[role];
    const roundoff = symbol(formula.slice(-3), `the unit roundoff of ${role}`, unitRoundoff(value));
    const format = ofElements.find((bound) => bound.role === role)?.format;
    const estimate = factor * roundoff.value;
    return {
      ...shared,
      role,
      range,
      format,
      estimate,
      formula: `~ ${formula}`,
      symbols: [roundoff, ...symbols],
    };
  });
  const { role: dominant, range } = ofRoles.reduce((a, b) => (b.estimate > a.estimate ? b : a));
  const all = {
    ...shared,
    role: "all",
    range,
    dominant,
    estimate: sum(ofRoles.map(({ estimate }) => estimate)),
    formula: `~ ${ofRoles.map(({ role }) => role).join(" + ")}`,
    symbols: ofRoles.map(({ role, estimate }) => symbol(role, `the estimate for ${role} alone`, estimate)),
  };
  return [...ofRoles, all, ...ofElements.filter(({ of, role }) => of !== "matrix" && role !== "basis")];
}

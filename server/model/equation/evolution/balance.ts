import type { Equation as Line } from "../../../../grammar/tree";
import { meshOutline } from "../../../engine/mesh/build";
import { NO_GROUP } from "../../../engine/mesh/mesh";
import type { Component } from "../../evolution";
import { cancels } from "../../expression/cancellation";
import { derivative } from "../../expression/derivative";
import { enclosure } from "../../expression/interval";
import { isConstant, type Scalar } from "../../expression/scalar";
import { Fault } from "../../reporter";
import { symmetricEntries } from "../operator";
import { blame, type Objection, requireFinite } from "../terms";
import { isDerivative, unknownsIn, usesOnly } from "../../expression/unknowns";
import { type Flux, OBJECTIONS, splitTerms, type Subject, type Terms } from "./terms";

export type Balance = Pick<Component, "capacity" | "diffusion" | "transport" | "remainder" | "richards">;

/** Reads `residual = 0` as capacity ddt(u) = div(diffusion grad u) - div(transport) + remainder. */
export function readBalance(subject: Subject, line: Line, residual: Scalar): Balance {
  const { algebra, probe, unknown: u } = subject;
  const terms = splitTerms(subject, residual);
  if (typeof terms === "string") throw outsideClass(subject, line, terms);
  requireOneSign(subject, terms.rate);
  const { capacity, divisor } = scaling(subject, terms);

  let remainder = algebra.divide(algebra.negate(terms.free), divisor);
  const fluxes = terms.divergences.map(({ factor, flux }): Flux => {
    const weight = quotient(subject, algebra.negate(factor), divisor);
    remainder = algebra.subtract(remainder, productRuleTerm(subject, line, weight, flux));
    return {
      tensor: flux.tensor.map((row) => row.map((entry) => algebra.multiply(weight, entry))),
      // The transport has the other sign.
      rest: flux.rest.map((entry) => algebra.multiply(algebra.negate(weight), entry)),
    };
  });
  const summed = (pick: (flux: Flux) => Scalar): Scalar => algebra.fold("add", fluxes.map(pick));
  const axes = [...(fluxes.at(0)?.rest.keys() ?? [])];
  const tensor = axes.map((row) => axes.map((column) => summed((flux) => flux.tensor[row][column])));
  const transport = axes.map((axis) => summed(({ rest }) => rest[axis]));
  if (axes.some((i) => axes.some((j) => j < i && !probe.equal([tensor[i][j]], [tensor[j][i]])))) {
    const message = `The matrix K in \`div(K * grad(${u}))\` is not symmetric. Write its skew part as a convection.`;
    throw new Fault("equation-class", message);
  }
  const diffusion = vanishes(tensor.flat()) ? [] : symmetricEntries(subject, tensor);
  requireFinite([capacity, ...diffusion, ...transport, remainder]);
  return { capacity, diffusion, transport: vanishes(transport) ? [] : transport, remainder };
}

const vanishes = (scalars: Scalar[]): boolean => scalars.every((scalar) => isConstant(scalar, 0));

const isSpatial = (scalar: Scalar): boolean => usesOnly(scalar, "coordinate", "inside");

/** A quotient such as 2 k / (3 k) is a constant, though the algebra does not see it. Samples only suggest one. */
function quotient({ algebra, probe }: Subject, dividend: Scalar, divisor: Scalar): Scalar {
  const plain = algebra.divide(dividend, divisor);
  const value = probe.constantValue(plain);
  if (value === undefined || plain.kind === "constant") return plain;
  const ratio = algebra.constant(value);
  return cancels(algebra.subtract(dividend, algebra.multiply(ratio, divisor))) ? ratio : plain;
}

function requireOneSign({ probe, unknown }: Subject, rate: Scalar): void {
  if (unknownsIn([rate]).length > 0) return;
  const values = probe.values([rate]).flat();
  if (values.every((value) => value > 0) || values.every((value) => value < 0)) return;
  const message = `The factor of \`ddt(${unknown})\` vanishes or changes its sign, so the equation does not say how \`${unknown}\` moves. Make it positive everywhere.`;
  throw new Fault("equation-class", message);
}

/** What to divide the equation by, and the capacity that is then left on ddt(u). */
function scaling(subject: Subject, { rate, divergences }: Terms): { capacity: Scalar; divisor: Scalar } {
  const { algebra, probe } = subject;
  const dividedOut = { capacity: algebra.one, divisor: rate };
  const leading = divergences.find(({ flux }) => !vanishes(flux.tensor.flat()));
  const factor = (leading ?? divergences.at(0))?.factor;
  if (!factor || usesOnly(quotient(subject, factor, rate), "time")) return dividedOut;
  // A factor that varies in space stays out of the flux, which keeps the diffusion symmetric.
  const divisor = leading && isSpatial(factor) && isDivisor(subject, factor) ? factor : algebra.one;
  const capacity = algebra.divide(rate, divisor);
  if (!isSpatial(capacity) || capacity.kind === "constant") return dividedOut;
  return probe.sign(capacity) > 0
    ? { capacity, divisor }
    : { capacity: algebra.negate(capacity), divisor: algebra.negate(divisor) };
}

/** Whether a function of the position varies, and keeps away from zero. */
function isDivisor({ algebra, domain, probe }: Subject, factor: Scalar): boolean {
  if (!domain || factor.kind === "constant") return false;
  if (algebra.has(factor, "jump")) {
    const signs = probe.values([factor]).map(([value]) => Math.sign(value));
    return signs.every((sign) => sign !== 0 && sign === signs[0]);
  }
  const { boundingBox } = meshOutline({ source: domain.plan.source, refine: 0 });
  const box = { low: boundingBox.map(([low]) => low), high: boundingBox.map(([, high]) => high) };
  const [{ low, high }] = enclosure([factor])(box, NO_GROUP);
  return low > 0 || high < 0;
}

/** grad(w) . F, which is what div(w F) has beyond w div(F). */
function productRuleTerm(subject: Subject, line: Line, weight: Scalar, { tensor, rest }: Flux): Scalar {
  const { algebra, checker, unknown } = subject;
  if (usesOnly(weight, "time")) return algebra.zero;
  if (algebra.has(weight, "jump") || unknownsIn([weight]).some(isDerivative)) {
    const message = `A factor of \`ddt(${unknown})\` or of a divergence may jump or uses a gradient, so it cannot be moved into the flux. Write it there, as in \`div(k * grad(${unknown}))\`.`;
    throw new Fault("equation-class", message, line.span);
  }
  const own = checker.declarations.values.get(unknown)?.value;
  const gradientOf = (scalar: Scalar): Scalar[] => rest.map((_, axis) => derivative(algebra, scalar, axis));
  const slope = gradientOf(own?.kind === "field" ? own.scalar : algebra.zero);
  const flux = tensor.map((row, axis) => algebra.add(algebra.dot(row, slope), rest[axis]));
  return algebra.dot(gradientOf(weight), flux);
}

function outsideClass(subject: Subject, line: Line, objection: Objection): Fault {
  const [sentence, span] = blame(subject, line, objection, (scalar) => splitTerms(subject, scalar));
  const { unknown: u, domain } = subject;
  if (objection === OBJECTIONS.normal)
    return new Fault("misplaced", `${sentence} If this is a condition, end it with \`on\` and a side.`, span);
  const cures = {
    [OBJECTIONS.acceleration]: domain
      ? "Write a system of first order, as in `ddt(p) + div([v]) = 0` and `ddt(v) + div([p]) = 0`."
      : `Declare a second unknown for the rate, with the equation \`ddt(${u}) = rate\`.`,
    [OBJECTIONS.otherRate]: "Each equation has the `ddt` of one unknown: put in what the other's equals.",
    [OBJECTIONS.nonlinearRate]: `Solve the equation for \`ddt(${u})\`.`,
  };
  const supported = domain
    ? `In time, mpde solves \`ddt(${u}) = div(K * grad(${u})) - div(F) + r\`, where F has no gradient and r no second derivative.`
    : `Write \`ddt(${u}) = r\`, where r uses \`t\` and the unknowns.`;
  return new Fault("equation-class", `${sentence} ${cures[objection] ?? supported}`, span);
}

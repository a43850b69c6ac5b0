// The Richards equation: ddt(S(p)) - div(K(p) grad p + b(p)) = f, with the storage S kept whole.
import type { Equation as Line } from "../../../../grammar/tree";
import type { Domain } from "../../checked-file";
import type { Richards } from "../../evolution";
import { derivativesBy } from "../../expression/derivative";
import { dependsOn, isConstant, nodesOf, type Scalar } from "../../expression/scalar";
import { substitute } from "../../expression/substitute";
import { hasTimeDerivative, unknownsIn, usesGradient } from "../../expression/unknowns";
import type { BoundaryCondition, Side } from "../../problem";
import { Fault } from "../../reporter";
import { RICHARDS_ONLY } from "../../statements/layer-order";
import { multipleOfFlux, readCondition } from "../conditions";
import { symmetricEntries } from "../operator";
import { Probe } from "../probe";
import { requireFinite } from "../terms";
import type { Balance } from "./balance";
import { quasilinearForm } from "./quasilinear-form";
import { splitByGradient, splitTerms, type Subject, type Terms } from "./terms";

/** Samples of the pressure must meet dry soil and wet. */
const PRESSURES: [number, number] = [-3, 1];

/**
 * Any other equation with `ddt(f(u))` is read by the chain rule. This class takes what that cannot: a law of the
 * catalogue, a nonlinear storage with a kink or a jump, and one under the layers that serve only this class.
 */
export function isRichards(subject: Subject, residual: Scalar): boolean {
  const { algebra, checker, domain } = subject;
  const terms = domain && checker.first("pde")?.unknowns.length === 1 ? splitTerms(subject, residual) : "";
  if (typeof terms === "string" || terms.divergences.length === 0) return false;
  if (soilsIn(subject, [terms.rate, ...scalarsOf(terms)]).length > 0) return true;
  const storages = nodesOf([residual]).flatMap((node) => checker.evaluator.storages.get(node) ?? []);
  if (soilsIn(subject, storages).length > 0) return true;
  if (!algebra.has(terms.rate, "unknown") || storages.every(({ kind }) => kind === "unknown")) return false;
  const names = checker
    .first("solver")
    ?.block.items.map((item) =>
      item.kind === "call" ? item.callee.name : item.kind === "name" && item.name,
    );
  return algebra.has(terms.rate, "jump") || RICHARDS_ONLY.some((name) => names?.includes(name));
}

const scalarsOf = ({ divergences }: Terms): Scalar[] =>
  divergences.flatMap(({ flux }) => [...flux.tensor.flat(), ...flux.rest]);

function soilsIn({ checker, algebra }: Subject, scalars: Scalar[]): Richards["soils"] {
  return nodesOf(scalars).flatMap((value) => {
    const law = checker.evaluator.soils.get(value);
    return law && algebra.has(value, "unknown") ? [{ value, law }] : [];
  });
}

/** Of an equation that `isRichards`. `start` is absent if it is faulty. */
export function readRichards(given: Subject, residual: Scalar, start: Scalar | undefined): Balance {
  const subject = { ...given, probe: new Probe(given.domain, [0, 1], PRESSURES) };
  const { algebra, checker, probe, unknown: p } = subject;
  const refuse = (cause: string): Fault =>
    new Fault(
      "equation-class",
      `${cause} Write the Richards equation as \`ddt(S(${p})) - div(K * kappa(${p}) * (grad(${p}) + g)) = f\`.`,
    );
  const { storages } = checker.evaluator;
  const isAtom = (node: Scalar): boolean => storages.has(node) || algebra.fluxes.has(node);
  const { free, coefficients } = quasilinearForm(algebra, residual, isAtom);
  const stored = [...coefficients].filter(([atom]) => storages.has(atom));
  const factors = stored.map(([, factor]) => factor);
  if (
    unknownsIn([free]).some(hasTimeDerivative) ||
    dependsOn(factors, "unknown") ||
    dependsOn(factors, "time")
  )
    throw refuse("A factor of `ddt` uses the pressure or the time, so the storage is not conserved.");
  const whole = algebra.dot(
    factors,
    stored.map(([atom]) => storages.get(atom) as Scalar),
  );
  const terms = splitTerms(subject, residual) as Terms;
  if (terms.divergences.some(({ factor }) => factor.kind !== "constant"))
    throw refuse("A factor of `div` varies, and belongs inside it.");
  if (usesGradient([whole, free, ...scalarsOf(terms)]))
    throw refuse(`The gradient of \`${p}\` may stand only as a factor of the flux.`);

  const sign = algebra.constant(storageSign(subject, whole, start));
  const summed = (pick: (flux: Terms["divergences"][number]["flux"]) => Scalar): Scalar =>
    algebra.fold(
      "add",
      terms.divergences.map(({ factor, flux }) =>
        algebra.multiply(algebra.multiply(sign, factor), pick(flux)),
      ),
    );
  const axes = [...terms.divergences[0].flux.rest.keys()];
  const tensor = axes.map((i) => axes.map((j) => algebra.negate(summed((flux) => flux.tensor[i][j]))));
  if (tensor.flat().every((entry) => isConstant(entry, 0))) throw refuse(`The flux has no \`grad(${p})\`.`);
  if (axes.some((i) => axes.some((j) => j < i && !probe.equal([tensor[i][j]], [tensor[j][i]]))))
    throw refuse("The matrix K is not symmetric.");
  const diffusion = symmetricEntries(subject, tensor);
  const transport = axes.map((axis) => summed(({ rest }) => rest[axis]));
  const [storage, remainder] = [whole, algebra.negate(free)].map((term) => algebra.multiply(sign, term));
  const all = [storage, ...diffusion, ...transport, remainder];
  requireFinite(all);
  const richards = { storage, soils: soilsIn(subject, all) };
  return { capacity: algebra.one, diffusion, transport, remainder, richards };
}

/** That which makes the storage grow with the pressure: at the start, or else anywhere. */
function storageSign({ algebra, probe }: Subject, storage: Scalar, start: Scalar | undefined): number {
  const [slope] = derivativesBy(algebra, [storage], unknownsIn([storage])[0]);
  const atStart = substitute(algebra, slope, ({ kind }) => (kind === "unknown" ? start : undefined));
  return probe.sign(atStart) || probe.sign(slope) || 1;
}

/** A flux condition gives the whole flux into the domain, gravity included. It may use the pressure. */
export function readRichardsCondition(
  given: Subject & { domain: Domain },
  line: Line,
  residual: Scalar,
  sides: Side[],
  { diffusion, transport }: Balance,
): BoundaryCondition {
  const context = { ...given, probe: new Probe(given.domain, [0, 1], PRESSURES) };
  const { algebra, checker, probe, unknown: p } = context;
  const { gradient, free } = splitByGradient(context, residual);
  if (!usesGradient([residual])) return readCondition(context, line, residual, sides);
  const multiple = usesGradient([free, ...gradient])
    ? undefined
    : multipleOfFlux(context, gradient, diffusion, sides);
  if (!multiple || unknownsIn([free]).some((leaf) => checker.evaluator.measurements.has(leaf))) {
    const message = `This condition does not set the flux. Write \`dot(K * kappa(${p}) * (grad(${p}) + g), normal) = q\`, with the flux of the equation.`;
    throw new Fault("boundary-condition", message);
  }
  const ratio = algebra.has(multiple, "unknown") ? probe.constantValue(multiple) : undefined;
  const normal = transport.map((_, axis) => algebra.leaf({ kind: "normal", axis }));
  const inflow = algebra.negate(
    algebra.add(
      algebra.dot(transport, normal),
      algebra.divide(free, ratio === undefined ? multiple : algebra.constant(ratio)),
    ),
  );
  // The gravity of the condition and that of the equation cancel, and must not be left to do so in rounding.
  const without = (term: Scalar, leaf: Scalar["kind"]): Scalar =>
    [0, -1, 1]
      .map((value) =>
        substitute(algebra, term, ({ kind }) => (kind === leaf ? algebra.constant(value) : undefined)),
      )
      .find((candidate) => probe.equal([term, diffusion[0]], [candidate, diffusion[0]])) ?? term;
  const flux = without(without(inflow, "normal"), "unknown");
  requireFinite([flux]);
  return { kind: "flux", transfer: algebra.zero, flux, sides, range: checker.reporter.range(line.span) };
}

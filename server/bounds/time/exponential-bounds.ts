// What rounding and truncation in the phi-functions may cost (Balos, Roberts and Gardner 2023).
import { type Format, formatLabel, largestFinite, unitRoundoff } from "../../engine/arithmetic/format";
import { meshOutline } from "../../engine/mesh/build";
import { FP64_KERNELS } from "../../engine/linalg/native-kernels";
import { toFloat64 } from "../../engine/arithmetic/real";
import { type Evolution, stepCount, stepSize } from "../../model/evolution";
import {
  type ExponentialOptions,
  exponentialOptions,
  type Gamma,
  type KrylovOptions,
  krylovOptions,
  phiOf,
  reachableTolerance,
} from "../../model/exponential-options";
import type { Choice, Layer } from "../../model/problem";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";
import type { Outlook } from "./outlook";

const PAPER = "Balos, Roberts and Gardner (2023)";
/** A format whose largest value is above this has range to spare. */
const AMPLE_RANGE = 1e30;

/** A format of `krylov`, with the argument that gives it. */
export interface ProductFormat extends Choice<Format> {
  name: "precision" | "middle" | "lowest";
  from: number;
}

export interface Stack {
  problem: Evolution;
  outlook: Outlook;
  own: Layer;
  krylov: Layer;
  options: ExponentialOptions & KrylovOptions;
  dt: number;
  formats: ProductFormat[];
  /** That of the first product of a basis, which weighs most. */
  leading: ProductFormat;
}

export function stackOf(problem: Evolution, outlook: Outlook): Stack {
  const [own, krylov] = problem.layers;
  const options = { ...exponentialOptions(own), ...krylovOptions(krylov) };
  const formats: ProductFormat[] = [
    { ...krylov.precision, name: "precision", from: 1 },
    ...options.tiers.map(({ name, format, from }) => ({
      ...krylov.options[name],
      value: format,
      name,
      from,
    })),
  ];
  const leading = formats.findLast(({ from }) => from === 1) as ProductFormat;
  return { problem, outlook, own, krylov, options, dt: stepSize(problem), formats, leading };
}

/** The relative error that a call is assumed to have, if its first product is in this format. */
export const phiError = ({ options, krylov }: Stack, format: Format): number =>
  Math.max(
    unitRoundoff(format),
    unitRoundoff(krylov.precision.value),
    reachableTolerance(options.tolerance, krylov.precision.value),
  );

interface Share {
  /** Of the vector that the phi-functions give, over dt. */
  size: number;
  formula: string;
}

/** What is left to the phi-functions in a step. With `damped`, decay and growth within the step are counted. */
export function narrowShare({ outlook, dt }: Stack, gamma: Gamma | undefined, damped = false): Share {
  const { rate, acceleration, growth } = outlook;
  const z = damped ? dt * growth : 0;
  const whole = { size: phiOf(1, z) * rate, formula: damped ? "phi_1(dt mu) |f|" : "|f|" };
  const [factor, written] = [dt * phiOf(2, z), damped ? "dt phi_2(dt mu)" : "(dt / 2)"];
  const rest = { size: factor * acceleration, formula: `${written} |J f|` };
  switch (gamma) {
    case undefined:
      return whole;
    case "one":
      return rest;
    case "growth":
      return { size: rest.size + factor * Math.abs(growth) * rate, formula: `${written} (|J f| + |mu| |f|)` };
    case "projection":
      return { size: Math.min(whole.size, rest.size), formula: `min(${whole.formula}, ${rest.formula})` };
  }
}

/** The integral of exp(mu t) over the run, if the solution can grow. */
export function horizon({ problem: { time }, outlook }: Stack): number {
  const span = time.end - time.start;
  return span * phiOf(1, span * Math.max(outlook.growth, 0));
}

/** The largest entry of a product of M^-1 J with a unit vector. */
export const productReach = ({ outlook, problem }: Stack): number =>
  Math.max(outlook.jacobian.rowSum, problem.space?.name === "lagrange" ? outlook.radius : 0);

export function exponentialBounds(stack: Stack): Bound[] {
  const bounds = [...sumBounds(stack), ...phiBounds(stack), productBound(stack), ...rangeBound(stack)];
  return bounds.map(({ estimate, ...bound }) => ({
    ...bound,
    ...(Number.isFinite(estimate) && { estimate }),
  }));
}

function sumBounds({ problem, own, outlook }: Stack): Bound[] {
  const { state } = problem.precision;
  const steps = stepCount(problem);
  const bound = (role: string, { value }: Choice<Format>, range: Bound["range"]): Bound => ({
    of: "solution",
    role,
    range,
    format: formatLabel(value),
    estimate: steps * unitRoundoff(value),
    scale: outlook.size,
    formula: "n u",
    symbols: [
      symbol("n", "the number of steps", steps),
      symbol("u", "the unit roundoff", unitRoundoff(value)),
    ],
    source: "One rounding of the solution in each step",
    note: "It assumes that all roundings add up. Independent ones grow with the root of n.",
  });
  return [
    bound(own.name, own.precision, own.range),
    ...(state.written ? [bound("state", state, state.range)] : []),
  ];
}

function phiBounds(stack: Stack): Bound[] {
  const { outlook, krylov, leading, options, dt } = stack;
  const eps = phiError(stack, leading.value);
  const common = {
    role: krylov.name,
    range: krylov.range,
    format: formatLabel(leading.value),
    scale: outlook.size,
    symbols: [
      symbol("eps", "the larger of the unit roundoff and `tolerance`", eps),
      symbol("dt", "the step", dt),
      symbol("mu", "the fastest rate of growth", outlook.growth),
      symbol("|f|", "the largest rate at the start", outlook.rate),
      symbol("|J f|", "the largest rate of that rate", outlook.acceleration),
      symbol("W", "the integral of exp(max(mu, 0) t) over the run", horizon(stack)),
      symbol("|u|", "the solution's size", outlook.size),
    ],
  };
  const [overall, local] = [false, true].map((damped) => narrowShare(stack, options.gamma, damped));
  const relative = (error: number): number => (error === 0 ? 0 : error / outlook.size);
  return [
    {
      ...common,
      of: "solution",
      estimate: relative(horizon(stack) * eps * overall.size),
      formula: `W eps ${overall.formula} / |u|`,
      source: `${PAPER}, eq. 7, summed over the steps`,
      note: "It takes f at the start, and assumes that a call has the relative error eps.",
    },
    {
      ...common,
      of: "step",
      estimate: relative(dt * eps * local.size),
      formula: `eps dt ${local.formula} / |u|`,
      source: `${PAPER}, eq. 7`,
    },
  ];
}

function productBound(stack: Stack): Bound {
  const { problem, krylov, formats, options, dt } = stack;
  const [narrowest] = formats
    .filter(({ from }) => from <= options.basis)
    .toSorted((a, b) => unitRoundoff(b.value) - unitRoundoff(a.value));
  const roundsOnce = options.rounds === "result" && narrowest.name !== "precision";
  const [terms, roundoff] = [rowLength(problem), unitRoundoff(narrowest.value)];
  return {
    of: "products",
    role: krylov.name,
    range: krylov.range,
    format: formatLabel(narrowest.value),
    estimate: dt * Math.sqrt(options.basis) * (roundsOnce ? 1 : terms + 2) * roundoff * productReach(stack),
    formula: `dt sqrt(m) ${roundsOnce ? "" : "(r + 2) "}u_low |J|`,
    symbols: [
      symbol("m", "the largest basis", options.basis),
      ...(roundsOnce ? [] : [symbol("r", "about the entries in a row", terms)]),
      symbol("u_low", "the narrowest product's unit roundoff", roundoff),
      symbol("|J|", "the Jacobian's largest row sum", productReach(stack)),
    ],
    source: `${PAPER}, eqs. 12 and 13, to first order`,
    note: "It is the error of one call over its vector, were every product this narrow and the Jacobian symmetric. Late products weigh little, so it may be a million times too large.",
  };
}

function rowLength({ mesh, space, components }: Evolution): number {
  const dimension = mesh ? meshOutline(mesh.plan).dimension : 0;
  if (space?.name !== "lagrange") return 2 * dimension + components.length;
  return components.length * (2 * space.degree.value + 1) ** dimension;
}

/** |(J v)_i| is at most the row's sum of sizes, for a unit vector v. */
function rangeBound(stack: Stack): Bound[] {
  const { krylov, formats, options } = stack;
  const [shortest] = formats
    .filter(
      ({ name, from }) => name === "precision" || (options.rounds === "operations" && from <= options.basis),
    )
    .toSorted((a, b) => largestFinite(a.value) - largestFinite(b.value));
  const largest = largestFinite(shortest.value);
  if (largest > AMPLE_RANGE) return [];
  const proven = constantRowSum(stack);
  const reach = proven ?? productReach(stack);
  return [
    {
      of: "range",
      role: krylov.name,
      range: krylov.range,
      format: formatLabel(shortest.value),
      [proven === undefined ? "estimate" : "upper"]: reach / largest,
      formula: "|J| / largest",
      symbols: [
        symbol("|J|", "the Jacobian's largest row sum", reach),
        symbol("largest", "the format's largest value", largest),
      ],
      source: "Hölder's inequality on each row",
      note: `It is the share of the format's range that an exact product with a unit vector can fill${proven === undefined ? ", judged from the start" : ""}.`,
    },
  ];
}

/** Known only if the matrix is at hand, never changes, and stands under no mass matrix. */
function constantRowSum({ outlook: { system }, problem, options }: Stack): number | undefined {
  const exact = system?.linear ? system.in(FP64_KERNELS) : undefined;
  if (!system || !exact || exact.mass) return undefined;
  const part = options.scheme === "exprk4s6" ? "spatialJacobian" : "jacobian";
  const { rows, rowStart, values } = exact[part](problem.time.start, system.initial);
  const sizes = toFloat64(values).map(Math.abs);
  let largest = 0;
  for (let row = 0; row < rows; row++)
    largest = Math.max(
      largest,
      sizes.subarray(rowStart[row], rowStart[row + 1]).reduce((a, b) => a + b, 0),
    );
  return largest;
}

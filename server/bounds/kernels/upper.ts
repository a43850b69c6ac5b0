// Proven bounds on a cell matrix's error: the proofs of Croci and Wells (2024) with every rounding
// counted and underflow included. docs/bounds.md derives them.
import { isNative, smallestNormal } from "../../engine/arithmetic/format";
import { gamma } from "../../engine/arithmetic/units";
import { sum } from "../../engine/elements/table";
import { hasMass, runsPerEntry, sumRoundings } from "../../engine/kernels/plan";
import { byRole, type KernelPrecision } from "../../engine/kernels/roles";
import { isSimplex, verticesPerCell } from "../../engine/mesh/mesh";
import type { KernelRole } from "../../model/problem";
import type { Setting } from "../setting";
import type { TableNorms } from "../survey/element-norms";
import type { CellFacts, Obstacle } from "./hypotheses";
import { compound, EXACT, repeated, roleRoundings, type RoundingModel } from "./rounding";

/** A bound on max |A^ - A| / max |A|: `factor` kappa_A + `underflow`. */
export interface Proof {
  upper: number;
  factor: number;
  underflow: number;
}

/** A computed value errs by at most `relative` times the exact one's magnitude, plus `absolute`. */
interface Drift {
  relative: number;
  absolute: number;
}

const NO_DRIFT: Drift = { relative: 0, absolute: 0 };

const afterRounding = ({ relative, absolute }: Drift, { roundoff, underflow }: RoundingModel): Drift => ({
  relative: compound(relative, roundoff),
  absolute: absolute * (1 + roundoff) + underflow,
});

const ceiling = (exact: number, { relative, absolute }: Drift): number => exact * (1 + relative) + absolute;
const mayOverflow = (role: KernelRole): Obstacle => ({ obstacle: `The ${role} format may overflow.` });

/** The n of the sums into a cell tensor, whose error is at most gamma(n, u) times their magnitudes. */
export function accumulationRoundings(
  { equation, survey }: Setting,
  { formats, mode }: KernelPrecision,
  of: "matrix" | "action",
): number {
  const runs = runsPerEntry(equation, survey.dimension, of);
  return sumRoundings({ runs, length: survey.rule.count }, formats.storage, formats.accumulate, mode);
}

/** For one role rounded alone, or for all together with the global assembly. */
export function matrixProof(
  setting: Setting,
  precision: KernelPrecision,
  role: KernelRole | "all",
): Proof | Obstacle {
  const { facts, survey } = setting;
  if ("obstacle" in facts) return facts;
  const actual = roleRoundings(precision);
  const alone = role !== "all" && role !== "accumulate";
  const roundings = alone ? byRole((each) => (each === role ? actual[each] : EXACT)) : actual;
  const products = new Products(setting, facts);
  const operands = products.operands(roundings, isNative(precision.formats.geometry));
  if ("obstacle" in operands) return operands;
  const ofOperands = products.errorOf(operands);
  if (alone) return ofOperands;

  // A run measures the unit against exact sums of operands that were not flushed. In `all`, storage pays for that.
  const flushes = role === "accumulate" && precision.mode?.flushes.inputs;
  const intake = precision.mode
    ? flushes
      ? roundings.storage.underflow
      : 0
    : roundings.accumulate.underflow;
  const ofSums = products.sums(operands, precision, roundings.accumulate, intake);
  if ("obstacle" in ofSums) return ofSums;
  if (role === "accumulate") {
    // The sums are judged against exact sums of the same operands, whose largest entry may have shrunk.
    const left = 1 - ofOperands.upper;
    if (!(left > 0)) return { obstacle: "The other roles may leave no digit in the sums' operands." };
    return { upper: ofSums.upper / left, factor: ofSums.factor / left, underflow: ofSums.underflow / left };
  }
  const assembly = gamma(survey.valence - 1, roundings.accumulate.roundoff);
  if (assembly === Infinity) return { obstacle: "The global assembly has too many terms for its format." };
  return {
    upper: compound(ofOperands.upper + ofSums.upper, assembly),
    factor: ofOperands.factor + ofSums.factor,
    underflow: ofOperands.underflow + ofSums.underflow,
  };
}

/** The drifts of the factors of B (C B), and what rounding the inner product H adds. */
interface Operands {
  test: Drift;
  weight: Drift;
  trial: Drift;
  product: Drift;
}

/** Bounds sums of products B C B whose factors have drifted. */
class Products {
  /** Of each part of the form, with its number of tables. */
  private readonly parts: [TableNorms, number][] = [];
  private readonly largestTableEntry: number;
  private readonly largestWeight: number;

  constructor(
    private readonly setting: Setting,
    private readonly facts: CellFacts,
  ) {
    const { norms, dimension, rule } = setting.survey;
    if (setting.equation.diffusion.length > 0) this.parts.push([norms.slopes, dimension]);
    if (hasMass(setting.equation)) this.parts.push([norms.values, 1]);
    this.largestTableEntry = Math.max(...this.parts.map(([{ largestEntry }]) => largestEntry));
    this.largestWeight = facts.largestWeight * Math.max(...rule.weights);
  }

  operands(
    { basis, geometry, storage }: Record<KernelRole, RoundingModel>,
    plainCofactors: boolean,
  ): Operands | Obstacle {
    if (this.largestTableEntry > basis.largest) return mayOverflow("basis");
    const computed =
      geometry === EXACT ? NO_DRIFT : weightDrift(this.setting, this.facts, geometry, plainCofactors);
    if ("obstacle" in computed) return computed;
    const table = afterRounding(afterRounding(NO_DRIFT, basis), storage);
    const weight = afterRounding(computed, storage);
    const operands = { test: table, weight, trial: table, product: afterRounding(NO_DRIFT, storage) };
    return this.largestOperand(operands) > storage.largest ? mayOverflow("storage") : operands;
  }

  /** The error of exact sums of these operands. */
  errorOf({ test, weight, trial, product }: Operands): Proof {
    const { cancellation, leastEntry, weightOverEntry } = this.facts;
    const { count } = this.setting.survey.rule;
    const [a, b, c, h] = [test, trial, weight, product].map(({ relative }) => 1 + relative);
    const oneTable = a * trial.absolute + test.absolute * b;
    const noTable = test.absolute * trial.absolute;
    // Expands the product of the drifted magnitudes. A rule's weights sum to at most 1.
    const underflow = sum(
      this.parts.map(([{ weightedSum, plainSum, squaredSum }, n]) => {
        const withWeight = c * h * (oneTable * n * weightedSum + noTable * n * n);
        const withoutWeight =
          weight.absolute * h * (a * b * squaredSum + oneTable * n * plainSum + noTable * n * n * count) +
          product.absolute * (a * n * plainSum + test.absolute * n * n * count);
        return withWeight * weightOverEntry + withoutWeight / leastEntry;
      }),
    );
    const factor = compound(test.relative, weight.relative, trial.relative, product.relative);
    return { upper: factor * cancellation + underflow, factor, underflow };
  }

  /** The error that rounding the sums adds, if an operand loses at most `intake` to underflow on its way in. */
  sums(
    operands: Operands,
    precision: KernelPrecision,
    accumulate: RoundingModel,
    intake: number,
  ): Proof | Obstacle {
    const { formats, mode } = precision;
    const { cancellation, leastEntry, largestWeight } = this.facts;
    const roundings = accumulationRoundings(this.setting, precision, "matrix");
    const growth = gamma(roundings, accumulate.roundoff);
    if (growth === Infinity) return { obstacle: "n_acc u_q is 1 or more, so no bound exists." };
    // A truncating unit aligns a subnormal operand as if it were the smallest normal number.
    const aligns = mode?.sum.kind === "truncated" || mode?.sum.kind === "round-down";
    const padded = this.errorOf(withAbsolute(operands, aligns ? smallestNormal(formats.storage) : 0));
    const casts = this.errorOf(withAbsolute(operands, intake)).underflow - this.errorOf(operands).underflow;
    const terms = sum(this.parts.map(([, n]) => n * n)) * this.setting.survey.rule.count;
    const ofSteps = (2 * Math.max(terms, roundings) * accumulate.underflow) / leastEntry;
    const factor = growth * (1 + padded.factor);
    const underflow = growth * padded.underflow + (1 + growth) * (casts + ofSteps);
    const upper = factor * cancellation + underflow;

    const magnitudes = largestWeight * sum(this.parts.map(([{ largestEnergy }, n]) => n * largestEnergy));
    const largestSum = magnitudes * (1 + padded.upper + upper) * this.setting.survey.valence;
    const largest = Math.max(largestSum, mode ? 0 : this.largestOperand(operands));
    return largest > accumulate.largest ? mayOverflow("accumulate") : { upper, factor, underflow };
  }

  private largestOperand({ trial, weight, product }: Operands): number {
    const [b, c] = [ceiling(this.largestTableEntry, trial), ceiling(this.largestWeight, weight)];
    return Math.max(b, c, ceiling(b * c, product));
  }
}

function withAbsolute(operands: Operands, extra: number): Operands {
  const { test, product } = operands;
  return {
    ...operands,
    test: { ...test, absolute: test.absolute + extra },
    product: { ...product, absolute: product.absolute + extra },
  };
}

/**
 * The drift of C, from the vertices on. Each entry of C errs by at most e sqrt(C_ss C_tt), which
 * moves the sums of magnitudes by at most d e times their largest.
 */
function weightDrift(
  { equation, survey }: Setting,
  facts: CellFacts,
  rounding: RoundingModel,
  plainCofactors: boolean,
): Drift | Obstacle {
  const { dimension: d, element } = survey;
  const { remoteness, leastStretch, anisotropy, geometryScales, largestDeterminant } = facts;
  const tooCoarse = { obstacle: "The geometry format may leave no digit of some cell's Jacobian." };

  // The computed Jacobian is (I + F) J. The slopes of the vertex functions have magnitudes that sum to 2.
  const corners = verticesPerCell(element.shape);
  const ofSum = gamma(isSimplex(element.shape) ? 2 : corners + 2, rounding.roundoff);
  const ofUnderflow = 2 * corners * d * rounding.underflow * (remoteness + 1 / leastStretch);
  const f = 2 * Math.sqrt(d) * remoteness * ofSum + ofUnderflow * (1 + ofSum);
  const fInEnergy = f * Math.sqrt(anisotropy);
  if (!(fInEnergy < 1)) return tooCoarse;
  const ofJacobian = compound(repeated(f, d), repeated(fInEnergy / (1 - fInEnergy), 2));

  // Counted against the least natural size of any step, an underflow is one more relative error.
  const u = rounding.roundoff + (rounding.underflow * (1 + f)) / (geometryScales.least * (1 - f) ** 4);
  const condition = (facts.condition * (1 + f)) / (1 - f);
  const ofMinor = gamma(10, u) + 6 * (u * condition) ** 2;
  // Plain fp64 has no fused multiply-add for Kahan's form, and a d - b c then errs in step with |a d| + |b c|.
  const ofPlain = plainCofactors && d > 1 ? Math.sqrt(d) * gamma(2, u) * condition ** (d - 1) : 0;
  const ofAdjugate = d === 3 ? compound(ofMinor, ofPlain) : 0;
  const ofExpansion = d === 3 ? condition * compound(ofMinor, gamma(6, u)) : d === 2 ? ofMinor : 0;
  const ofDeterminant = compound(ofExpansion, ofPlain);
  if (!(ofDeterminant < 1)) return tooCoarse;
  const ofProducts = gamma(2 * d + (equation.diffusion.length > 1 ? 2 * d * d : 0), u);
  const ofMetric = anisotropy * compound(ofAdjugate, ofAdjugate, ofProducts);
  const e = compound(ofJacobian, ofMetric, ofDeterminant / (1 - ofDeterminant), gamma(5, u));
  if (!(e < Infinity)) return tooCoarse;

  const largest = 2 * Math.max(geometryScales.largest, facts.largestWeight) * (1 + e) * (1 + f) ** 4;
  if (largest > rounding.largest) return mayOverflow("geometry");
  const absolute = 3 * rounding.underflow * Math.max(1, largestDeterminant) * (1 + e);
  return { relative: (equation.diffusion.length > 0 ? d : 1) * e, absolute };
}

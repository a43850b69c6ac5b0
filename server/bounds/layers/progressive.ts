// The bounds of Tamstorf, Benzaken and McCormick (2021) on the finest level of full multigrid.
import type { Range } from "../../../grammar/positions";
import { type Format, formatLabel, largestExponent, unitRoundoff } from "../../engine/arithmetic/format";
import {
  byRole,
  type ByRole,
  cyclesPerLevel,
  givenConstant,
  levelChoices,
  levelFormats,
  type LevelNeeds,
  type LevelRole,
} from "../../model/precision-schedule";
import type { FormatChoice, Layer, Problem } from "../../model/problem";
import type { Bound } from "../../report/report";
import { symbol, toleranceFor } from "../effect";
import type { Setting } from "../setting";
import type { LayerModel } from ".";

/** A model has one format. `full_multigrid` has four, and `ladderBounds` in its place. */
export const PROGRESSIVE_LAYERS: Record<string, LayerModel> = {};

/** The finest level, as far as it is known in advance. Errors are relative, in the energy norm. */
export interface Ladder extends LevelNeeds {
  /** || |A| || ||A^-1||. */
  absoluteCondition: number;
  /** Why the bound on quantisation is only an estimate. Absent if its hypotheses are checked. */
  doubt?: string;
  /** What `require` allows. */
  goal?: number;
  /** Without a goal, the largest error from a format that is no risk. */
  tolerance: (format: Format) => number;
  h: number;
  /** The equation is of order 2 m, and its error falls as h^q. */
  m: number;
  q: number;
  /** Of P: the most entries in a row or a column, and the condition number of P'P. */
  transfer: { rowLength: number; condition: number };
  contraction: number;
  levels: number;
  assembledInFp64: boolean;
  meshRange: Range;
}

const source = (result: string): string => `Tamstorf, Benzaken and McCormick (2021), ${result}`;

export function lagrangeLadder(setting: Setting, { mesh, equation, requirement }: Problem): Ladder {
  const { dimension, element, cells } = setting.survey;
  const { degree } = element;
  const m = equation.class === "projection" ? 0 : 1;
  const { condition } = setting.spectrum;
  return {
    condition,
    absoluteCondition: condition,
    doubt: "The condition number is an estimate.",
    error: setting.expectedError,
    goal: requirement && requirement.tolerance / (requirement.relative ? 1 : setting.size.norm),
    tolerance: (format) => toleranceFor(setting, format).value,
    h: cells ** (-1 / dimension),
    m,
    q: degree + 1 - m,
    rowLength: (2 * degree + 1) ** dimension,
    transfer: { rowLength: (4 * degree - 1) ** dimension, condition: 2 ** dimension },
    // Fitted to runs on the Laplacian.
    contraction: mesh.plan.refine === 0 ? 0 : dimension === 1 ? 0.26 : Math.max(0.47, 1 - 1.6 / degree),
    levels: mesh.plan.refine + 1,
    assembledInFp64: true,
    meshRange: mesh.range,
  };
}

export function finestFormats(ladder: Ladder, layer: Layer): ByRole<Format> {
  const constant = givenConstant(layer);
  const error = constant === undefined ? ladder.error : constant * ladder.h ** ladder.q;
  return levelFormats(layer, { ...ladder, error }, ladder.assembledInFp64);
}

/** `auto` stays the schedule. Its value, which the editor shows, becomes the solution's format on the finest level. */
export function withFinestFormat(ladder: Ladder, layer: Layer): Layer {
  if (!layer.precision.auto) return layer;
  return { ...layer, precision: { ...layer.precision, value: finestFormats(ladder, layer).update } };
}

/** Infinity if the stored matrix may be indefinite. */
export function quantisationError({ absoluteCondition: kbar }: Ladder, format: Format): number {
  const roundoff = unitRoundoff(format);
  return kbar * roundoff < 1 ? ((kbar + Math.sqrt(kbar)) * roundoff) / (1 - kbar * roundoff) : Infinity;
}

/** What any solver inherits from the stored system. */
export function quantisationBound(
  ladder: Ladder,
  { value: format, range }: Pick<FormatChoice, "value" | "range">,
): Bound {
  const error = quantisationError(ladder, format);
  const note =
    error < Infinity ? ladder.doubt : "The stored matrix may be indefinite, because kbar u_q >= 1.";
  return {
    of: "stored_solution",
    role: "full_multigrid",
    range,
    format: formatLabel(format),
    ...(error < Infinity && { [note ? "estimate" : "upper"]: error }),
    formula: `${note ? "~" : "<="} (kbar + sqrt(kbar)) u_q / (1 - kbar u_q)`,
    symbols: [
      symbol("kbar", "the norm of |A| times that of A's inverse", ladder.absoluteCondition),
      symbol("u_q", "unit roundoff of storage", unitRoundoff(format)),
    ],
    source: source("Theorem 4.1"),
    ...(note && { note }),
  };
}

const gamma = (terms: number, roundoff: number): number =>
  terms * roundoff < 1 ? terms / (1 - terms * roundoff) : Infinity;

/** Quantisation comes first. All others rest on an estimate of rho or C. */
export function ladderBounds(ladder: Ladder, layer: Layer): Bound[] {
  const {
    condition,
    absoluteCondition: kbar,
    rowLength,
    transfer,
    contraction: rho,
    error,
    m,
    q,
    h,
    goal,
  } = ladder;
  const [choices, formats] = [levelChoices(layer), finestFormats(ladder, layer)];
  const {
    cycle: low,
    update: standard,
    storage: stored,
    residual: high,
  } = byRole((role) => unitRoundoff(formats[role]));
  const cycles = cyclesPerLevel(layer.stop?.value, rho, q);
  const estimate = (
    of: string,
    role: LevelRole,
    value: number,
    rest: Pick<Bound, "formula" | "symbols" | "source" | "note">,
  ): Bound => ({
    of,
    role: layer.name,
    range: choices[role].range,
    format: formatLabel(formats[role]),
    ...(value >= 0 && value < Infinity && { estimate: value }),
    ...rest,
  });

  const t = Math.sqrt(condition) * standard;
  const x =
    (Math.sqrt(condition) + kbar) *
    (1 + rho) *
    (1 + standard) *
    (stored + (1 + stored) * gamma(rowLength + 1, high) * high);
  const [delta, chi] = [((1 + 2 * rho) * t + x) / (1 - t), (t + x) / (1 - t)];
  const limit = t < 1 && rho + delta < 1 ? chi / (1 - rho - delta) : Infinity;
  const interpolation = Math.sqrt(transfer.condition) * gamma(transfer.rowLength, standard) * t;
  const left =
    (rho + delta) ** cycles * ((Math.SQRT2 + interpolation) * 2 ** q * error + interpolation) + limit;
  const stalls =
    limit < Infinity ? {} : { note: "Rounding may undo what a cycle gains, because rho + delta >= 1." };

  const tl = Math.sqrt(condition) * low;
  const ml = (gamma(rowLength + 1, low) + 1) * (1 + low);
  const mu = 3 * Math.sqrt(transfer.condition) * gamma(transfer.rowLength, low);
  const sigma = (2 * (1 + low) * kbar) / condition;
  const terms = [
    4 + sigma + 4 * mu,
    2 * (3 + sigma + ml * (1 + sigma)) * mu + 2 + sigma,
    2 * (1 + sigma + ml * (1 + sigma)) * mu,
  ];
  const rounded = rho + (2 ** m / (2 ** m - 1)) * terms.reduce((sum, a, k) => sum + a * tl ** (k + 1), 0);
  const certified = !choices.cycle.auto && rounded < 1;

  const varies = choices.storage.auto
    ? "A run chooses the bits again, from the errors that it measures."
    : undefined;
  const mayUnderflow = largestExponent(formats.storage) < 127 ? "Small entries may underflow." : undefined;
  const finest = (h * ((condition * stored) / error) ** (1 / (q + 2 * m))) ** -1;
  return [
    quantisationBound(
      { ...ladder, doubt: ladder.doubt ?? varies ?? mayUnderflow },
      { ...choices.storage, value: formats.storage },
    ),
    estimate("refinement_limit", "residual", limit, {
      formula: "~ chi / (1 - rho - delta)",
      symbols: [
        symbol("rho", "estimated contraction of an exact cycle", rho),
        symbol("delta", "what storage, residual and update add to it", delta),
        symbol("chi", "the error that they add in one cycle", chi),
      ],
      source: source("Theorems 3.1 and 4.5"),
      ...stalls,
    }),
    estimate("cycle", "cycle", certified ? rounded : Infinity, {
      formula: "~ rho + v / (v - 1) (a1 t + a2 t^2 + a3 t^3), v = 2^m in one format and 1 with auto",
      symbols: [
        symbol("t", "sqrt(kappa) u_l, which should be at most 0.1", tl),
        symbol("u_l", "unit roundoff of cycle", low),
        ...terms.map((a, k) => symbol(`a${k + 1}`, "a constant of the cycle", a)),
      ],
      source: source("Theorems 3.2 and 4.3"),
      ...(!certified && {
        note: "The theorem on the cycle is too pessimistic for these bits. In practice it contracts while sqrt(kappa) u_l <= 0.1.",
      }),
    }),
    estimate("coarse_matrix", "cycle", kbar * (2 + ml * low) * ml * low, {
      formula: "~ kbar (2 + m_l u_l) m_l u_l",
      symbols: [symbol("m_l", "about the length of a row, plus 2", ml)],
      source: source("Theorem 4.2"),
      note: "This is for a Galerkin product formed in the cycle's format. A run avoids it by rounding the exact product.",
    }),
    estimate("last_iterate", "update", left, {
      formula: "~ (rho + delta)^N ((sqrt(2) + i) 2^q C h^q + i) + chi / (1 - rho - delta)",
      symbols: [
        symbol("N", "cycles on each level", cycles),
        symbol("i", "the rounding of the interpolation", interpolation),
      ],
      source: source("Theorem 3.3"),
      ...stalls,
    }),
    estimate("arithmetic", "residual", t + 4 * rowLength * condition * high, {
      formula: "~ sqrt(kappa) u_s + 4 m_A kappa u_h",
      symbols: [
        symbol("kappa", "estimated condition number", condition),
        symbol("u_s", "unit roundoff of update", standard),
        symbol("u_h", "unit roundoff of residual", high),
        symbol("m_A", "the most entries in a row", rowLength),
      ],
      source: source("Section 6"),
    }),
    {
      of: "discretization",
      role: layer.name,
      range: ladder.meshRange,
      estimate: error,
      formula: "~ C h^q",
      symbols: [
        symbol("C", "estimated from the data", error / h ** q),
        symbol("q", "the rate of convergence", q),
        symbol("1/h", "cells along an axis", Math.round(1 / h)),
        ...(choices.storage.auto
          ? []
          : [symbol("1/h_q", "past this, storage outweighs the mesh", Math.round(finest))]),
        ...(goal
          ? [
              symbol(
                "1/h_g",
                "what a quarter of `require` calls for",
                Math.ceil((error / (goal / 4)) ** (1 / q) / h),
              ),
            ]
          : []),
      ],
      source: source("Section 6"),
    },
  ];
}

import { unitRoundoff } from "../../engine/arithmetic/format";
import type { KernelPrecision } from "../../engine/kernels/roles";
import type { KernelRole } from "../../model/problem";
import {
  conditionSymbols,
  type Effect,
  type Load,
  symbol,
  TAMSTORF,
  throughMatrix,
  throughValues,
  withRange,
} from "../effect";
import type { Setting } from "../setting";
import { heldBy, ownError, type Subject } from "./estimates";
import { roleRoundings } from "./rounding";

/** How a role's errors reach the solution. */
const PATHS = {
  /** They leave rows that no longer sum to zero. */
  matrix: { formula: "(m kappa + sqrt(kappa))", amplification: throughMatrix, source: TAMSTORF },
  /** Constants get a small gradient, whose energy is of second order. */
  values: {
    formula: "(1 + m sqrt(kappa))",
    amplification: throughValues,
    source: `${TAMSTORF}, less the term that only rounded matrix entries have`,
  },
  /** They act as a change of the coefficients. */
  coefficients: {
    formula: "",
    amplification: () => 1,
    source:
      "A relative change of the coefficients moves the solution by as much, whatever the condition number",
  },
};

/** The shares of the worst case that runs typically show. test/bounds/calibration.test.ts checks them. */
const ROUTES: Record<Subject, Record<KernelRole, [path: keyof typeof PATHS, share: number]>> = {
  matrix: {
    basis: ["values", 0.5],
    geometry: ["coefficients", 0.25],
    storage: ["matrix", 0.1],
    accumulate: ["matrix", 0.05],
  },
  action: {
    basis: ["values", 0.5],
    geometry: ["coefficients", 0.25],
    storage: ["values", 0.25],
    accumulate: ["values", 0.25],
  },
};

const TILE_EVALUATION_SHARE = 0.5;

const shareSymbol = (share: number): Effect["symbols"][number] =>
  symbol("c", "the share of the worst case that runs typically show", share);

export function roleEffect(
  setting: Setting,
  precision: KernelPrecision,
  role: KernelRole,
  of: Subject,
): Effect {
  const own = ownError(setting, precision, role, of);
  const [path, share] = ROUTES[of][role];
  const { formula, amplification, source } = PATHS[path];
  const factor = share * amplification(setting);
  const effect = {
    error: factor * own.value,
    formula: ["c", formula, own.formula].filter(Boolean).join(" "),
    symbols: [shareSymbol(share), ...(formula ? conditionSymbols(setting) : []), ...own.symbols],
    source,
  };
  const { loadWeights, load } = setting.magnitudes;
  const loads: Load[] = [{ ...heldBy(setting, role), amplification: factor }];
  if (role === "accumulate") loads.push({ values: "the load's entries", span: load, amplification: 1 });
  else if (role !== "basis")
    loads.push({ values: "the load's weights", span: loadWeights, amplification: 0.5 });
  return withRange(effect, roleRoundings(precision)[role], loads);
}

/** What rounding the nodal values to storage adds to an action (Croci and Wells 2024, Remark 4.9). */
export function tileEvaluationError(setting: Setting, { formats }: KernelPrecision): number {
  return TILE_EVALUATION_SHARE * throughValues(setting) * unitRoundoff(formats.storage);
}

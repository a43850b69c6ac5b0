import { unitRoundoff } from "../../engine/arithmetic/format";
import type { KernelPrecision } from "../../engine/kernels/roles";
import { isSimplex } from "../../engine/mesh/mesh";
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
  /** They are errors of a gradient, and are tested against gradients, so only the root of kappa meets them. */
  values: {
    formula: "(1 + m sqrt(kappa))",
    amplification: throughValues,
    source: `After ${TAMSTORF}, whose term in kappa arises only if the matrix's own entries are rounded`,
  },
  /** They act as a change of the coefficients. */
  coefficients: {
    formula: "",
    amplification: () => 1,
    source:
      "A relative change of the coefficients moves the solution by as much, whatever the condition number",
  },
};

type Routes = Record<KernelRole, [path: keyof typeof PATHS, share: number]>;

/** Each role's path, and the share of its worst case that runs typically show. test/papers/bounds.test.ts checks them. */
const MATRIX_ROUTES: Routes = {
  basis: ["values", 0.2],
  geometry: ["coefficients", 0.2],
  storage: ["values", 0.3],
  accumulate: ["matrix", 0.07],
};
const ACTION_ROUTES: Routes = { ...MATRIX_ROUTES, basis: ["values", 0.5], accumulate: ["values", 0.25] };
/** The slopes of linear functions on a simplex are 0 and 1 in magnitude, so no format changes them. */
const LINEAR_ROUTES: Routes = {
  ...MATRIX_ROUTES,
  basis: ["coefficients", 0.5],
  storage: ["coefficients", 0.7],
};

function routesOf({ survey: { element } }: Setting, of: Subject): Routes {
  if (of === "action") return ACTION_ROUTES;
  return element.degree === 1 && isSimplex(element.shape) ? LINEAR_ROUTES : MATRIX_ROUTES;
}

const TILE_EVALUATION_SHARE = 0.5;
const FLUX_SHARE = 0.1;

const shareSymbol = (share: number): Effect["symbols"][number] =>
  symbol("c", "the share of the worst case that runs typically show", share);

export function roleEffect(
  setting: Setting,
  precision: KernelPrecision,
  role: KernelRole,
  of: Subject,
): Effect {
  const own = ownError(setting, precision, role, of);
  const [path, share] = routesOf(setting, of)[role];
  const { formula, amplification, source } = PATHS[path];
  const factor = share * amplification(setting);
  const direct = {
    error: factor * own.value,
    formula: ["c", formula, own.formula].filter(Boolean).join(" "),
    symbols: [shareSymbol(share), ...(formula ? conditionSymbols(setting) : []), ...own.symbols],
    source,
  };
  const effect = role === "geometry" && of === "action" ? withFluxes(direct, setting, precision) : direct;
  const { loadWeights, load } = setting.magnitudes;
  const loads: Load[] = [{ ...heldBy(setting, role), amplification: factor }];
  if (role === "accumulate") loads.push({ values: "the load's entries", span: load, amplification: 1 });
  else if (role !== "basis")
    loads.push({ values: "the load's weights", span: loadWeights, amplification: 0.5 });
  return withRange(effect, roleRoundings(precision)[role], loads);
}

/** An action also rounds the fluxes r in the geometry format, and those of the fixed values apart from the others. */
function withFluxes(effect: Effect, setting: Setting, { formats }: KernelPrecision): Effect {
  return {
    ...effect,
    error: effect.error + FLUX_SHARE * throughValues(setting) * unitRoundoff(formats.geometry),
    formula: `${effect.formula} + ${FLUX_SHARE} ${PATHS.values.formula} u_g`,
    symbols: [...effect.symbols, ...conditionSymbols(setting)],
  };
}

/** What rounding the nodal values to storage adds to an action (Croci and Wells 2024, Remark 4.9). */
export function tileEvaluationError(setting: Setting, { formats }: KernelPrecision): number {
  return TILE_EVALUATION_SHARE * throughValues(setting) * unitRoundoff(formats.storage);
}

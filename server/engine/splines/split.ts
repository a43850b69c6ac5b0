// The error of a computed spline, in the four parts of Tamstorf, Benzaken and McCormick (2021), equation 2.1.
import { levelChoices, type LevelNeeds, type LevelRole, neededBits } from "../../model/precision-schedule";
import type { Layer, Problem } from "../../model/problem";
import { fillSlot } from "../../report/diagnostic";
import type { Quantity } from "../../report/report";
import { formatLabel, FP64 } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { blame, type KernelError, mendSolver, type Remedy, solverRemedy } from "../blame";
import type { Certificate, MappedError } from "../estimators/certificate";
import { norm } from "../linalg/vectors";
import { widening } from "../solvers/layer";
import type { Outcome } from "../solvers/progressive/outcome";
import { cellNorms, derivativesOf } from "./energy";
import type { GalerkinError } from "./galerkin-error";
import { Pieces } from "./pieces";
import type { Reference } from "./reference";

export type MultigridOutcome = Outcome & { needs: LevelNeeds };

interface Computed {
  solution: Reals;
  /** The exact solution of the stored system, if it has one. */
  stored?: Reals;
  multigrid?: MultigridOutcome;
  /** The solver has not met its stop, and has said why. */
  gaveUp: boolean;
}

export function splitError(
  problem: Problem,
  reference: Reference,
  galerkin: GalerkinError,
  computed: Computed,
): ReturnType<typeof blame> & { kernelErrors: KernelError[]; maps: Record<string, Float64Array> } {
  const certificate = certify(problem, reference, galerkin, computed);
  const { total, parts, actualCells } = certificate;
  const { multigrid, gaveUp } = computed;
  const [layer] = problem.layers;
  // The bounds are relative to the exact system's solution, whatever the solver has made of it.
  const size = norm(cellNorms(reference.form, reference.pieces, reference.jet(reference.solution, "data")));
  const relative = (error = 0): number => (error > 0 ? error / size : 0);
  const quantisation = relative(parts.assembly.error.actual);
  const roles = layer.name === "refinement" ? [layer.name] : ["storage", "all"];
  const kernelErrors = [
    ...roles.map((role) => ({ of: "solution", role, actual: quantisation })),
    ...(multigrid ? [{ of: "stored_solution", role: "full_multigrid", actual: quantisation }] : []),
  ].filter(() => computed.stored);
  const maps = Object.entries({ total, ...parts, ...(actualCells && { actual: { cells: actualCells } }) });
  const remedies = {
    ...(multigrid && multigridRemedies(layer, multigrid, relative(norm(galerkin.cells)))),
    ...(layer.name === "refinement" && { assembly: ownSystemRemedy(layer) }),
    ...(gaveUp && { algebraic: mendSolver(layer) }),
  };
  return {
    ...blame(problem, multigrid ? withRounding(certificate, multigrid) : certificate, ON_STORAGE, remedies),
    kernelErrors,
    maps: Object.fromEntries(maps.map(([name, { cells }]) => [name, cells])),
  };
}

/** Splines use no other role. */
const ON_STORAGE = [{ of: "solution", role: "storage", actual: Infinity }];

function certify(
  { exact }: Problem,
  reference: Reference,
  galerkin: GalerkinError,
  { solution, stored }: Computed,
): Certificate {
  const { form, pieces, tick } = reference;
  const measured = (a: Reals, b: Reals): MappedError => {
    const cells = reference.distances(a, b);
    return { error: { actual: norm(cells) }, cells };
  };
  const gap = measured(solution, reference.solution);
  const total = totalError(galerkin, norm(gap.cells));
  const discretization = { ...galerkin.error };
  const jet = reference.jet(solution, "data");
  let actualCells;
  if (exact) {
    const finer = new Pieces(form, [...form.weights, ...derivativesOf(form, exact.value)], tick);
    actualCells = cellNorms(form, finer, jet, exact);
    total.actual = norm(actualCells);
    discretization.actual = norm(cellNorms(form, finer, reference.jet(reference.solution, "data"), exact));
  }
  // If the stored system has no solution, storage is to blame for everything.
  const middle = stored ?? solution;
  return {
    total: { error: total, cells: galerkin.cells.map((own, cell) => Math.hypot(own, gap.cells[cell])) },
    parts: {
      discretization: { error: discretization, cells: galerkin.cells },
      assembly: measured(middle, reference.solution),
      algebraic: measured(solution, middle),
    },
    actualCells,
    solutionNorm: norm(cellNorms(form, pieces, jet)),
    noise: galerkin.noise,
    doubt: galerkin.doubt,
  };
}

/** The relative allowance for quadrature and rounding in a norm. */
const MEASURING_ERROR = 1e-9;

/** Up to its noise, the Galerkin error is orthogonal to the gap between two splines with the same fixed data. */
function totalError({ error: { upper, lower, estimate }, noise }: GalerkinError, gap: number): Quantity {
  const total: Quantity = {};
  if (upper !== undefined) total.upper = Math.hypot(upper, (1 + MEASURING_ERROR) * gap) + noise;
  if (lower !== undefined) total.lower = Math.max(0, Math.hypot(lower, (1 - MEASURING_ERROR) * gap) - noise);
  if (estimate !== undefined) total.estimate = Math.hypot(estimate, gap);
  return total;
}

/** The solver's part is split again, at the iterate where further cycles stagnate. */
function withRounding(certificate: Certificate, { rounding, iteration, ending }: Outcome): Certificate {
  const { algebraic, ...others } = certificate.parts;
  const parts = {
    ...others,
    rounding: { ...algebraic, error: ending === "falling" ? { estimate: rounding } : { actual: rounding } },
    algebraic: { ...algebraic, error: { actual: iteration } },
  };
  return { ...certificate, parts };
}

const ownSystemRemedy = (layer: Layer): Remedy => ({
  range: layer.precision.range,
  advice: `run \`${layer.name}\` in a wider format than ${formatLabel(layer.precision.value)}`,
  fixes: widening(layer, "precision"),
});

/** Each part is laid to the precision that falls furthest short of the schedule for this relative error. */
function multigridRemedies(
  layer: Layer,
  { needs, ending }: MultigridOutcome,
  error: number,
): Record<string, Remedy> {
  const choices = levelChoices(layer);
  const needed = neededBits({ ...needs, error: Math.min(needs.error, error) });
  const shortfall = (role: LevelRole, bits = needed[role]): number =>
    choices[role].auto ? -Infinity : bits - choices[role].value.bits;
  const widen = (role: LevelRole): Remedy => {
    const { auto, value, range, slot } = choices[role];
    if (auto)
      return {
        range,
        advice: `give \`${role}\` a wide format of its own, or \`auto\` a smaller \`constant\``,
      };
    const fixes = shortfall(role) > 0 ? [fillSlot("Use progressive precision", slot, "auto")] : [];
    return { range, advice: `give \`${role}\` a wider format than ${formatLabel(value)}`, fixes };
  };
  // A rough cycle, or a stored matrix that may be indefinite, keeps the cycles from converging.
  const [ofCycle, ofStorage] = [shortfall("cycle"), shortfall("storage", Math.log2(needs.condition))];
  const obstacle = Math.max(ofCycle, ofStorage) > 0 ? (ofStorage > ofCycle ? "storage" : "cycle") : undefined;
  const ofRefinement = shortfall("update") > shortfall("residual") ? "update" : "residual";
  const blamesObstacle = obstacle && (ending !== "stagnant" || shortfall(ofRefinement) <= 0);
  // The formats are not to blame, so only the stop is left.
  const ofStop = solverRemedy({
    ...layer,
    options: {},
    precision: { ...layer.precision, value: FP64, auto: false },
  });
  const ofAlgebraic = obstacle ? widen(obstacle) : ofStop;
  return {
    assembly: widen("storage"),
    rounding:
      blamesObstacle || (ending === "falling" && shortfall(ofRefinement) <= 0)
        ? ofAlgebraic
        : widen(ofRefinement),
    algebraic: ofAlgebraic,
  };
}

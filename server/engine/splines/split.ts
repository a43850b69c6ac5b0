// The error of a computed spline, in the four parts of Tamstorf, Benzaken and McCormick (2021), equation 2.1.
import { levelChoices, type LevelNeeds, type LevelRole, neededBits } from "../../model/precision-schedule";
import type { Layer, Problem } from "../../model/problem";
import type { Quantity } from "../../report/report";
import { FP64 } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { blame, type KernelError } from "../blame";
import type { Certificate, MappedError } from "../estimators/certificate";
import { norm } from "../linalg/vectors";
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
}

type Judged = ReturnType<typeof blame>;

export function splitError(
  problem: Problem,
  reference: Reference,
  galerkin: GalerkinError,
  computed: Computed,
): Judged & { kernelErrors: KernelError[]; maps: Record<string, Float64Array> } {
  const certificate = certify(problem, reference, galerkin, computed);
  const { total, parts, actualCells, solutionNorm } = certificate;
  const { multigrid } = computed;
  const relative = (error = 0): number => (error > 0 ? error / solutionNorm : 0);
  const quantisation = relative(parts.assembly.error.actual);
  const kernelErrors = [
    ...["storage", "all"].map((role) => ({ of: "solution", role, actual: quantisation })),
    ...(multigrid ? [{ of: "stored_solution", role: "full_multigrid", actual: quantisation }] : []),
  ].filter(() => computed.stored);
  const maps = Object.entries({ total, ...parts, ...(actualCells && { actual: { cells: actualCells } }) });
  return {
    ...(multigrid
      ? blameMultigrid(problem, certificate, multigrid)
      : blame(problem, certificate, ON_STORAGE)),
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
  // The Galerkin error is orthogonal to every spline that vanishes where u is fixed.
  const total = Object.fromEntries(
    Object.entries(galerkin.error).map(([kind, value]: [string, number]) => {
      const slack = { upper: 1 + MEASURING_ERROR, lower: 1 - MEASURING_ERROR }[kind] ?? 1;
      return [kind, Math.hypot(value, slack * norm(gap.cells))];
    }),
  ) as Quantity;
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

/** `blame` knows one part for a solver, so it judges the rounding and the iteration error in turn. */
function blameMultigrid(problem: Problem, certificate: Certificate, outcome: MultigridOutcome): Judged {
  const {
    precision,
    layers: [layer],
  } = problem;
  const [choices, needed] = [levelChoices(layer), neededBits(outcome.needs)];
  const shortfall = (role: LevelRole): number =>
    choices[role].auto ? -Infinity : needed[role] - choices[role].value.bits;
  const storage = choices.storage.auto ? precision.roles.storage : choices.storage;
  const judged = (error: Quantity, culprit: Layer): Judged =>
    blame(
      { ...problem, layers: [culprit], precision: { ...precision, roles: { ...precision.roles, storage } } },
      {
        ...certificate,
        parts: { ...certificate.parts, algebraic: { ...certificate.parts.algebraic, error } },
      },
      ON_STORAGE,
    );

  const cycleIsShort = shortfall("cycle") > 0;
  const ofIteration = judged(
    { actual: outcome.iteration },
    {
      ...layer,
      ...(cycleIsShort
        ? { precision: choices.cycle, stop: undefined }
        : { precision: { ...layer.precision, value: FP64 } }),
    },
  );
  const role =
    outcome.ending === "diverged" && cycleIsShort
      ? "cycle"
      : shortfall("update") > shortfall("residual")
        ? "update"
        : "residual";
  const ofRounding = judged(
    { [outcome.ending === "falling" ? "estimate" : "actual"]: outcome.rounding },
    {
      ...layer,
      name: `${layer.name}(${role})`,
      precision: choices[role].auto ? layer.precision : choices[role],
      stop: undefined,
    },
  );
  const reworded = (text: string): string =>
    text
      .replace("The algebraic error", "The rounding error")
      .replace(`run \`${layer.name}(${role})\` in`, `give \`${role}\``);
  const { algebraic, ...others } = ofIteration.error.parts;
  const rounding = ofRounding.error.parts.algebraic;
  return {
    ...ofIteration,
    error: {
      ...ofIteration.error,
      parts: { ...others, rounding: { ...rounding, advice: reworded(rounding.advice) }, algebraic },
    },
    diagnostics:
      outcome.rounding > outcome.iteration
        ? ofRounding.diagnostics.map((diagnostic) => ({
            ...diagnostic,
            message: reworded(diagnostic.message),
          }))
        : ofIteration.diagnostics,
  };
}

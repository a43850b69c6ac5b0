// The a priori figures of ADER-DG. Its paper is empirical, so all but the cast of the start are estimates.
import {
  isDirected,
  type Format,
  formatLabel,
  largestFinite,
  smallestNormal,
  unitRoundoff,
} from "../../engine/arithmetic/format";
import { MAROT } from "../../model/catalogue/waves";
import { stepCount } from "../../model/evolution";
import { activeRoles, cellSizes, type WaveProblem, type WaveRole } from "../../model/waves/system";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";

/** c in c sqrt(n) u, fitted to the acoustic wave. */
const ROLE_FACTORS: Record<WaveRole, number> = { storage: 1, predictor: 0.6, picard: 1, corrector: 0.2 };
/** By degree, the maximum norm of the matrix that differentiates at the Gauss points of [0, 1], rounded up. */
export const DERIVATIVE_NORMS = [0, 3.465, 10.33, 21.77, 38.66, 61.77, 91.79, 129.5, 175.2, 229.7];
/** A run's error over the first mode that the space lacks: from 5 at degree 2 to 1.5 at degree 6 on the acoustic wave. */
const ERROR_PER_MODE = 3;
/** The typical error of a cast, in units of u. */
export const TYPICAL_CAST = 0.4;
const FITTED = `Fitted to the experiments of ${MAROT}`;

const volumeOf = ({ waves }: WaveProblem): number =>
  waves.grid.extents.reduce((product, [low, high]) => product * (high - low), 1);

/** The L2 norm that the figures are relative to: the start's, unless the sides or the sources bring far more. */
export function solutionSize(problem: WaveProblem): number {
  const { norm, amplitude, driven } = problem.waves.survey;
  return (driven > 2 * amplitude ? Math.max(norm, driven * Math.sqrt(volumeOf(problem) / 2)) : norm) || 1;
}

/** The relative discretization error at a degree up to the space's, from the modes that it would lack. */
export function expectedError(problem: WaveProblem, degree = problem.space.degree.value): number {
  const { survey, grid } = problem.waves;
  const lacking = Math.hypot(...survey.modes.slice(degree + 1)) / solutionSize(problem);
  if (lacking > 16 * Number.EPSILON) return ERROR_PER_MODE * lacking;
  // Flat data tell nothing, so take one wave across the domain: its mode n is (k h)^n n! / ((2n)! sqrt(2n + 1)).
  let mode = 1 / Math.sqrt(2 * degree + 3);
  for (let k = 1; k <= degree + 1; k++) mode *= (2 * Math.PI) / Math.min(...grid.cells) / (degree + 1 + k);
  return ERROR_PER_MODE * Math.min(mode, 1);
}

/** The relative error that one role adds. Errors of one sign add up, and others walk at random. */
export function roleError(role: WaveRole, format: Format, steps: number): number {
  return ROLE_FACTORS[role] * (isDirected(format) ? steps : Math.sqrt(steps)) * unitRoundoff(format);
}

export function plateau({ waves: { settings } }: WaveProblem, steps: number): number {
  return Math.hypot(
    ...activeRoles(settings).map((role) => roleError(role, settings.roles[role].value, steps)),
  );
}

/** How far the time derivative of order N + 1 exceeds the state: as expected, and at worst. */
export function derivativeGrowth(problem: WaveProblem): { expected: number; worst: number } {
  const { grid, survey, settings } = problem.waves;
  const degree = problem.space.degree.value;
  const spacing = Math.min(...cellSizes(grid));
  // The first mode of a slope s is s h / sqrt(12).
  const frequency = (survey.radius * Math.sqrt(12) * survey.modes[1]) / spacing / solutionSize(problem);
  const noise = Math.max(...activeRoles(settings).map((role) => unitRoundoff(settings.roles[role].value)));
  const power = (rate: number): number => Math.max(1, rate) ** (degree + 1);
  const perSpeed = DERIVATIVE_NORMS[degree] / spacing;
  return {
    expected: Math.max(power(frequency), noise * power(perSpeed * survey.radius)),
    worst: power(perSpeed * survey.rowSum),
  };
}

export function waveBounds(problem: WaveProblem): Bound[] {
  const { settings, grid } = problem.waves;
  const [steps, scale] = [stepCount(problem), solutionSize(problem)];
  const n = symbol("n", "the steps, at the wave speeds of the start", steps);
  const ofRoles = activeRoles(settings).map((role): Bound => {
    const { value: format, range } = settings.roles[role];
    return {
      of: "solution",
      role,
      range,
      format: formatLabel(format),
      estimate: roleError(role, format, steps),
      scale,
      formula: `${ROLE_FACTORS[role]} ${isDirected(format) ? "n" : "sqrt(n)"} u_${role}`.replace(/^1 /, ""),
      symbols: [n, symbol(`u_${role}`, `the unit roundoff of \`${role}\``, unitRoundoff(format))],
      source: FITTED,
    };
  });
  const [storage] = ofRoles;
  const dominant = ofRoles.reduce((a, b) => ((b.estimate ?? 0) > (a.estimate ?? 0) ? b : a));
  const all: Bound = {
    ...dominant,
    role: "all",
    dominant: dominant.role,
    estimate: plateau(problem, steps),
    formula: "the root of the sum of the roles' squares",
    symbols: [n],
    note: "This is the plateau below which no degree or mesh takes the error. It can be 7 times too low for a lake at rest, and means nothing near 1.",
  };
  const accumulation: Bound = {
    ...storage,
    of: "accumulation",
    estimate: (1 + (1 + 2 * grid.cells.length) * steps) * unitRoundoff(settings.roles.storage.value),
    formula: "(1 + (1 + 2 d) n) u_storage",
    symbols: [...storage.symbols, symbol("d", "the dimension", grid.cells.length)],
    source: "One rounding for the volume term and for each face, in every step",
    note: "This worst case holds to first order, and only if a step amplifies nothing. It is often hundreds of times too large.",
  };
  return [
    ...ofRoles,
    all,
    ...castBound(problem, storage),
    accumulation,
    ...derivativeBound(problem, ofRoles[1]),
  ];
}

/** |fl(q) - q| <= u |q| + eta at each node, where eta covers underflow. */
function castBound(problem: WaveProblem, storage: Bound): Bound[] {
  const { survey, settings } = problem.waves;
  if (survey.norm === 0) return [];
  const format = settings.roles.storage.value;
  const u = unitRoundoff(format);
  const eta = smallestNormal(format) * (format.subnormals ? u : 1);
  const underflow = (eta * Math.sqrt(volumeOf(problem) * problem.components.length)) / survey.norm;
  const overflows = survey.amplitude > largestFinite(format);
  const doubt = overflows ? "It overflows." : "Its nodes were only sampled, so an overflow is not ruled out.";
  return [
    {
      ...storage,
      of: "start",
      scale: survey.norm,
      estimate: overflows ? undefined : TYPICAL_CAST * u + underflow,
      ...(survey.isComplete && !overflows ? { upper: u + underflow } : { note: doubt }),
      formula: "u_storage + e",
      symbols: [storage.symbols[1], symbol("e", "the most that underflow can lose", underflow)],
      source: "One rounding of each nodal value",
    },
  ];
}

function derivativeBound(problem: WaveProblem, predictor: Bound): Bound[] {
  const { settings, survey } = problem.waves;
  if (settings.predictor.value !== "raw") return [];
  const { expected, worst } = derivativeGrowth(problem);
  const degree = problem.space.degree.value;
  return [
    {
      ...predictor,
      of: "derivatives",
      estimate: expected,
      scale: Math.max(survey.amplitude, survey.driven) || 1,
      formula: "max(omega^(N+1), u (D lambda / h)^(N+1))",
      symbols: [
        symbol("N", "the degree", degree),
        symbol("D", "the norm of the differentiation matrix", DERIVATIVE_NORMS[degree]),
        symbol("lambda", "the wave speed", survey.radius),
        symbol("W", "the worst case, to first order", worst),
      ],
      note: "This is no error, but the size of the highest time derivative over that of the state. omega is the data's frequency, and u the coarsest roundoff, whose noise is differentiated too.",
    },
  ];
}

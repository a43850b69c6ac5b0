// A first-order hyperbolic system, ddt(q) + div(F(q)) + B(q) . grad(q) = S(q), and how `ader` is to solve it.
import type { Evolution } from "../evolution";
import type { Scalar } from "../expression/scalar";
import type { Choice, FormatChoice, MeshChoice, SpaceChoice } from "../problem";

/** Its space is `discontinuous`, and its one layer is `ader`. `components` hold the names, starts and `exact`. */
export interface WaveProblem extends Evolution {
  mesh: MeshChoice;
  space: SpaceChoice;
  waves: Waves;
}

export const isWaveProblem = (problem: Evolution): problem is WaveProblem => problem.waves !== undefined;

export interface Waves {
  grid: WaveGrid;
  system: WaveSystem;
  settings: AderSettings;
  survey: WaveSurvey;
}

/** What samples of the data tell before any step. Sizes are the largest over the nodes and the unknowns. */
export interface WaveSurvey {
  /** Whether `norm` and `amplitude` have seen every node. */
  isComplete: boolean;
  /** Of the start: its L2 norm by the nodes' quadrature, and its size. */
  norm: number;
  amplitude: number;
  /** The size of what the sides and the sources bring. */
  driven: number;
  /** The sizes of the fluxes, and of any value on the way to them. */
  flux: number;
  intermediate: number;
  /** The size of those `levels` that add a bed to a depth. */
  surface: number;
  /** The speed that sets the step, and the largest spectral radius. They differ only if `speed` is given. */
  speed: number;
  radius: number;
  /** The sum over the axes of the Jacobians' maximum norms. */
  rowSum: number;
  /** By degree, up to one above the space's, the L2 norm of the data's Legendre modes on the cells. */
  modes: number[];
}

/** Equal Cartesian cells, which need not be square. Each list has an entry for each of the 1 or 2 axes. */
export interface WaveGrid {
  extents: [low: number, high: number][];
  /** With `refine` applied. */
  cells: number[];
  periodic: boolean[];
}

/** By row (the equation), then by column (the unknown). An entry that is absent is the constant 0. */
export type ScalarMatrix = Scalar[][];

/**
 * An unknown is a leaf without `axes`, whose `index` (absent for 0) is its place in every list here. No scalar holds
 * a derivative. Fluxes and products may use the position, but not the time.
 */
export interface WaveSystem {
  /** F, by axis and then by equation, in the order of operations that was written inside `div`. */
  fluxes: Scalar[][];
  /** B, by axis: equation i has the terms `products[axis][i][j]` times the derivative of unknown j. Absent if all are 0. */
  products?: ScalarMatrix[];
  /** S, by equation. It may use the unknowns, the position and the time. Absent if all are 0. */
  sources?: Scalar[];
  /** dS/dq. Its spectral radius is the rate of the sources, which limits the step. Absent if it is 0. */
  sourceJacobian?: ScalarMatrix;
  /** dF/dq + B, by axis. Its spectral radius is the wave speed along that axis. */
  jacobians: ScalarMatrix[];
  /** By unknown: its equation is `ddt(b) = 0`. It must keep its values, so the Riemann solver gives it no jump. */
  steady: boolean[];
  /** F(q) = A q, and neither A nor B uses an unknown, and S is absent. Only then may Cauchy-Kowalevskaya predict. */
  linear: boolean;
  /** The Jacobians are numbers, so the wave speeds are the same everywhere and always. */
  uniform: boolean;
  /**
   * By side (left, right, bottom, top: `2 * axis`, plus 1 at the high end), the state beyond it, by unknown. It may
   * use the position, the time, the outward `normal` and the interior unknowns. An unknown with no condition is its
   * own leaf. A side that is periodic, or has no condition and no wave that enters (outflow: the interior
   * state), has `undefined`. One with no condition at which waves enter gets a state that holds them at their start.
   */
  exterior: (Scalar[] | undefined)[];
}

export const WAVE_ROLES = ["storage", "predictor", "picard", "corrector"] as const;
export type WaveRole = (typeof WAVE_ROLES)[number];

/** `raw` and `scaled` are the two forms of the Cauchy-Kowalevskaya procedure. */
export type Predictor = "raw" | "scaled" | "picard";

export interface AderSettings {
  /** Resolved: `auto` is `scaled` for a linear system, else `picard`. */
  predictor: Choice<Predictor>;
  /** Of the Picard iteration. By default, the degree plus 1. */
  sweeps: Choice<number>;
  /**
   * Resolved. `well_balanced` is Rusanov's flux with `levels` in its jump. With either, a system with products has the
   * face term J = B((q- + q+) / 2) (q+ - q-) / 2.
   */
  flux: Choice<"rusanov" | "well_balanced">;
  /**
   * By unknown, the quantity whose jump the flux damps: the unknown itself, 0 if it is steady, and with
   * `well_balanced` H + b for a depth H whose gradient enters only together with that of a steady b. Each is a
   * combination of the unknowns with constant coefficients.
   */
  levels: Scalar[];
  /** In the place of the spectral radius. It may use the unknowns, the position, the time and `normal`. */
  speed?: Choice<Scalar>;
  /** Without `steps`, each step is `cfl * stableStep(...)` at the current speeds, and the last is shortened. */
  cfl: Choice<number>;
  /** A count of equal steps, if `steps` or `dt` is written. */
  steps?: Choice<number>;
  /** Whether to run again with each role lowered alone, for its share of the rounding error. */
  split: Choice<boolean>;
  /** `auto` is resolved by the bounds before the engine sees it. `picard` is unused by the other predictors. */
  roles: Record<WaveRole, FormatChoice>;
  /** What the roles without a line of their own follow: the layer's `precision`, or else `default`. */
  common: FormatChoice;
}

export const cellSizes = ({ extents, cells }: WaveGrid): number[] =>
  extents.map(([low, high], axis) => (high - low) / cells[axis]);

/** By degree, the largest stable Courant number of ADER-DG in one dimension, as ExaHyPE tabulates it. */
export const COURANT_LIMITS = [1, 0.33, 0.17, 0.1, 0.069, 0.045, 0.038, 0.03, 0.02, 0.015];

/** c_N h / (d lambda) on square cells, for the largest speed along any axis. Infinite if nothing moves. */
export const stableStep = (grid: WaveGrid, degree: number, speed: number): number =>
  COURANT_LIMITS[degree] / (speed * cellSizes(grid).reduce((sum, size) => sum + 1 / size, 0));

/** Given data, and speeds that start at zero, set no limit on the step, so it is at most this share of the run. */
export const FEWEST_STEPS = 50;

/** The count that is given, or else the one that the speeds at the start would make. */
export const stepsAt = (
  { grid, settings, survey, system }: Waves,
  degree: number,
  time: Evolution["time"],
): number =>
  settings.steps?.value ??
  Math.max(
    system.uniform && !system.sources ? 1 : FEWEST_STEPS,
    Math.ceil((time.end - time.start) / (settings.cfl.value * stableStep(grid, degree, survey.speed))),
  );

/** The roles that round anything. */
export const activeRoles = ({ predictor }: AderSettings): WaveRole[] =>
  WAVE_ROLES.filter((role) => role !== "picard" || predictor.value === "picard");

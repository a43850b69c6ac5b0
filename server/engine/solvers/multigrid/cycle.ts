import { liftingWeights, type MultigridOptions, type SmootherName } from "../../../model/multigrid-options";
import { type Format, formatLabel } from "../../arithmetic/format";
import { type Real, type Reals, toFloat64 } from "../../arithmetic/real";
import { FactorTooLarge, SingularMatrix } from "../../linalg/direct/errors";
import type { Kernels } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";
import { copyInto } from "../../linalg/vectors";
import type { Origin } from "../layer";
import type { Threads } from "../shared-products";
import { CoarseSolve } from "./coarse-solve";
import type { Grid, Matrix, UpperGrid } from "./grid";
import { gridsOf } from "./grids";
import { Level } from "./level";
import { defaultSmoother, pointsReplacePatches, type Smoother, smootherOf } from "./smoothers";

export interface Workplace {
  kernelsIn: (format: Format) => Kernels;
  origin?: Origin;
  tick: () => void;
  threads?: Threads;
}

/** What a level is and what it did in the last cycle. */
export interface LevelAccount {
  grid: Grid;
  format: string;
  /** Absent if the level only hands on. */
  method?: SmootherName | "direct";
  gain: number;
}

/** A level's part in the cycle. */
interface Station {
  level: Level;
  smoother?: Smoother & { name: SmootherName };
  /** Whether it smooths in both directions. */
  linear: boolean;
  visits: number;
  /** For the coarser level. A window has none, and works in the vectors that it is handed. */
  below?: { load: Reals; solution: Reals };
}

/** The coarse solve found its matrix singular, out of range or too large. */
export class CoarseFailure extends SingularMatrix {
  constructor(readonly reason: SingularMatrix | FactorTooLarge) {
    super(reason.message);
  }
}

/** By how much a level must be smaller than the one above for a second visit to cost little. */
const REVISIT_RATIO = { aggregates: 2.8, degree: 8 };

/** A V-cycle of aggregation slows with each level. Under a high degree, the linear level sets the rate. */
function isWorthTwoVisits(grid: UpperGrid, above: UpperGrid): boolean {
  if (above.aggregated) return above.unknowns >= REVISIT_RATIO.aggregates * grid.unknowns;
  const sameMesh = above.space?.mesh === grid.space?.mesh;
  return sameMesh && !grid.window && above.unknowns >= REVISIT_RATIO.degree * grid.unknowns;
}

/** The matrix itself if it is in fp64, so that work cached for it is shared. */
export const inFp64 = (matrix: SparseMatrix): Matrix =>
  matrix.values instanceof Float64Array
    ? (matrix as Matrix)
    : { ...matrix, values: toFloat64(matrix.values) };

/** One multigrid cycle from zero, for any number of loads. */
export class Cycle {
  private readonly stations: Station[];
  private readonly coarsest: Grid;
  private readonly coarse: CoarseSolve;
  private readonly dimension: number;
  private readonly weights: { w1: number; w2: number };
  /** Whether some level's values do not fit fp64. */
  private readonly wide: boolean;

  /** Throws CoarseFailure, and for the patches FactorTooLarge or SingularMatrix. */
  constructor(
    matrix: SparseMatrix,
    private readonly options: MultigridOptions,
    private readonly workplace: Workplace,
  ) {
    const { kernelsIn, origin, tick, threads } = workplace;
    const { cycle, degree, levels } = options;
    const plan = {
      coarsening: options.coarsening,
      degree,
      largePatches: options.patches === "large",
      local: cycle !== "lifting",
      coarsest: options.coarsest,
      quadraticLevel:
        cycle === "symmetric" &&
        options.smoother === undefined &&
        options.patches !== "large" &&
        pointsReplacePatches(origin?.discretization.space.element.degree ?? 1, matrix.rows),
    };
    const { upper, coarsest, symmetric } = gridsOf(inFp64(matrix), origin, plan, workplace);
    this.dimension = origin?.discretization.space.mesh.dimension ?? 2;
    this.wide = [...levels, options.coarse].some((format) => !kernelsIn(format).arithmetic.fitsFp64);
    this.stations = upper.map((grid, depth) => {
      const kernels = kernelsIn(levels[Math.min(depth, levels.length - 1)]);
      const level = new Level(
        grid,
        kernels,
        depth === 0 && !grid.window && symmetric ? matrix : undefined,
        threads,
      );
      return this.stationOf(level, upper[depth - 1], symmetric);
    });
    const smoothed = this.stations.filter(({ smoother, linear }) => smoother && !linear).length;
    this.weights = liftingWeights(options, this.dimension, smoothed);
    this.coarsest = coarsest;
    try {
      this.coarse = new CoarseSolve(
        upper.length > 0 ? coarsest.matrix : matrix,
        kernelsIn(options.coarse),
        tick,
      );
    } catch (fault) {
      throw fault instanceof SingularMatrix || fault instanceof FactorTooLarge
        ? new CoarseFailure(fault)
        : fault;
    }
  }

  /** An earlier result may be handed back, to be overwritten. */
  apply(load: Reals, solution = this.vector(load.length)): Reals {
    // A window overwrites its load.
    const own = this.stations.at(0)?.level.grid.window ? this.copyOf(load) : load;
    this.visit(0, solution, own);
    return solution;
  }

  /** From the finest level down. */
  accounts(): LevelAccount[] {
    const { coarse, coarsest } = this;
    const firstLinear = this.stations.findIndex(({ linear }) => linear);
    const label = ({ arithmetic }: Kernels): string => formatLabel(arithmetic.format);
    return [
      ...this.stations.map(({ level, smoother }) => ({
        grid: level.grid,
        format: label(level.kernels),
        method: smoother?.name,
        gain: level.gain,
      })),
      {
        grid: coarsest,
        format: label(coarse.kernels),
        method: "direct",
        gain: firstLinear < 0 ? coarse.gain : 0,
      },
    ];
  }

  private stationOf(level: Level, above: UpperGrid | undefined, symmetric: boolean): Station {
    const { grid, kernels, matrix } = level;
    const { cycle, sweeps } = this.options;
    const { columns } = grid.prolongation;
    const linear = cycle === "symmetric" || grid.aggregated === true;
    const visits = linear && above && isWorthTwoVisits(grid, above) ? 2 : 1;
    const below = grid.window ? undefined : { load: this.vector(columns), solution: this.vector(columns) };
    // The papers go from the high degree on the finest mesh straight to the next mesh.
    if (!linear && above?.space?.mesh === grid.space?.mesh && above) return { level, linear, visits, below };
    const chosen = linear && cycle !== "symmetric" ? undefined : this.options.smoother;
    const name = chosen ?? defaultSmoother(grid, this.options.patches === "large");
    const plan = { name, sweeps: linear || name === "chebyshev" ? sweeps : 1, damped: linear, symmetric };
    const { tick, threads } = this.workplace;
    const smoother = smootherOf(kernels, matrix, grid, { ...plan, tick, threads });
    return { level, smoother: { ...smoother, name }, linear, visits, below };
  }

  private visit(depth: number, solution: Reals, load: Reals): void {
    if (depth === this.stations.length) return this.coarse.solve(solution, load);
    const station = this.stations[depth];
    const { level, smoother, linear, visits } = station;
    const below = station.below ?? { load, solution };
    if (level.matrix.rows > 1000) this.workplace.tick();
    level.enter(load);
    for (let visit = 0; visit < visits; visit++) {
      level.descend(linear ? smoother : undefined, below.load);
      this.visit(depth + 1, below.solution, below.load);
      level.addCorrection(below.solution);
      if (linear && smoother) level.smooth(smoother.up);
    }
    if (this.options.cycle !== "symmetric") this.finishUpwards(depth, station);
    level.leave(solution);
  }

  /** In these cycles the levels of aggregation together stand for the coarse solve, and end in a line search. */
  private finishUpwards(depth: number, { level, smoother, linear }: Station): void {
    const { cycle, sweeps } = this.options;
    if (linear) {
      if (depth === 0 || !this.stations[depth - 1].linear) level.gain = level.rescale();
      return;
    }
    const steps = smoother?.name === "chebyshev" ? 1 : sweeps;
    const limit = level.grid.window ? this.dimension + 1 : Infinity;
    for (let step = 0; smoother && step < steps; step++) {
      if (cycle === "lifting") level.lift(smoother.up, this.weights.w1, this.weights.w2);
      else level.searchAlong(smoother.up, limit);
    }
    if (cycle === "lifting" && depth === 0) level.rescale();
  }

  private vector(length: number): Reals {
    return this.wide ? new Array<Real>(length).fill(0) : new Float64Array(length);
  }

  private copyOf(load: Reals): Reals {
    const copy = this.vector(load.length);
    copyInto(copy, this.wide ? load : toFloat64(load));
    return copy;
  }
}

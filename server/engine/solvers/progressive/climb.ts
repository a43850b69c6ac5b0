// Progressive full multigrid: Tamstorf, Benzaken and McCormick (2021), Algorithms 3.3 and 9.2.
import {
  byRole,
  cyclesPerLevel,
  givenConstant,
  levelFormats,
  type LevelNeeds,
} from "../../../model/precision-schedule";
import { figure } from "../../../report/quantity";
import type { Reals } from "../../arithmetic/real";
import type { SparseMatrix } from "../../linalg/system";
import { allFinite, norm } from "../../linalg/vectors";
import type { LayerRun } from "../layer";
import { Forecast } from "./forecast";
import { differenceIn, type Ladder, loadsOf } from "./ladder";
import { outcomeOf } from "./outcome";
import { Records } from "./records";
import { ScaledKernels } from "./scaled-kernels";
import { Stage } from "./stage";
import type { Tuning } from "./tuning";
import { CycleLevel, factoredLevel } from "./v-cycle";

/** More cycles than this on each level are no longer multigrid. */
const MOST_CYCLES = 2000;
/** Cycles, besides twice a level's, in which a tolerance's measure must halve. */
const PATIENCE = 8;

/** One solve, from the coarsest level to the finest. */
export class Climb {
  private readonly forecast: Forecast;
  private readonly records: Records;
  private readonly cycles: number;
  private readonly tick: () => void;

  constructor(
    private readonly run: LayerRun,
    private readonly ladder: Ladder,
    private readonly tuning: Tuning,
  ) {
    const { layer, settings } = run;
    this.forecast = new Forecast(ladder, givenConstant(layer));
    this.records = new Records(run);
    this.tick = () => settings.monitor.tick();
    const stop = layer.stop?.value;
    const wanted = cyclesPerLevel(stop, tuning.contraction, ladder.q);
    this.cycles = stop?.kind === "steps" ? wanted : Math.min(wanted, MOST_CYCLES);
    if (this.cycles === wanted) return;
    run.report("warning", {
      code: "solver-step-limit",
      cause: `converges too slowly: its cycle needs ${wanted} steps on each level, and takes ${MOST_CYCLES}`,
      cure: "Start from a finer coarsest mesh, lower the degree, or solve with direct",
    });
  }

  solve(load: Reals): Reals {
    const { run, ladder, tuning, cycles, records } = this;
    const loads = loadsOf(ladder, load);
    let [stage, x]: [Stage?, Reals?] = [];
    for (const [index, level] of ladder.levels.entries()) {
      const isFinest = index === loads.length - 1;
      stage = this.stageOn(index, loads[index], stage, isFinest ? this.errorToMeet(x) : Infinity);
      const { kernels } = stage;
      const before = run.iterations;
      const start = (x = stage.start(x));
      for (let cycle = 0; cycle < cycles && allFinite(x); cycle++) x = this.improve(stage, x);
      if (isFinest) x = this.toTolerance(stage, x);
      const bits = byRole((role) => kernels[role].kernels.arithmetic.format.bits);
      records.addLevel({ level, bits, cycles: run.iterations - before });
      if (!allFinite(x)) {
        records.finish(tuning, "it diverged");
        const cause = `met infinite or undefined values on level ${index}, of ${level.matrix.rows} unknowns`;
        throw run.failure({
          code: "solver-divergence",
          cause,
          cure: "Widen its formats, or let `auto` choose them",
        });
      }
      if (index > 0)
        records.addError(index - 1, this.forecast.observe(index, start, x, tuning.spectra[index].least));
    }
    records.finish(tuning, `${cycles} on each of ${ladder.levels.length} levels`);
    this.measure(stage as Stage, x as Reals);
    return x as Reals;
  }

  private needsOf(index: number): LevelNeeds {
    return {
      condition: this.tuning.spectra[index].condition,
      error: this.forecast.errorOn(index),
      rowLength: longestRow(this.ladder.levels[index].matrix),
    };
  }

  private stageOn(index: number, load: Reals, below: Stage | undefined, errorToMeet: number): Stage {
    const { run, ladder, tuning } = this;
    const level = ladder.levels[index];
    const own = this.needsOf(index);
    const needs = { ...own, error: Math.min(own.error, errorToMeet) };
    const formats = levelFormats(run.layer, needs, ladder.kernels.arithmetic.native);
    const kernels = byRole((role) => new ScaledKernels(run.kernelsIn(formats[role])));
    return new Stage(level, load, kernels, (matrix) =>
      below || ladder.smoothsCoarsest
        ? new CycleLevel(kernels.cycle, level, tuning.smoothing[index], below?.cycle)
        : factoredLevel(kernels.residual, { matrix }, this.tick),
    );
  }

  private improve(stage: Stage, x: Reals, residual?: Reals): Reals {
    this.tick();
    this.run.iterations++;
    return stage.improve(x, residual);
  }

  /** The relative error that a `residual` or `algebraic` stop asks of the finest level's formats. */
  private errorToMeet(coarse: Reals | undefined): number {
    const stop = this.run.layer.stop?.value;
    const { spectra } = this.tuning;
    if (stop?.kind === "residual") return stop.value / (4 * Math.sqrt(spectra[spectra.length - 1].condition));
    if (stop?.kind !== "algebraic") return Infinity;
    return coarse ? stop.value / (4 * Math.sqrt(spectra[spectra.length - 2].least) * norm(coarse)) : 0;
  }

  /** Cycles on until such a stop holds. The error is estimated as the last correction over 1 - rho. */
  private toTolerance(stage: Stage, start: Reals): Reals {
    const { run, ladder, tuning } = this;
    const stop = run.layer.stop?.value;
    if (stop?.kind !== "residual" && stop?.kind !== "algebraic") return start;
    let [x, least, idle] = [start, Infinity, 0];
    while (idle++ < PATIENCE + 2 * this.cycles && allFinite(x)) {
      const residual = stage.residual(x);
      let measure = norm(residual) / (norm(stage.stored.load) || 1);
      if (stop.kind === "residual" && measure <= stop.value) return x;
      const last = x;
      x = this.improve(stage, x, residual);
      if (stop.kind === "algebraic") {
        measure = ladder.energyNorm(differenceIn(ladder.kernels, x, last)) / (1 - tuning.contraction);
        if (measure <= stop.value) return x;
      }
      if (measure < least / 2) [least, idle] = [measure, 0];
    }
    const reached = stop.kind === "residual" ? "a relative residual" : "an error";
    run.report("error", {
      code: "solver-stagnation",
      cause: `stagnated at ${reached} of ~ ${figure(least)}, short of ${stop.kind}(${figure(stop.value)})`,
      cure: "Loosen `stop`, or widen its formats",
      needs: "precision",
    });
    return x;
  }

  /** The further cycles that split the error are no part of the solver's cost. */
  private measure(stage: Stage, x: Reals): void {
    const { run, ladder } = this;
    const counted = run.allKernels.map(({ work }) => ({ work, before: { ...work } }));
    const outcome = outcomeOf(ladder, stage, x, this.cycles, this.tick);
    for (const { work, before } of counted) Object.assign(work, before);
    ladder.receive(outcome, this.needsOf(ladder.levels.length - 1));
    if (outcome.ending !== "diverged") return;
    run.report("warning", {
      code: "solver-divergence",
      cause: outcome.stored
        ? "does not converge on the finest level: further cycles raise the error"
        : "has stored a matrix that rounding makes singular",
      cure: "Widen `cycle` and `storage`, or let `auto` choose them",
    });
  }
}

function longestRow({ rows, rowStart }: SparseMatrix): number {
  let longest = 0;
  for (let row = 0; row < rows; row++) longest = Math.max(longest, rowStart[row + 1] - rowStart[row]);
  return longest;
}

// Progressive full multigrid: Tamstorf, Benzaken and McCormick (2021), Algorithms 3.3 and 9.2.
import {
  balanceOf,
  byRole,
  type ByRole,
  cyclesPerLevel,
  givenConstant,
  levelChoices,
  levelFormats,
  type LevelNeeds,
} from "../../../model/precision-schedule";
import { ruleText, type StopRule } from "../../../model/stop-rule";
import { figure } from "../../../report/quantity";
import type { Format } from "../../arithmetic/format";
import { type Reals, toFloat64 } from "../../arithmetic/real";
import type { SparseMatrix } from "../../linalg/system";
import { allFinite } from "../../linalg/vectors";
import type { Finding, LayerRun } from "../layer";
import { failureOf, OTHER_SOLVER, widerFormats } from "./findings";
import { Forecast } from "./forecast";
import { Iterate } from "./iterate";
import { type Ladder, loadsOf } from "./ladder";
import { outcomeOf } from "./outcome";
import { Records } from "./records";
import { ScaledKernels } from "./scaled-kernels";
import { Stage } from "./stage";
import { energyInFp64, MEASURABLE, type Tuning } from "./tuning";
import { CycleLevel, factoredLevel } from "./v-cycle";

/** More cycles than this on each level are no longer multigrid. The finest may take the second count. */
const [MOST_CYCLES, MOST_ON_FINEST] = [2000, 20_000];
/** The theory's cycles leave up to this many times the share of the error that `balanced` names. */
const THEORY_SLACK = 5;
/** `auto` chooses again if the discretization error proves this many times smaller than was foretold. */
const MISJUDGED = 4;

/** One solve, from the coarsest level to the finest. */
export class Climb {
  private readonly forecast: Forecast;
  private readonly records: Records;
  private readonly stop?: StopRule;
  private readonly cycles: number;
  /** Those that the finest level's contraction calls for. */
  private readonly finestCycles: number;
  private readonly top: number;
  private readonly tick: () => void;
  /** The relative error that the finest level is to reach, where the forecast is not all that is known. */
  private goal = Infinity;

  constructor(
    private readonly run: LayerRun,
    private readonly ladder: Ladder,
    private readonly tuning: Tuning,
  ) {
    const { layer, settings } = run;
    this.forecast = new Forecast(ladder, tuning.spectra, givenConstant(layer));
    this.records = new Records(run);
    this.top = ladder.levels.length - 1;
    this.tick = () => settings.monitor.tick();
    const stop = (this.stop = layer.stop?.value);
    const wanted = cyclesPerLevel(stop, tuning.contraction, ladder.q);
    this.cycles = stop?.kind === "steps" ? wanted : Math.min(wanted, MOST_CYCLES);
    this.finestCycles = Math.min(cyclesPerLevel(undefined, tuning.finestContraction, ladder.q), MOST_CYCLES);
  }

  solve(load: Reals): Reals {
    const { run, ladder, tuning, cycles, records } = this;
    const loads = loadsOf(ladder, load);
    let [stage, x]: [Stage?, Reals?] = [];
    for (const [index, level] of ladder.levels.entries()) {
      if (index === this.top) this.goal = this.errorToMeet(x);
      const below = stage;
      const makeStage = (): Stage => this.stageOn(index, loads[index], below);
      stage = makeStage();
      const before = run.iterations;
      const start = (x = stage.start(x));
      if (index === this.top) ({ stage, x } = this.finish(stage, x, makeStage));
      else for (let cycle = 0; cycle < cycles && allFinite(x); cycle++) x = this.improve(stage, x);
      const formats = formatsOf(stage);
      records.addLevel({
        level,
        bits: byRole((role) => formats[role].bits),
        cycles: run.iterations - before,
      });
      if (!allFinite(x)) {
        records.finish(tuning, "it diverged");
        const cause = `met infinite or undefined values on level ${index}, of ${level.matrix.rows} unknowns`;
        throw failureOf(run.layer, { code: "solver-divergence", cause, ...this.cureOn(stage) });
      }
      if (index > 0) records.addError(index - 1, this.forecast.observe(index, start, x));
    }
    records.finish(tuning, `${cycles} on each of ${ladder.levels.length} levels`);
    this.measure(stage as Stage, x as Reals);
    return x as Reals;
  }

  private needsOf(index: number): LevelNeeds {
    return {
      condition: this.tuning.spectra[index].condition,
      error: Math.min(this.forecast.errorOn(index), this.goal),
      rowLength: longestRow(this.ladder.levels[index].matrix),
    };
  }

  private stageOn(index: number, load: Reals, below: Stage | undefined): Stage {
    const { run, ladder, tuning } = this;
    const level = ladder.levels[index];
    const formats = levelFormats(run.layer, this.needsOf(index), ladder.kernels.arithmetic.native);
    const kernels = byRole((role) => new ScaledKernels(run.kernelsIn(formats[role])));
    return new Stage(level, load, kernels, (matrix) =>
      below || ladder.smoothsCoarsest
        ? new CycleLevel(kernels.cycle, level, tuning.smoothing[index], below?.cycle)
        : factoredLevel(kernels.residual, { matrix }, this.tick),
    );
  }

  private improve(stage: Stage, x: Reals): Reals {
    this.count();
    return stage.improve(x);
  }

  private count(): void {
    this.tick();
    this.run.iterations++;
  }

  /** The relative error that a `residual` or `algebraic` stop asks of the finest level's formats. */
  private errorToMeet(coarse: Reals | undefined): number {
    const { stop, top } = this;
    if (stop?.kind === "residual") return stop.value / (4 * Math.sqrt(this.tuning.spectra[top].condition));
    if (stop?.kind !== "algebraic") return Infinity;
    return coarse ? this.forecast.relative(top - 1, stop.value / 4, coarse) : 0;
  }

  /** The finest level takes the cycles of the others, and then those that its stop still needs. */
  private finish(stage: Stage, start: Reals, makeStage: () => Stage): { stage: Stage; x: Reals } {
    const { run, ladder, tuning, stop, top, cycles } = this;
    const watched = stop?.kind === "steps" ? 0 : Math.min(cycles, 2);
    let x = start;
    for (let cycle = watched; cycle < cycles && allFinite(x); cycle++) x = this.improve(stage, x);
    if (watched === 0) return { stage, x };
    const energyNorm =
      tuning.spectra[top].condition < MEASURABLE
        ? energyInFp64(ladder.levels[top].matrix)
        : ladder.energyNorm;
    const limit = run.iterations + MOST_ON_FINEST;
    const iterate = new Iterate(stage, x, { ...ladder, energyNorm }, tuning.finestContraction, () => {
      if (run.iterations >= limit) return false;
      this.count();
      return true;
    });
    for (let cycle = 0; cycle < watched; cycle++) iterate.advance();
    if (stop?.kind === "residual" || stop?.kind === "algebraic") this.toTolerance(iterate, stop, makeStage);
    else this.toBalance(iterate, makeStage);
    return iterate;
  }

  /** The theory's count assumes that the level below is only 2^q times worse, which data of a fine scale belie. */
  private toBalance(iterate: Iterate, makeStage: () => Stage): void {
    const balance = balanceOf(this.stop);
    // The estimate of the error above includes the iterate's own, so it is asked for until it has settled.
    for (let slack = THEORY_SLACK; allFinite(iterate.x); slack = 2) {
      const above = this.run.settings.errorAbove(toFloat64(iterate.x));
      if (!(above > 0)) return;
      if (!this.chooseAgain(iterate, above, makeStage) && iterate.error <= slack * balance * above) return;
      const ending = iterate.advanceUntil(() => iterate.error <= balance * above, this.finestCycles);
      if (ending === "limit") this.report("warning", tooSlow(`an error of ~ ${figure(iterate.error)}`));
      if (ending !== "met") return;
    }
  }

  private toTolerance(iterate: Iterate, stop: StopRule, makeStage: () => Stage): void {
    const measure = (): number => (stop.kind === "residual" ? iterate.relativeResidual : iterate.errorBefore);
    let least = Infinity;
    const holds = (): boolean => (least = Math.min(least, measure())) <= stop.value;
    let ending = iterate.advanceUntil(holds, this.finestCycles);
    // The solution may have outgrown the coarser one, by which the bits were chosen.
    if (
      ending === "stalled" &&
      stop.kind === "algebraic" &&
      this.chooseAgain(iterate, stop.value / 4, makeStage)
    )
      ending = iterate.advanceUntil(holds, this.finestCycles);
    if (ending === "met" || !allFinite(iterate.x)) return;
    const name = stop.kind === "residual" ? "a relative residual" : "an error";
    const reached = `${name} of ~ ${figure(measure())}, short of ${ruleText(stop)}`;
    const { cure, fixes } = this.cureOn(iterate.stage);
    const stagnation = { cause: `stagnated at ${reached}`, cure: `${cure}, or loosen \`stop\``, fixes };
    this.report(
      "error",
      ending === "limit" ? tooSlow(reached) : { code: "solver-stagnation", ...stagnation },
    );
  }

  /** Gives `auto` the bits for an absolute error, if it had reckoned with a far larger one. */
  private chooseAgain(iterate: Iterate, absolute: number, makeStage: () => Stage): boolean {
    const { layer } = this.run;
    const error = this.forecast.relative(this.top, absolute, iterate.x);
    if (givenConstant(layer) !== undefined || !(MISJUDGED * error < this.needsOf(this.top).error))
      return false;
    this.goal = error;
    if (!Object.values(levelChoices(layer)).some(({ auto }) => auto)) return false;
    iterate.moveTo(makeStage());
    iterate.advance();
    return true;
  }

  private cureOn(stage: Stage): Pick<Finding, "cure" | "fixes"> {
    return widerFormats(this.run.layer, formatsOf(stage), this.needsOf(this.top)) ?? { cure: OTHER_SOLVER };
  }

  private report(severity: "error" | "warning", finding: Finding): void {
    const { diagnostics, layer } = this.run;
    diagnostics.push({ ...failureOf(layer, finding).diagnostic, severity });
  }

  /** The further cycles that split the error are no part of the solver's cost. */
  private measure(stage: Stage, x: Reals): void {
    const { run, ladder } = this;
    const counted = run.allKernels.map(({ work }) => ({ work, before: { ...work } }));
    const cycles = Math.max(this.cycles, this.finestCycles > 2 * this.cycles ? this.finestCycles : 0);
    const outcome = outcomeOf(ladder, stage, x, cycles, this.tick);
    for (const { work, before } of counted) Object.assign(work, before);
    ladder.receive(outcome, this.needsOf(this.top));
    if (outcome.ending !== "diverged") return;
    const cause = outcome.stored
      ? "does not converge on the finest level: further cycles raise the error"
      : "has stored a matrix that rounding makes singular";
    this.report("warning", { code: "solver-divergence", cause, ...this.cureOn(stage) });
  }
}

const tooSlow = (reached: string): Finding => ({
  code: "solver-step-limit",
  cause: `converges too slowly: ${MOST_ON_FINEST} cycles on the finest level leave ${reached}`,
  cure: `Precision is not the cause. ${OTHER_SOLVER}`,
});

const formatsOf = ({ kernels }: Stage): ByRole<Format> =>
  byRole((role) => kernels[role].kernels.arithmetic.format);

function longestRow({ rows, rowStart }: SparseMatrix): number {
  let longest = 0;
  for (let row = 0; row < rows; row++) longest = Math.max(longest, rowStart[row + 1] - rowStart[row]);
  return longest;
}

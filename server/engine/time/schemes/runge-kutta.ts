import { coefficientsIn, correctionsOf, formOf, isTwoTableau } from "../../../model/tableaux/method";
import { widerThan } from "../../../model/tableaux/schemes";
import { butcherMatrix, corrected, mapTableau, rowSums, type Tableau } from "../../../model/tableaux/tableau";
import { Arithmetic } from "../../arithmetic/arithmetic";
import { type Real, type Reals, toNumber } from "../../arithmetic/real";
import { copyInto } from "../../linalg/vectors";
import type { Account, Pass, Scheme, Stepper } from "../scheme";
import type { RoundedSystem } from "../semi-discrete";
import { StageSolver } from "../stage-solver";
import { deltaRungeKutta } from "./delta";

export const rungeKutta: Scheme = (pass) =>
  isTwoTableau(pass.layers[0]) ? new TwoTableauStepper(pass) : deltaRungeKutta(pass);

/** Burnett, Gottlieb and Grant (2022), equation 2.4. Corrections are rows of the tableau like any other. */
class TwoTableauStepper implements Stepper {
  /** Times dt, in the high format. */
  private readonly tableau: Tableau<Real>;
  private readonly delays: number[];
  private readonly system: RoundedSystem;
  /** Absent if the scheme has no part in the low format. */
  private readonly solver?: StageSolver;
  private readonly solvesForStages: boolean;
  /** F and Fe of each stage, in the high format, if anything uses them. */
  private readonly highRates: (Reals | undefined)[];
  private readonly lowRates: (Reals | undefined)[];
  private readonly stage: Reals;
  private readonly work: Reals;

  constructor(private readonly pass: Pass) {
    const { layers, kernels, dt, system } = pass;
    const { arithmetic } = kernels;
    const wide = widerThan(arithmetic.format.bits);
    const nearest = new Arithmetic({ ...arithmetic.format, rounding: "nearest" });
    const exact = corrected(coefficientsIn(wide, layers[0]), correctionsOf(layers[0]));
    this.tableau = mapTableau(exact, (entry) => (entry === 0 ? 0 : nearest.mul(dt, entry)));
    this.delays = rowSums(butcherMatrix(mapTableau(exact, toNumber))).map((node) => node * dt);
    this.system = system.in(kernels);
    this.solvesForStages = formOf(layers[0]) === "stage";

    const { high, low, weights } = this.tableau;
    const zeros = (): Reals => arithmetic.zeros(system.size);
    const storageFor = (rows: Real[][]): (Reals | undefined)[] =>
      weights.map((_, j) => (rows.some((row, i) => i > j && row[j] !== 0) ? zeros() : undefined));
    this.highRates = storageFor([...high, weights]);
    this.lowRates = storageFor(low);
    [this.stage, this.work] = [zeros(), zeros()];
    if (low.flat().some((entry) => entry !== 0)) this.solver = new StageSolver(pass);
  }

  step(time: number, y: Reals): Reals {
    const { tableau, stage, solver } = this;
    const { kernels } = this.pass;
    for (const [i, delay] of this.delays.entries()) {
      const stageTime = time + delay;
      // The small terms are summed first, so that only one rounding is at the size of y.
      const terms = this.combine(tableau.high[i], tableau.low[i].slice(0, i));
      copyInto(stage, y);
      if (i > 0) kernels.axpy(stage, 1, terms);
      if (solver && tableau.low[i][i] !== 0) this.solveStage(solver, stageTime, tableau.low[i][i]);
      // The solver's own rate is never reused: the fresh one in the high format is what damps its error.
      const [highRate, lowRate] = [this.highRates[i], this.lowRates[i]];
      if (highRate) this.system.rate(highRate, stageTime, stage);
      if (solver && lowRate) kernels.scale(lowRate, 1, solver.rate(stageTime, stage));
    }
    return this.combine(tableau.weights, []);
  }

  account(): Account {
    return this.solver?.account() ?? {};
  }

  /** Turns the stage's explicit part r into y = r + a Fe(y). */
  private solveStage(solver: StageSolver, time: number, a: Real): void {
    const { stage, work } = this;
    const { kernels } = this.pass;
    if (this.solvesForStages) kernels.scale(stage, 1, solver.stage(time, a, stage));
    else kernels.axpy(stage, a, kernels.scale(work, 1, solver.slope(time, a, stage)));
  }

  private combine(high: Real[], low: Real[]): Reals {
    const { work } = this;
    const add = (factor: Real = 0, rate: Reals | undefined): void => {
      if (rate && factor !== 0) this.pass.kernels.axpy(work, factor, rate);
    };
    work.fill(0);
    for (let j = 0; j < high.length; j++) {
      add(high[j], this.highRates[j]);
      add(low[j], this.lowRates[j]);
    }
    return work;
  }
}

import { type Evolution, stepCount, stepSize } from "../../model/evolution";
import { DiagnosticError } from "../../report/diagnostic";
import { Arithmetic } from "../arithmetic/arithmetic";
import { formatLabel, valueBytes } from "../arithmetic/format";
import { type Reals, toFloat64, toNumber } from "../arithmetic/real";
import type { Kernels } from "../linalg/kernels";
import { kernelsFor } from "../linalg/native-kernels";
import { copyInto, largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import type { Account, Stepper } from "./scheme";
import { SCHEMES } from "./schemes";
import type { SemiDiscrete } from "./semi-discrete";

/** Entries of the state that are updated between two looks at the clock. */
const WORK_BETWEEN_TICKS = 2000;

/** Why a march cannot go on: its scheme refused a step, or an entry passed the ceiling or is not finite. */
export type Halt = DiagnosticError | { entry: number; value: number };

/** One pass through time. It holds the current state and the one before, however many steps it takes. */
export class March {
  /** After a halt, the last sound one. */
  state: Reals;
  steps = 0;
  halt?: Halt;
  /** The largest entry of any sound state so far. */
  peak: number;
  /** The last step that changed the state. */
  lastChange = 0;
  /** Of the entries that a step meant to change, how many there were and how many the last addition left. */
  readonly updates = { made: 0, dropped: 0 };
  readonly stateKernels: Kernels;
  readonly kernels: Kernels;
  private spare: Reals;
  /** The state in the scheme's format, if that is another. */
  private readonly cast?: Reals;
  private stepper?: Stepper;

  /** It takes `division` steps for each of the problem's, and counts those of the problem. */
  constructor(
    readonly problem: Evolution,
    readonly system: SemiDiscrete,
    private readonly monitor: Monitor,
    readonly division = 1,
  ) {
    const { state, seed } = problem.precision;
    const own = problem.layers[0].precision.value;
    this.stateKernels = kernelsFor(new Arithmetic(state.value, seed, "state"));
    this.kernels = kernelsFor(new Arithmetic(own, seed, "time step"));
    const nearest = kernelsFor(new Arithmetic({ ...state.value, rounding: "nearest" }));
    this.state = nearest.rounded(system.initial);
    this.stateKernels.arithmetic.overflows += nearest.arithmetic.overflows;
    this.spare = nearest.arithmetic.zeros(system.size);
    if (formatLabel(own) !== formatLabel(state.value)) this.cast = this.kernels.arithmetic.zeros(system.size);
    this.peak = largestSize(system.initial);
  }

  get time(): number {
    return this.timeAfter(this.steps);
  }

  timeAfter(steps: number): number {
    const { start, end } = this.problem.time;
    return steps === stepCount(this.problem) ? end : start + steps * stepSize(this.problem);
  }

  get values(): Float64Array {
    return toFloat64(this.state);
  }

  /** False if it halted, now or before. */
  advanceTo(steps: number, ceiling = Infinity): boolean {
    const dt = stepSize(this.problem) / this.division;
    const stride = Math.ceil(WORK_BETWEEN_TICKS / ((this.system.size + 20) * this.division));
    try {
      const { system, kernels, monitor, problem } = this;
      const { layers, precision } = problem;
      this.stepper ??= SCHEMES[layers[0].name]({ system, layers, kernels, precision, dt, monitor });
      while (this.steps < steps && !this.halt) {
        for (let part = 0; part < this.division && !this.halt; part++)
          this.step(this.stepper, this.time + part * dt, Math.min(ceiling, Number.MAX_VALUE));
        if (!this.halt && ++this.steps % stride === 0) monitor.tick(this.steps / stepCount(problem));
      }
    } catch (fault) {
      if (!(fault instanceof DiagnosticError)) throw fault;
      this.halt = fault;
    }
    return !this.halt;
  }

  /** The scheme's own, with the steps and the work of the first layer. */
  account(): Account {
    const { iterations, cost = [], ...rest } = this.stepper?.account() ?? {};
    const { name } = this.problem.layers[0];
    const own = Object.entries({ state: this.stateKernels, [name]: this.kernels }).map(
      ([layer, { arithmetic, work }]) => ({
        layer,
        format: formatLabel(arithmetic.format),
        operations: work.operations,
        bytes: work.values * valueBytes(arithmetic.format),
      }),
    );
    return { ...rest, iterations: { [name]: this.steps, ...iterations }, cost: [...own, ...cost] };
  }

  private step(stepper: Stepper, time: number, ceiling: number): void {
    const { state, spare: next, stateKernels } = this;
    const result = stepper.step(time, this.cast ? this.kernels.scale(this.cast, 1, state) : state);
    if (stepper.replaces) stateKernels.scale(next, 1, result);
    else {
      copyInto(next, state);
      stateKernels.axpy(next, 1, this.inStateFormat(result));
    }
    const size = largestSize(next);
    if (!(size <= ceiling)) {
      const values = toFloat64(next);
      const entry = values.findIndex((value) => !(Math.abs(value) < size) && !(Math.abs(value) <= ceiling));
      this.halt = { entry, value: values[entry] };
      return;
    }
    this.peak = Math.max(this.peak, size);
    this.countUpdates(next, stepper.replaces ? undefined : result);
    [this.state, this.spare] = [next, state];
  }

  /** Only an array of another kind needs converting: the addition rounds its operand as it reads it. */
  private inStateFormat(change: Reals): Reals {
    const { arithmetic } = this.stateKernels;
    return arithmetic.fitsFp64 && !(change instanceof Float64Array)
      ? this.stateKernels.rounded(change)
      : change;
  }

  private countUpdates(next: Reals, change: Reals | undefined): void {
    const { state, updates } = this;
    const { arithmetic } = this.stateKernels;
    let [made, dropped] = [0, 0];
    for (let i = 0; i < next.length; i++) {
      if (change?.[i] === 0) continue;
      made++;
      if (arithmetic.fitsFp64 ? next[i] === state[i] : toNumber(arithmetic.sub(next[i], state[i])) === 0)
        dropped++;
    }
    updates.made += made;
    updates.dropped += dropped;
    if (dropped < made) this.lastChange = this.steps + 1;
  }
}

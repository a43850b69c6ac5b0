// One run through time, at one degree and in one choice of formats.
import { FEWEST_STEPS, stableStep, type WaveProblem } from "../../model/waves/system";
import { DiagnosticError } from "../../report/diagnostic";
import { pointLabel } from "../elements/cell-map";
import { allFinite, largestSize } from "../linalg/vectors";
import { addTo, Faces } from "./corrector";
import type { Lattice } from "./lattice";
import { type Block, type Formats, Halt, Machine } from "./machine";
import { sampled } from "./measures";
import { predict } from "./predictor";
import { Program } from "./program";
import { hasFixedSpeeds, Rates, waveSpeeds } from "./speeds";

/** The faces give their speeds in every step. Eigenvalues at all nodes would cost more than the step itself. */
const STEPS_BETWEEN_SCANS = 16;
const MOST_STEPS = 1e8;
/** A step that turns out this much longer than the speeds on its faces allow is taken again. */
const OVERSTEP = 1.25;
/** The most for a step times the spectral radius of dS/dq. At 1, a source that turns the state makes it grow. */
const SOURCE_COURANT = 0.5;

/** For the passes that judge the user's. */
export const SAFE_CFL = 0.9;

export class Pass {
  time: number;
  steps = 0;
  /** The state is then the last that was sound. */
  halt?: Halt;
  readonly machine: Machine;
  /** By unknown, what has come in through the sides. */
  readonly inflow: number[];
  /** The largest ratio so far of a step to the limit of stability. */
  courant = 0;
  /** The steps that the sources need in a unit of time, at present. */
  private sourceRate = 0;
  private readonly program: Program;
  private readonly stored: Block[];
  private readonly faces: Faces[];
  private readonly speeds: Rates[];
  private readonly sourceRates?: Rates;
  private readonly speedsAreFixed: boolean;
  /** The state before the step. It lies at the start of the memory. */
  private readonly kept: Float64Array;
  private nodeSpeed = 0;
  private faceSpeed = 0;

  constructor(
    readonly problem: WaveProblem,
    readonly lattice: Lattice,
    formats: Formats,
    usesSimd = true,
  ) {
    const { waves, components } = problem;
    this.time = problem.time.start;
    const machine = (this.machine = new Machine(formats, problem.precision.seed, usesSimd));
    const program = (this.program = new Program(machine, lattice, { time: this.time, step: 0 }));
    const stored = (this.stored = components.map(() => machine.block("storage", lattice.nodes)));
    const prediction = predict(program, waves, stored);
    // The traces come first, since the mean of a steady unknown is the stored one itself.
    this.faces = lattice.axes.map((axis) => new Faces(program, waves, axis, prediction));
    prediction.increments.forEach((increment, i) => increment && addTo(program, stored[i], increment));
    for (const faces of this.faces) faces.update(stored);
    // Under stochastic rounding a spare lane would part from the cell that it repeats.
    const { lanes } = lattice.nodes;
    const spare = (i: number): number => (i % lanes) - lattice.cells + 1;
    for (const block of stored)
      program.gather(block, (i) => (spare(i) > 0 ? block.start + i - spare(i) : undefined));
    machine.open();
    this.kept = machine.values.slice(0, stored.length * stored[0].length);
    this.inflow = components.map(() => 0);
    this.speeds = lattice.axes.map((axis) => waveSpeeds(waves, axis, lattice.nodes));
    const { sourceJacobian } = waves.system;
    this.sourceRates = sourceJacobian && new Rates(sourceJacobian, components.length, lattice.nodes);
    this.speedsAreFixed = hasFixedSpeeds(waves);
    const start = this.initialState();
    const write = (): void => stored.forEach((block, i) => machine.write(block, start[i]));
    this.guarded(() => {
      machine.run([machine.task("storage", "the initial state", [], stored, write), ...program.setup], true);
      this.scanSpeeds();
      this.scanSources();
    });
  }

  /** By unknown, in fp64. The next step may change it. */
  get state(): Float64Array[] {
    return this.stored.map((block) => this.machine.read(block));
  }

  /** The largest of any wave, at present. */
  get speed(): number {
    return Math.max(this.nodeSpeed, this.faceSpeed);
  }

  /** The longest stable step at present. The waves and the sources each use up a share of it. */
  get limit(): number {
    const { waveLimit, sourceRate } = this;
    return sourceRate > 0 ? 1 / (1 / waveLimit + sourceRate) : waveLimit;
  }

  /** Whether the sources limit the step more than the waves do. */
  get isStiff(): boolean {
    return this.sourceRate * this.waveLimit > 1;
  }

  private get waveLimit(): number {
    return stableStep(this.lattice.grid, this.lattice.degree, this.speed);
  }

  /** Takes one step of this share of the limit, or a shorter one to `end`, and returns the time that it aimed at. */
  stepTowards(end: number, cfl: number, longest = Infinity): number {
    const { time: span, waves } = this.problem;
    const isFree = this.speedsAreFixed && !waves.system.sources;
    const most = Math.min(longest, isFree ? Infinity : (span.end - span.start) / FEWEST_STEPS);
    for (;;) {
      const step = Math.min(cfl * this.limit, most);
      const to = end - this.time <= step * (1 + 1e-9) ? end : this.time + step;
      if (to === this.time || end - this.time > MOST_STEPS * step) this.halt = new Halt("crawl");
      if (this.stepTo(to, OVERSTEP * cfl)) return to;
    }
  }

  /** False if the step was above this share of the limit, and has been undone. */
  stepTo(time: number, mostCourant = Infinity): boolean {
    if (this.halt) return true;
    const step = time - this.time;
    Object.assign(this.program.clock, { time: this.time, step });
    this.courant = Math.max(this.courant, step / this.limit);
    this.kept.set(this.machine.values.subarray(0, this.kept.length));
    this.guarded(() => {
      if (!this.attempt()) this.findFault();
      this.scanSources();
      if (this.speedsAreFixed) return;
      this.faceSpeed = Math.max(...this.faces.map(({ speed }) => largestSize(this.machine.read(speed))));
      const isDue = (this.steps + 1) % STEPS_BETWEEN_SCANS === 0 || time === this.problem.time.end;
      if (isDue || this.problem.waves.settings.speed) this.scanSpeeds();
    });
    if (this.halt !== undefined || step > mostCourant * this.limit) {
      this.machine.values.set(this.kept);
      return this.halt !== undefined;
    }
    this.countInflow();
    this.time = time;
    this.steps++;
    return true;
  }

  private attempt(searching = false): boolean {
    for (const arithmetic of Object.values(this.machine.arithmetics)) arithmetic.seek(this.steps);
    try {
      this.machine.run(this.program.kernels, searching);
    } catch (fault) {
      if (searching || !(fault instanceof Halt) || fault.kind !== "undefined") throw fault;
      return false;
    }
    return this.state.every(allFinite);
  }

  /** Takes the step again, and looks at the results of each kernel. */
  private findFault(): never {
    this.machine.values.set(this.kept);
    this.attempt(true);
    throw new Halt("undefined");
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (fault) {
      if (!(fault instanceof Halt)) throw fault;
      this.halt = fault;
    }
  }

  private scanSpeeds(): void {
    const { state, time } = this;
    this.nodeSpeed = Math.max(...this.speeds.map((speeds) => speeds.measure(state, time)));
  }

  private scanSources(): void {
    const rate = this.sourceRates?.measure(this.state, this.time) ?? 0;
    // A root has no finite slope at 0, and is harmless there.
    if (rate < Infinity) this.sourceRate = rate / SOURCE_COURANT;
  }

  private countInflow(): void {
    const { sizes, perFace, tables } = this.lattice;
    const volume = sizes.reduce((a, b) => a * b);
    for (const { boundary, transfers } of this.faces)
      boundary.forEach((faces, end) =>
        transfers[1 - end].forEach((block, i) => {
          if (!block || faces.length === 0) return;
          const values = this.machine.read(block);
          for (let node = 0; node < perFace; node++) {
            const weight = (end ? -volume : volume) * (perFace > 1 ? tables.weights[node] : 1);
            for (const face of faces)
              this.inflow[i] += weight * values[(node * values.length) / perFace + face];
          }
        }),
      );
  }

  private initialState(): Float64Array[] {
    const { lattice, problem, time } = this;
    return problem.components.map(({ name, initial }) => {
      const values = sampled(lattice, initial.value, time);
      const bad = values.findIndex((value) => !Number.isFinite(value));
      if (bad < 0) return values;
      const message = `The start of ${name} is ${values[bad]} at ${pointLabel(lattice.nodes.points, bad, lattice.dimension)}. Look for a division by zero, or a root or logarithm of a negative number.`;
      throw new DiagnosticError("data-not-finite", message, initial.range);
    });
  }
}

// The user's pass, and those that split its error (after Marot-Lassauzaie and Bader 2025).
import { activeRoles, COURANT_LIMITS, type WaveProblem, type WaveRole } from "../../model/waves/system";
import { DiagnosticError } from "../../report/diagnostic";
import type { Quantity } from "../../report/report";
import { FP64, isNative, unitRoundoff } from "../arithmetic/format";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { Lattice } from "./lattice";
import { byRole, type Formats, Halt } from "./machine";
import { distance, resampled, sampler, type State } from "./measures";
import { Pass, SAFE_CFL } from "./pass";
import { canSteepen, ShockWatch } from "./shocks";

const ALL_FP64: Formats = byRole(() => FP64);
/** An estimate below this share of its peak has faded. */
const FADED = 0.5;
const STEPS_BETWEEN_LOOKS = 8;
/** A state that has grown this much under a step above the limit of stability has blown up. */
const BLOW_UP = 1e3;
/** Of one pass, in values of fp64. A run holds up to four. */
const MOST_VALUES = 2 ** 27;

/** The errors at one time, in the L2 norm over all unknowns. */
export interface Errors {
  total: Quantity;
  parts: { discretization?: Quantity; rounding: Quantity };
  solutionNorm: number;
}

export class Passes {
  readonly lattice: Lattice;
  readonly own: Pass;
  /** The same steps in fp64. It is `own` if no role is narrower. */
  readonly wide: Pass;
  /** In fp64 at another degree, once it has been asked for. */
  other?: Pass;
  readonly watch?: ShockWatch;
  /** The roles that round more than fp64 does. */
  readonly lowered: WaveRole[];
  readonly exact?: (time: number) => State;
  /** Of the solution in fp64, over the times at which it was measured. */
  largestNorm: number;
  private readonly stepEnds: number[] = [];
  private readonly dataSize: number;
  private largestEstimate = 0;

  constructor(
    readonly problem: WaveProblem,
    private readonly monitor: Monitor,
  ) {
    const { grid, settings, survey } = problem.waves;
    refuseIfTooLarge(problem);
    this.lattice = new Lattice(grid, problem.space.degree.value);
    const formats = byRole((role) =>
      activeRoles(settings).includes(role) ? settings.roles[role].value : FP64,
    );
    this.lowered = activeRoles(settings).filter((role) => !isNative(formats[role]));
    this.own = new Pass(problem, this.lattice, formats);
    this.wide = this.lowered.length > 0 ? new Pass(problem, this.lattice, ALL_FP64) : this.own;
    if (canSteepen(problem) && !this.wide.halt) this.watch = new ShockWatch(this.wide);
    const known = problem.components.flatMap(({ exact }) =>
      exact ? [sampler(this.lattice, exact.value)] : [],
    );
    if (known.length === problem.components.length) this.exact = (time) => known.map((at) => at(time));
    this.largestNorm = distance(this.lattice, this.wide.state);
    this.dataSize = Math.max(survey.driven, ...this.wide.state.map(largestSize)) || Infinity;
  }

  /** Until the user's pass has reached or passed a time. False if it has halted. */
  advance(time: number): boolean {
    try {
      this.stepUntil(time);
    } finally {
      // A run that is stopped shows its rounding error too.
      this.replay();
    }
    return !this.own.halt;
  }

  private stepUntil(time: number): void {
    const { own, problem } = this;
    const { start, end } = problem.time;
    const { steps, cfl } = problem.waves.settings;
    while (own.time < time && !own.halt) {
      const count = own.steps + 1;
      let to = !steps || count === steps.value ? end : start + ((end - start) * count) / steps.value;
      if (steps) own.stepTo(to);
      else to = own.stepTowards(end, cfl.value);
      this.stepEnds.push(to);
      if (!own.halt && (count % STEPS_BETWEEN_LOOKS === 0 || to === end)) own.halt = this.look();
      this.monitor.tick((own.time - start) / (end - start));
    }
  }

  /** Brings the pass at another degree to the user's time. */
  consultOther(): void {
    const { problem, lattice, own } = this;
    const { steps, cfl } = problem.waves.settings;
    const { start, end } = problem.time;
    const degree = lattice.degree + (lattice.degree + 1 < COURANT_LIMITS.length ? 1 : -1);
    const other = (this.other ??= new Pass(
      withSweepsFor(problem, degree),
      new Lattice(lattice.grid, degree),
      ALL_FP64,
    ));
    while (other.time < own.time && !other.halt) {
      other.stepTowards(own.time, Math.min(cfl.value, SAFE_CFL), steps && (end - start) / steps.value);
      this.monitor.tick((other.time - start) / (end - start));
    }
  }

  /** The distance from the pass in fp64 of one that lowers this role alone, or why that pass failed. */
  shareOf(role: WaveRole): number | Halt {
    const { problem, lattice, own, stepEnds } = this;
    const formats = { ...ALL_FP64, [role]: own.machine.formats[role] };
    const alone = this.lowered.length === 1 ? own : new Pass(problem, lattice, formats);
    while (alone.steps < stepEnds.length && !alone.halt) {
      alone.stepTo(stepEnds[alone.steps]);
      this.monitor.tick(alone.steps / stepEnds.length);
    }
    return alone.halt ?? distance(lattice, alone.state, this.wide.state);
  }

  measure(): Errors {
    const { lattice, own, wide, other } = this;
    const [state, wideState] = [own.state, wide.halt ? undefined : wide.state];
    const solutionNorm = distance(lattice, state);
    this.largestNorm = Math.max(this.largestNorm, distance(lattice, wideState ?? state));
    const truths: [keyof Quantity, State | undefined][] = [["actual", this.exact?.(own.time)]];
    if (other?.time === own.time && !other.halt)
      truths.push([
        "estimate",
        other.state.map((values) => resampled(other.lattice, values, lattice.tables.nodes)),
      ]);
    const errorOf = (of: State): Quantity =>
      Object.fromEntries(
        truths.flatMap(([kind, truth]) => (truth ? [[kind, distance(lattice, of, truth)]] : [])),
      );
    // With no wider pass to compare with, one rounding of the state in each step is taken as a random walk.
    const noise = Math.sqrt(own.steps + 1) * unitRoundoff(FP64) * solutionNorm;
    const total = errorOf(state);
    const rounding =
      wide === own ? { estimate: noise } : wideState ? { actual: distance(lattice, state, wideState) } : {};
    const discretization = wide === own ? errorOf(state) : wideState && errorOf(wideState);
    if (total.estimate !== undefined && discretization?.estimate !== undefined) {
      // A wave that both degrees have damped away leaves them close. Where no error can leave, their past stands in.
      const { grid, system } = this.problem.waves;
      const isClosed = grid.periodic.every(Boolean) && !system.sources;
      const hasFaded = isClosed && discretization.estimate < FADED * this.largestEstimate;
      this.largestEstimate = Math.max(this.largestEstimate, discretization.estimate);
      if (hasFaded) discretization.estimate = this.largestEstimate;
      total.estimate = Math.max(total.estimate, noise, hasFaded ? this.largestEstimate : 0);
    }
    return { total, parts: { ...(discretization && { discretization }), rounding }, solutionNorm };
  }

  /** It follows in batches, since two passes that take turns drive each other out of the cache. */
  private replay(): void {
    const { own, wide, stepEnds } = this;
    if (wide === own) return;
    while (wide.steps < stepEnds.length && !wide.halt) wide.stepTo(stepEnds[wide.steps]);
  }

  private look(): Halt | undefined {
    const { own, wide } = this;
    this.replay();
    if (wide.halt) return wide.halt;
    const hasGrown =
      (own.courant > 1 || isTooSlow(this.problem)) &&
      wide.state.some((values) => largestSize(values) > BLOW_UP * this.dataSize);
    return hasGrown ? new Halt("growth") : this.watch?.confirmed(this.monitor);
  }
}

/** Whether a given speed is clearly below that of the waves. */
export const isTooSlow = ({ waves: { survey } }: WaveProblem): boolean => survey.speed < 0.9 * survey.radius;

/** Too few sweeps are part of the user's error, and must not be part of what measures it. */
function withSweepsFor(problem: WaveProblem, degree: number): WaveProblem {
  const { waves } = problem;
  const { predictor, sweeps } = waves.settings;
  const settings = {
    ...waves.settings,
    sweeps: { ...sweeps, value: Math.max(sweeps.value, degree + 1) },
    predictor: predictor.value === "raw" ? { ...predictor, value: "scaled" as const } : predictor,
  };
  return { ...problem, waves: { ...waves, settings } };
}

function refuseIfTooLarge({ waves: { grid, settings }, space, components, mesh }: WaveProblem): void {
  const width = space.degree.value + 2;
  const nodes = grid.cells.reduce((count, cells) => count * cells * width, 1);
  const arrays = settings.predictor.value === "picard" ? 12 + 8 * width : 20;
  if (nodes * components.length * arrays <= MOST_VALUES) return;
  const message = `\`ader\` would need more than ${(8 * MOST_VALUES) / 2 ** 30} GB for each pass over this mesh. Use fewer cells or a lower degree.`;
  throw new DiagnosticError("wave-memory", message, mesh.range);
}

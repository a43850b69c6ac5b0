// Two passes that have both damped the solution away agree, however wrong they are.
import { type Evolution, stepCount, stepSize } from "../../model/evolution";
import { stepsFix } from "../../model/evolution-fixes";
import { schemeFacts } from "../../model/scheme-facts";
import { growthAt } from "../../model/stability";
import type { Diagnostic } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Complex } from "../../report/stability";
import { meshRemedy } from "../blame";
import { largestSize } from "../linalg/vectors";
import type { Errors, ErrorSplit } from "./split";

/** A hidden error counts if it is this many times the estimate. So does a mode's excess of damping. */
const FAR_MORE = 10;
/** It must also be this share of the solution at its largest. */
const VISIBLE = 0.01;
/** Below this share of it, a solution is mostly rounding. */
const NOISE = 1e-13;

/** Finds the errors that the passes showed on the way, and that the equation would have kept. */
export class DampingWatch {
  /** The slowest rate of decay among the modes that the scheme damps too much. */
  private readonly rate: number;
  private carried = 0;
  private peak = 0;

  constructor(
    private readonly split: ErrorSplit,
    spectrum: Complex[],
  ) {
    const { problem, system } = split.own;
    const dt = stepSize(problem);
    // A nonlinear problem leaves its start's growth and decay behind, unless one step already misses them.
    const lasting = spectrum.filter(([re, im]) => system.linear || im > Math.abs(re) || dt * re > 1);
    const rates = lasting.filter((mode) => isOverdamped(problem, mode)).map(([re]) => re);
    this.rate = Math.min(Math.max(...rates), system.linear ? Infinity : 0);
  }

  record({ parts, solutionNorm }: Errors): void {
    const { problem, time } = this.split.own;
    const left = problem.time.end - time;
    this.peak = Math.max(this.peak, solutionNorm);
    if (parts.time?.estimate && left > 0)
      this.carried = Math.max(this.carried, parts.time.estimate * Math.exp(this.rate * left));
  }

  /** The final errors with the larger hidden part put in, and its warning. Absent if none is hidden. */
  uncover(errors: Errors): { errors: Errors; diagnostic: Diagnostic } | undefined {
    const { problem } = this.split.own;
    const inSpace = this.lostInSpace();
    const part = inSpace > this.carried ? "discretization" : "time";
    const estimate = Math.min(Math.max(inSpace, this.carried), Number.MAX_VALUE);
    if (!(estimate > Math.max(FAR_MORE * (errors.total.estimate ?? NaN), VISIBLE * this.peak)))
      return undefined;
    const { mesh } = problem;
    const { range, fixes, cause, cure } =
      part === "discretization" && mesh
        ? { ...meshRemedy({ mesh }), cause: "mesh", cure: "Refine the mesh" }
        : {
            range: problem.layers[0].range,
            fixes: [stepsFix(problem, FAR_MORE * stepCount(problem))],
            cause: "scheme",
            cure: "Take far more steps, or use a scheme that damps less",
          };
    const message = `The ${cause} damps what the equation keeps, so the passes agree at the end only because all have lost it. The error is probably ${figure(estimate)} or more. ${cure}.`;
    return {
      errors: {
        ...errors,
        total: { ...errors.total, estimate },
        parts: { ...errors.parts, [part]: { estimate } },
      },
      diagnostic: { code: "overdamped", severity: "warning", message, range, fixes },
    };
  }

  /** A mesh errs in the rate of decay, so it is the logarithm of the solution's size that extrapolates. */
  private lostInSpace(): number {
    const { discretization } = this.split.references;
    if (!discretization || this.split.lost.length > 0) return 0;
    const { from, to, factor } = discretization;
    const [own, other] = [from, to].map(({ values }) => Math.max(largestSize(values), NOISE * this.peak));
    return Math.min(this.peak, own * (other / own) ** factor) - own || 0;
  }
}

function isOverdamped(problem: Evolution, [re, im]: Complex): boolean {
  const dt = stepSize(problem);
  const growth = growthAt(schemeFacts(problem.layers[0]).amplification, [dt * re, dt * im]);
  return stepCount(problem) * (dt * re - Math.log(growth)) > Math.log(FAR_MORE);
}

// The parts of the error of the flux, in L2 over space and time.
import { formatUses, inOneFormat } from "../../../model/evolution-formats";
import { derivative } from "../../../model/expression/derivative";
import { substitute } from "../../../model/expression/substitute";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { regularized } from "../../../model/soil/regularized";
import { DiagnosticError } from "../../../report/diagnostic";
import type { Quantity } from "../../../report/report";
import { formatLabel } from "../../arithmetic/format";
import { toFloat64 } from "../../arithmetic/real";
import type { Monitor } from "../../monitor";
import { forgiving, tightIn, widestFormat } from "../references";
import type { RichardsMarch, Taken } from "./march";
import { type Medium, NEW, OLD, Reading } from "./medium";
import { Replay } from "./replay";
import type { Reader } from "./sampler";

export type RichardsPart =
  "discretization" | "time" | "regularization" | "linearization" | "algebraic" | "rounding";

/** The Gauss points of a step, as shares of it before its end. */
const TIMES = [-1, 1].map((sign) => (1 + sign / Math.sqrt(3)) / 2);

export class FluxErrors {
  /** Of the last step. */
  cells?: Float64Array;
  /** The norm of the flux's terms before they cancel, which water at rest has too. */
  gross = 0;
  private readonly squares: Partial<Record<RichardsPart | "actual" | "flux", number>> = {};
  private readonly flux: Reader;
  private readonly change: Reader;
  private readonly miss?: Reader;
  /** Each removes one more cause of error. */
  private readonly replays: ["rounding" | "algebraic", Replay][] = [];

  constructor(
    private readonly march: RichardsMarch,
    private readonly medium: Medium,
    monitor: Monitor,
  ) {
    const { problem, indicators, solver } = march;
    const { algebra, own } = freshAlgebra();
    const read = new Reading(algebra, medium);
    const written = regularized(algebra, medium.component, 0);
    const [flux, other] = [NEW, OLD].map((which) => read.flux(written, which));
    this.flux = indicators.sampler.reader(flux);
    this.change = indicators.sampler.reader(flux.map((entry, j) => algebra.subtract(entry, other[j])));
    const { exact } = medium.component;
    if (exact) {
      const known = (axes: number[]): typeof exact.value =>
        axes.reduce((of, axis) => derivative(algebra, of, axis), own(exact.value));
      this.miss = indicators.sampler.reader(
        flux.map((entry) =>
          substitute(algebra, entry, (leaf) => (leaf.kind === "unknown" ? known(leaf.axes) : undefined)),
        ),
      );
    }
    const format = widestFormat(problem);
    const wide = forgiving(inOneFormat(problem, format));
    const idle = [problem.layers[0].name, "smoothing", ...Object.keys(problem.precision.roles)];
    const used = [
      ...formatUses(problem).flatMap(({ owner, choice }) => (idle.includes(owner) ? [] : [choice.value])),
      ...Object.values(solver.roles.kernels).map(({ arithmetic }) => arithmetic.format),
    ];
    if (used.some((each) => formatLabel(each) !== formatLabel(format)))
      this.replays.push(["rounding", new Replay(wide, medium, monitor)]);
    if (solver.layers.linear[0].stop)
      this.replays.push(["algebraic", new Replay(tightIn(wide, format), medium, monitor)]);
  }

  /** After each step that the march accepts. */
  add(taken: Taken): void {
    const { time, dt, old } = taken.step;
    const { parts, cells, gross } = taken.indication;
    const { solver } = this.march;
    const gather = (name: keyof FluxErrors["squares"], square: number): void =>
      void (this.squares[name] = (this.squares[name] ?? 0) + dt * square);
    this.cells = cells.discretization;
    this.gross = Math.hypot(this.gross, Math.sqrt(dt) * gross);
    gather("discretization", parts.discretization ** 2);
    let pressure = toFloat64(solver.state);
    // The flux is held still over a step in which it moves about evenly from its old value to its new one.
    gather("time", this.squareOf(this.change(time, [pressure, toFloat64(old)])) / 3);
    if (solver.layers.smoothing) gather("regularization", (parts.regularization ?? 0) ** 2);
    gather("linearization", (parts.linearization ?? 0) ** 2);
    const flux = this.flux(time, [pressure]).slice();
    gather("flux", this.squareOf(flux));
    for (const share of this.miss ? TIMES : [])
      gather("actual", this.missAt(time - share * dt, flux) / TIMES.length);
    let isSound = true;
    for (const [name, replay] of this.replays) {
      replay.follow(taken);
      isSound &&= replay.isSound;
      const wider = toFloat64(replay.solver.state);
      gather(name, isSound ? this.squareOf(this.change(time, [pressure, wider])) : NaN);
      pressure = wider;
    }
  }

  /** So far. A part has no figure if its pass has failed. */
  get current(): { total: Quantity; parts: Partial<Record<RichardsPart, Quantity>>; solutionNorm: number } {
    const { flux = 0, actual, ...squares } = this.squares;
    const { discretization = 0, time = 0, ...others } = squares;
    const parts = Object.entries(squares).map(([name, square]): [string, Quantity] => {
      const kind = name === "rounding" || name === "algebraic" ? "actual" : "estimate";
      return [name, Number.isFinite(square) ? { [kind]: Math.sqrt(square) } : {}];
    });
    // The error in time has no mean over a step, so it is orthogonal to that in space.
    const estimate = Object.values(others).reduce(
      (sum, square) => sum + Math.sqrt(square),
      Math.sqrt(discretization + time),
    );
    return {
      total: {
        ...(Number.isFinite(estimate) && { estimate }),
        ...(actual !== undefined && { actual: Math.sqrt(actual) }),
      },
      parts: Object.fromEntries(parts),
      solutionNorm: Math.sqrt(flux),
    };
  }

  private missAt(time: number, flux: Float64Array): number {
    const known = (this.miss as Reader)(time, []);
    const square = this.squareOf(known.map((value, k) => value - flux[k]));
    if (Number.isFinite(square)) return square;
    const message = `The flux of the exact solution is not finite at t = ${Number(time.toPrecision(6))}. Look for a division by zero, or a root or logarithm of a negative number.`;
    const { exact, range } = this.medium.component;
    throw new DiagnosticError("data-not-finite", message, exact?.range ?? range);
  }

  private squareOf(field: Float64Array): number {
    const { weights } = this.march.indicators;
    const components = field.length / weights.length;
    let sum = 0;
    for (let k = 0; k < field.length; k++) sum += weights[Math.floor(k / components)] * field[k] ** 2;
    return sum;
  }
}

import type { Layer } from "../../model/problem";
import { figure } from "../../report/quantity";
import type { Reals } from "../arithmetic/real";
import type { Kernels } from "../linalg/kernels";
import type { SparseMatrix } from "../linalg/system";
import { largestSize, norm } from "../linalg/vectors";
import { failureOf, type Finding, overflowFinding } from "../solvers/layer";
import type { Ledger } from "./ledger";
import type { PreparedSolve } from "./linear-solves";
import type { IterationStop, NewtonStep } from "./newton-stop";

/** R(x) = 0, with every operation rounded in the layer's format. */
export interface NonlinearSystem {
  residual(out: Reals, x: Reals): Reals;
  /** At the x of the last residual. The Jacobian gives Newton's method, and another matrix another linearization. */
  linearize(x: Reals): Linearization;
  /** The size beside which an update of x is lost to rounding, at the x of the last residual. */
  scale(x: Reals): number;
  /** The share of the update to subtract from x. By default it is the layer's `damping`, or 1. */
  stepLength?(x: Reals, update: Reals): number;
}

export interface Linearization {
  /** Absent if the stop has no use for it. */
  matrix?: SparseMatrix;
  solve: PreparedSolve;
}

export interface NewtonSettings {
  /** In the layer's format. */
  kernels: Kernels;
  ledger: Ledger;
  stop: IterationStop;
  /** What brings the start nearer to the solution, as an instruction. */
  cure: string;
  /** Whether it solves one system after another, which messages then count. */
  inTime?: boolean;
  /** Is told of every step. */
  onStep?(step: NewtonStep): void;
}

/** A linearization layer, for any number of systems. The system's matrix makes it Newton's or another. */
export class Newton {
  private residual: Reals = [];
  private update: Reals = [];
  private solves = 0;

  constructor(
    private readonly layer: Layer,
    private readonly settings: NewtonSettings,
  ) {
    settings.ledger.count(layer.name, 0);
  }

  /** From x and in its place. It throws a DiagnosticError if the iteration diverges. */
  solve(system: NonlinearSystem, x: Reals): Reals {
    const { kernels, ledger, stop } = this.settings;
    const { options } = this.layer;
    const damping = "damping" in options ? (options.damping.value as number) : 1;
    const { arithmetic } = kernels;
    if (this.residual.length !== x.length)
      [this.residual, this.update] = [arithmetic.zeros(x.length), arithmetic.zeros(x.length)];
    this.solves++;
    for (let count = 1; ; count++) {
      const { overflows } = arithmetic;
      const residual = system.residual(this.residual, x);
      const largestResidual = largestSize(residual);
      if (!Number.isFinite(largestResidual))
        throw failureOf(this.layer, this.notFinite(count, arithmetic.overflows > overflows));
      const scale = system.scale(x);
      ledger.iterations[this.layer.name]++;
      // At a solution the Jacobian need not exist, as that of sqrt(u) at 0.
      if (largestResidual === 0) {
        stop.atRoot?.();
        return x;
      }
      const { matrix, solve } = system.linearize(x);
      const update = solve(residual);
      const length = system.stepLength?.(x, update) ?? damping;
      kernels.axpy(x, -1, kernels.scale(this.update, length, update));
      const step = {
        count,
        residual: norm(residual),
        largestResidual,
        update: largestSize(update),
        length,
        scale,
      };
      this.settings.onStep?.(step);
      const verdict = stop.after(step, matrix);
      if (verdict === "divergence") throw failureOf(this.layer, this.diverged(step));
      if (verdict === "limit") this.noteLimit(step);
      if (verdict) return x;
    }
  }

  private get which(): string {
    return this.settings.inTime ? ` of system ${this.solves}` : "";
  }

  private noteLimit({ count, update, scale }: NewtonStep): void {
    const { diagnostic } = failureOf(this.layer, {
      code: "newton-limit",
      cause: `was stopped at its limit of ${iterations(count)}, with an update of ${figure(update)} to values of ${figure(scale)}`,
      cure: `${this.settings.cure}, raise \`limit\`, or let the layers under it solve more accurately`,
    });
    this.settings.ledger.note({ ...diagnostic, severity: "warning" }, () => this.solves);
  }

  private diverged({ count, update }: NewtonStep): Finding {
    return {
      code: "newton-divergence",
      cause: `found no solution${this.which}: after ${iterations(count)} its residual had not settled, and its update was ${figure(update)}`,
      cure: `${this.settings.cure}, and check that ${this.settings.inTime ? "the solution does not blow up" : "the problem has a solution"}`,
    };
  }

  private notFinite(count: number, overflowed: boolean): Finding {
    const where = `in iteration ${count}${this.which}`;
    if (overflowed && count === 1) return overflowFinding(`overflowed in its residual, ${where}`);
    return {
      code: "newton-divergence",
      cause: `met a residual that is infinite or undefined, ${where}`,
      cure: `${this.settings.cure}, and check that the equation is defined for these values`,
      needs: overflowed ? "range" : undefined,
    };
  }
}

const iterations = (count: number): string => `${count} ${count === 1 ? "iteration" : "iterations"}`;

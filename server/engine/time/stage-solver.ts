import { stepCount } from "../../model/evolution";
import { schemeFacts } from "../../model/scheme-facts";
import { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Real, type Reals, toNumber } from "../arithmetic/real";
import type { Kernels } from "../linalg/kernels";
import { kernelsFor } from "../linalg/native-kernels";
import { allFinite, copyInto, largestSize } from "../linalg/vectors";
import { Ledger } from "../nonlinear/ledger";
import { looksAbove } from "../nonlinear/linear-solves";
import { type Linearization, Newton } from "../nonlinear/newton";
import { NewtonStop } from "../nonlinear/newton-stop";
import { failureOf, overflowFinding } from "../solvers/layer";
import type { Account, Pass } from "./scheme";
import type { RoundedSystem } from "./semi-discrete";
import { StageMatrices } from "./stage-matrices";

/** About the constant in the error of a scheme of order 2 to 4. */
const ERROR_CONSTANT = 0.1;
/** With a looser linear solve, Newton's method would not reach fp64's floor in a few steps. */
const LOOSEST_UPDATE = 1e-3;

/**
 * Solves the implicit equations of a time step with the layers under the scheme. The low format is that of the
 * first of them. Arguments may be in any format; each result is a new array in the low one.
 */
export class StageSolver {
  /** In the low format. */
  readonly kernels: Kernels;
  private readonly nearest: Arithmetic;
  private readonly low: RoundedSystem;
  private readonly ledger = new Ledger();
  private readonly newton?: Newton;
  private readonly shareAbove: number;
  private readonly forces: Reals;
  private readonly work: Reals;
  private prepared?: StageMatrices;

  constructor(private readonly pass: Pass) {
    const { system, layers, precision } = pass;
    const layer = layers[1] ?? layers[0];
    const arithmetic = new Arithmetic(layer.precision.value, precision.seed, "stages");
    this.kernels = this.ledger.charge(layer.name, kernelsFor(arithmetic));
    this.nearest = new Arithmetic({ ...arithmetic.format, rounding: "nearest" });
    this.low = system.in(this.kernels);
    this.forces = arithmetic.zeros(system.size);
    this.work = arithmetic.zeros(system.size);
    // N steps of order p err by about N^-p of the change that they make, and so does each step.
    this.shareAbove = ERROR_CONSTANT * stepCount(pass) ** -schemeFacts(layers[0]).order;
    const { kernels, ledger, shareAbove } = this;
    if (layer.name === "newton")
      this.newton = new Newton(layer, {
        kernels,
        ledger,
        stop: new NewtonStop(layer, shareAbove),
        cure: "Take shorter steps",
        inTime: true,
      });
  }

  /** M^-1 G(time, y). */
  rate(time: number, y: Reals): Reals {
    return this.low.rate(this.zeros(), time, this.kernels.rounded(y));
  }

  /** The y with y = r + a rate(time, y). */
  stage(time: number, a: Real, r: Reals): Reals {
    const { kernels, low, newton, forces, work } = this;
    const known = kernels.rounded(r);
    const weight = this.nearest.round(a);
    if (newton) {
      const residual = (out: Reals, y: Reals): Reals => {
        this.massTimesDifference(out, y, known);
        kernels.axpy(out, negate(weight), low.force(forces, time, y));
        return out;
      };
      const linearize = (y: Reals): Linearization => this.matrices.at(time, a, y);
      return newton.solve({ residual, linearize, scale: largestSize }, known.slice());
    }
    if (looksAbove(this.pass.layers[1])) {
      // The error above is a share of the change, so the change is what is solved for.
      const load = kernels.scale(work, weight, low.force(forces, time, known));
      kernels.axpy(known, 1, this.solveLinear(time, a, load));
      return known;
    }
    const load = this.massTimes(work, known);
    kernels.axpy(load, weight, low.force(forces, time, this.zeros()));
    return this.solveLinear(time, a, load);
  }

  /** The k with k = rate(time, r + a k). */
  slope(time: number, a: Real, r: Reals): Reals {
    const { kernels, low, newton, forces } = this;
    if (a === 0) return this.rate(time, r);
    const known = kernels.rounded(r);
    if (!newton) return this.solveLinear(time, a, low.force(forces, time, known));
    const weight = this.nearest.round(a);
    const y = this.zeros();
    const residual = (out: Reals, k: Reals): Reals => {
      copyInto(y, known);
      kernels.axpy(y, weight, k);
      kernels.axpy(this.massTimes(out, k), -1, low.force(forces, time, y));
      return out;
    };
    const linearize = (): Linearization => this.matrices.at(time, a, y);
    const scale = (k: Reals): number => Math.max(largestSize(k), largestSize(y) / Math.abs(toNumber(a)));
    return newton.solve({ residual, linearize, scale }, this.zeros());
  }

  /** The d with d = w + a (rate(time, y + d) - rate(time, y)). */
  change(time: number, a: Real, y: Reals, w: Reals): Reals {
    const { kernels, low, newton, forces, work } = this;
    const known = kernels.rounded(w);
    if (!newton) return this.solveLinear(time, a, this.massTimes(work, known));
    const weight = this.nearest.round(a);
    const start = kernels.rounded(y);
    const startForces = low.force(this.zeros(), time, start);
    const moved = this.zeros();
    let isFirst = true;
    const residual = (out: Reals, d: Reals): Reals => {
      copyInto(moved, start);
      this.massTimesDifference(out, d, known);
      // At d = 0 the difference is 0, whatever stochastic rounding would make of it.
      if (!isFirst) {
        kernels.axpy(moved, 1, d);
        kernels.axpy(low.force(forces, time, moved), -1, startForces);
        kernels.axpy(out, negate(weight), forces);
      }
      isFirst = false;
      return out;
    };
    const linearize = (): Linearization => this.matrices.at(time, a, moved);
    const scale = (d: Reals): number => Math.max(largestSize(d), largestSize(moved));
    return newton.solve({ residual, linearize, scale }, this.zeros());
  }

  account(): Account {
    const { iterations, cost, diagnostics, history, tables } = this.ledger;
    const { overflows, format } = this.kernels.arithmetic;
    if (overflows > 0 && format.saturate) {
      const finding = overflowFinding(`saturated ${overflows === 1 ? "once" : `${overflows} times`}`);
      const { diagnostic } = failureOf(this.pass.layers[1] ?? this.pass.layers[0], finding);
      diagnostics.push({ ...diagnostic, severity: "warning" });
    }
    return { iterations: { ...iterations }, cost, diagnostics, history, tables };
  }

  private get matrices(): StageMatrices {
    const loosest = this.newton ? LOOSEST_UPDATE : 1;
    return (this.prepared ??= new StageMatrices(this.pass, this.low, this.ledger, (fraction) =>
      Math.min(fraction * this.shareAbove, loosest),
    ));
  }

  private solveLinear(time: number, a: Real, load: Reals): Reals {
    if (!this.pass.system.linear) throw new Error("The stages of a nonlinear problem need newton.");
    if (!allFinite(load))
      throw failureOf(this.pass.layers[1], overflowFinding("cannot hold the right-hand side of a stage"));
    return this.kernels.rounded(this.matrices.at(time, a, load).solve(load));
  }

  private massTimes(out: Reals, x: Reals): Reals {
    const { mass } = this.low;
    if (mass) return this.kernels.multiply(out, mass, x);
    copyInto(out, x);
    return out;
  }

  /** out = M (x - from). */
  private massTimesDifference(out: Reals, x: Reals, from: Reals): void {
    copyInto(this.work, x);
    this.kernels.axpy(this.work, -1, from);
    this.massTimes(out, this.work);
  }

  private zeros(): Reals {
    return this.kernels.arithmetic.zeros(this.pass.system.size);
  }
}

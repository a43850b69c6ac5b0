import type { Layer } from "../../model/problem";
import { hasFixedStop } from "../../model/stop-rule";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import { Arithmetic } from "../arithmetic/arithmetic";
import { unitRoundoff } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { BandFactors } from "../linalg/direct/band";
import type { Kernels } from "../linalg/kernels";
import { kernelsFor } from "../linalg/native-kernels";
import type { LinearOperator, SparseMatrix } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { ENERGY_LABEL } from "../solvers/iteration/curves";
import type { ErrorProbes } from "../solvers/iteration/probes";
import type { MatrixFacts, Origin } from "../solvers/layer";
import { Stack, type StackResult } from "../solvers/stack";
import type { Ledger } from "./ledger";

/** Takes a load in any format, and gives a new array. It throws a DiagnosticError if there is no usable solution. */
export type PreparedSolve = (load: Reals) => Reals;

/** The same, with the probes that the stop rule is to ask. `error` is the solver's own estimate, in the energy norm. */
export type SteeredSolve = (
  load: Reals,
  probes: ErrorProbes,
) => { solution: Reals; steps: number; stoppedBecause?: string; error?: number };

export interface LinearSettings {
  monitor: Monitor;
  seed: number;
  ledger: Ledger;
  /** The relative residual that stands for `balanced(fraction)`, and for the other rules that look above the layer. Absent if probes steer. */
  balance?(fraction: number): number;
}

const NO_PROBES: ErrorProbes = { errorAbove: () => 0 };

/** Whether the layer's stop compares its error with the error above it. */
export const looksAbove = (layer: Layer): boolean => !!layer.stop && !hasFixedStop(layer);

/** A stack of linear layers that serves one matrix after another, and tells of each kind of trouble once. */
export class LinearSolves {
  private readonly layers: Layer[];
  private readonly balanced: boolean;
  /** Of `direct`, on a narrow band. The factors are data of the solves, so they are rounded to nearest. */
  private readonly band?: { factoring: Kernels; solving: Kernels };
  private stacks = 0;
  private solves = 0;

  constructor(
    [first, ...inner]: Layer[],
    private readonly settings: LinearSettings,
  ) {
    const { name, stop, precision } = first;
    const { ledger, seed } = settings;
    this.layers = [first, ...inner];
    this.balanced = looksAbove(first);
    if (stop && this.balanced && settings.balance) {
      const value = Math.max(settings.balance(stop.value.value), unitRoundoff(precision.value));
      this.layers[0] = { ...first, stop: { ...stop, value: { kind: "residual", value } } };
    }
    for (const layer of this.layers) ledger.count(layer.name, 0);
    if (name === "direct") {
      const factoring = kernelsFor(new Arithmetic({ ...precision.value, rounding: "nearest" }));
      const solving = kernelsFor(new Arithmetic(precision.value, seed, "band"));
      this.band = { factoring: ledger.charge(name, factoring), solving: ledger.charge(name, solving) };
    }
  }

  /** The matrix must not change afterwards. */
  prepare(matrix: SparseMatrix, facts: MatrixFacts): PreparedSolve {
    const { band } = this;
    const factors = band && BandFactors.of(matrix, band.factoring);
    if (!factors) return this.stacked(matrix, facts);
    let scaling: PreparedSolve | undefined;
    return (load) => {
      const solution = factors.solve(band.solving.rounded(load), band.solving);
      // The stack scales its load, and so may avoid the overflow. If not, it names the cause.
      if (!allFinite(solution)) return (scaling ??= this.stacked(matrix, facts))(load);
      this.solves++;
      this.settings.ledger.iterations.direct++;
      return solution;
    };
  }

  private stacked(matrix: SparseMatrix, facts: MatrixFacts): PreparedSolve {
    const solve = this.steered({ kind: "matrix", matrix }, facts);
    return (load) => solve(load, NO_PROBES).solution;
  }

  /** For an operator whose solves each have their own aim. */
  steered(operator: LinearOperator, facts: MatrixFacts & { origin?: Origin }): SteeredSolve {
    const { monitor, ledger } = this.settings;
    // Stacks with one seed would repeat each other's random draws.
    const seed = (this.settings.seed + Math.imul(this.stacks++, 0x9e3779b1)) >>> 0;
    const stack = new Stack(this.layers, { operator, load: [] }, { ...facts, monitor, seed, ...NO_PROBES });
    return (load, probes) => {
      const [curves, tables] = [monitor.history.length, monitor.tables.length];
      const result = stack.solve(load, probes);
      const drawn = { history: monitor.history.splice(curves), tables: monitor.tables.splice(tables) };
      if (this.solves++ === 0 || ledger.history.length + ledger.tables.length === 0) {
        ledger.history.push(
          ...drawn.history.map((one) => ({ ...one, name: `${one.name} in the first solve` })),
        );
        ledger.tables.push(...drawn.tables);
      }
      this.record(result, probes.accepts !== undefined);
      const own = drawn.history.filter(({ range }) => range === this.layers[0].range);
      const error = own.find(({ yLabel }) => yLabel === ENERGY_LABEL)?.y.at(-1);
      return {
        solution: result.solution,
        steps: result.steps,
        stoppedBecause: own.at(0)?.stoppedBecause,
        error,
      };
    };
  }

  private record({ iterations, cost = [], diagnostics }: StackResult, isJudged: boolean): void {
    const { ledger } = this.settings;
    for (const [layer, count] of Object.entries(iterations)) ledger.count(layer, count);
    for (const spent of cost) ledger.spend(spent);
    for (const trouble of diagnostics) {
      const { code, severity, message, range, fixes } = trouble;
      // As ever, `balanced` asks for no more than the format can give.
      if ((this.balanced || isJudged) && isFloor(trouble) && severity === "error") continue;
      const isSlow = code === "solver-stagnation" || code === "solver-step-limit";
      if (severity === "error" && !isSlow) throw new DiagnosticError(code, message, range, fixes);
      ledger.note(severity === "error" ? { ...trouble, severity: "warning" } : trouble, () => this.solves);
    }
  }
}

/** A stagnation that rounding explains, unlike that of a restarted method. */
const isFloor = ({ code, message }: Diagnostic): boolean =>
  code === "solver-stagnation" && message.includes("rounding errors are as large");

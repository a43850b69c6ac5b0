import { constant } from "../../model/expression/scalar";
import type { Law } from "../../model/law/law";
import type { Layer } from "../../model/problem";
import type { KernelCost } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64, isNative } from "../arithmetic/format";
import { type Reals, toFloat64 } from "../arithmetic/real";
import { assemble, type Assembly } from "../assembly/assemble";
import { type Discretization, freeValues, withFixedValues } from "../assembly/discretization";
import { cellRule } from "../elements/quadrature";
import { difference } from "../estimators/reference-solution";
import type { Kernels } from "../linalg/kernels";
import { FP64_KERNELS, kernelsFor } from "../linalg/native-kernels";
import { copyInto, innerProduct } from "../linalg/vectors";
import type { Domain } from "../nonlinear/domain";
import type { Ledger } from "../nonlinear/ledger";
import { lineSearch } from "../nonlinear/line-search";
import { LinearSolves, type SteeredSolve } from "../nonlinear/linear-solves";
import type { Solution } from "../solution";
import type { Origin } from "../solvers/layer";
import { uniformPrecision } from "../solvers/stack/reassembly";
import type { LawSetting } from "./estimator";
import { withoutLoad } from "./linearization";
import { loadOf } from "./load";
import { domainOf, ResidualForm } from "./residual-form";
import type { LinearStep } from "./step";

/** The arithmetic of a linearization on one mesh: its residuals, its matrices and its linear solves. */
export class Workshop {
  readonly kernels: Kernels;
  private readonly domain: Domain;
  /** In the layer's format. */
  readonly load: Reals;
  private readonly solves: LinearSolves;
  private readonly forms = new Map<Kernels, { law: Law; form: ResidualForm }>();
  private exactLoad?: Reals;
  private last?: { linear: Discretization; assembly: Assembly; solve: SteeredSolve };
  private assemblies = 0;

  constructor(
    private readonly setting: LawSetting,
    private readonly origin: Origin,
    private readonly layer: Layer,
    linearLayers: Layer[],
    ledger: Ledger,
  ) {
    const { problem, discretization, monitor } = setting;
    const { seed } = problem.precision;
    const format = layer.precision.value;
    this.kernels = ledger.charge(layer.name, kernelsFor(new Arithmetic(format, seed, "linearization")));
    this.domain = domainOf(discretization, problem.equation.law as Law);
    const precision = uniformPrecision(layer, format, "matrix", seed);
    this.load = this.kernels.rounded(
      monitor.stage("assembly", () => loadOf(discretization, precision, monitor)),
    );
    this.solves = new LinearSolves(linearLayers, { monitor, seed, ledger });
  }

  /** In the layer's format. */
  residual(law: Law, out: Reals, x: Reals): Reals {
    return this.formOf(law, this.kernels, this.load).at(out, x);
  }

  /** In fp64, from data that were never rounded. */
  exactResidual(law: Law, x: Float64Array): Float64Array {
    const { discretization, monitor } = this.setting;
    this.exactLoad ??= isNative(this.layer.precision.value)
      ? this.load
      : loadOf(discretization, uniformPrecision(this.layer, FP64, "matrix", 0), monitor);
    return toFloat64(this.formOf(law, FP64_KERNELS, this.exactLoad).at(new Float64Array(x.length), x));
  }

  /** Of Laplace's equation with the boundary values, at a function that is zero elsewhere. */
  liftingResidual(): Reals {
    const { discretization } = this.setting;
    const [load, x, out] = [0, 1, 2].map(() => this.kernels.arithmetic.zeros(discretization.freeCount));
    const law = { coefficient: constant(1), degenerate: false };
    return new ResidualForm(discretization, this.domain, law, load, this.kernels).at(out, x);
  }

  /** By how much a step lowers the energy: the residual integrated along it, which does not cancel. */
  gain({ smoothed, before, iterate }: LinearStep): number {
    const { discretization } = this.setting;
    const [from, change] = [before, difference(iterate, before)].map((values) =>
      freeValues(discretization, values),
    );
    const { points, weights } = cellRule("interval", 3);
    return weights.reduce((sum, weight, q) => {
      const between = from.map((value, row) => value + points[q] * change[row]);
      return sum - weight * innerProduct(this.exactResidual(smoothed, between), change);
    }, 0);
  }

  /** For x - length * update, where `residual` is that of x. */
  searchLine(law: Law, x: Reals, update: Reals, residual: Reals, mostTrials: number): number {
    const { kernels } = this;
    const { arithmetic } = kernels;
    const { overflows } = arithmetic;
    const [moved, out] = [0, 1].map(() => arithmetic.zeros(x.length));
    const descent = (length: number): number => {
      copyInto(moved, x);
      kernels.axpy(moved, -1, kernels.scale(out, length, update));
      return innerProduct(this.residual(law, out, moved), update);
    };
    const length = lineSearch(descent, innerProduct(residual, update), mostTrials);
    // A trial that overflows is only too long.
    arithmetic.overflows = overflows;
    return length;
  }

  /** The matrix is assembled as the `precision` block says. The layers are prepared once for each. */
  solverOf(linear: Discretization): SteeredSolve {
    if (this.last?.linear === linear) return this.last.solve;
    const { problem, monitor } = this.setting;
    const { precision } = problem;
    const discretization = withoutLoad(linear);
    const assembly = monitor.stage("assembly", () => assemble(discretization, precision, monitor));
    const solve = this.solves.steered(assembly.system.operator, {
      origin: { ...this.origin, discretization, precision },
    });
    this.assemblies++;
    this.last = { linear, assembly, solve };
    return solve;
  }

  valuesOf(x: Reals): Float64Array {
    return withFixedValues(this.setting.discretization, toFloat64(x));
  }

  /** The diagnostics are those of the last matrix, and the cost is that of all. */
  get assembly(): Solution["assembly"] {
    const assembly = this.last?.assembly;
    return {
      cost: () => assembly && repeated(assembly.cost(), this.assemblies),
      diagnostics: () => assembly?.diagnostics() ?? [],
    };
  }

  private formOf(law: Law, kernels: Kernels, load: Reals): ResidualForm {
    const known = this.forms.get(kernels);
    if (known?.law === law) return known.form;
    const { discretization, traits } = this.setting;
    const form = new ResidualForm(
      discretization,
      this.domain,
      { ...law, degenerate: traits.degenerate },
      load,
      kernels,
    );
    this.forms.set(kernels, { law, form });
    return form;
  }
}

function repeated(cost: KernelCost, times: number): KernelCost {
  const { multiplyAdds, tileInstructions, roles } = cost;
  return {
    ...cost,
    multiplyAdds: times * multiplyAdds,
    ...(tileInstructions !== undefined && { tileInstructions: times * tileInstructions }),
    roles: Object.fromEntries(
      Object.entries(roles).map(([name, role]) => [name, { ...role, bytes: times * role.bytes }]),
    ),
  };
}

import type { Problem } from "../model/problem";
import { isVolumeSpace } from "../model/volumes/spaces";
import { algebraicFindings } from "./algebraic-findings";
import { toFloat64 } from "./arithmetic/real";
import { assemble, type Assembly } from "./assembly/assemble";
import {
  type Discretization,
  discretize,
  enclosingOf,
  freeValues,
  withFixedValues,
} from "./assembly/discretization";
import { withZeroMean, withZeroPins } from "./assembly/floating";
import { type KernelError, measureKernelErrors } from "./assembly/kernel-errors";
import { checkWeight } from "./assembly/projection-weight";
import { isNonconforming, lagrangeElement } from "./elements/lagrange";
import { lagrangeSpace } from "./elements/space";
import { type Certificate, certify, type Computed } from "./estimators/certificate";
import { checkCompatibility } from "./estimators/compatibility";
import { DiscretizationEstimator } from "./estimators/discretization-error";
import { withPins } from "./estimators/drainage";
import { probesOf } from "./estimators/iterate-probes";
import { withinSubspace } from "./estimators/subspace-residual";
import { LinearSolution } from "./linear-solution";
import { finestOf, type Hierarchy } from "./mesh/hierarchy";
import type { Monitor } from "./monitor";
import type { Details } from "./solution";
import type { Origin } from "./solvers/layer";
import { solveStack, type StackResult } from "./solvers/stack";

/** The problem on the finest mesh of a hierarchy. */
export function originOn(
  { equation, space }: Problem,
  hierarchy: Hierarchy,
  degree = space.degree.value,
): Origin {
  const mesh = finestOf(hierarchy);
  const element = lagrangeElement(mesh.shape, degree, space.nodes.value);
  const discretization = discretize(equation, lagrangeSpace(mesh, element));
  // The explicit flux of Crouzeix-Raviart elements would take a pin for a Dirichlet facet.
  const mayFloat = !isNonconforming(element) || isVolumeSpace(space);
  return { hierarchy, discretization: mayFloat ? withPins(discretization) : discretization };
}

export interface SolveOptions {
  /** The values at all nodes from which iterations start. */
  start?: Float64Array;
  /** Stands in for the flux estimator in the `balanced` stop. */
  errorOf?: (estimator: DiscretizationEstimator, values: Float64Array) => number;
}

/** A linear problem assembled and solved on one mesh. */
export class MeshSolution extends LinearSolution {
  readonly discretization: Discretization;
  readonly estimator: DiscretizationEstimator;
  readonly assembly: Assembly;
  readonly stack: StackResult;
  readonly computed: Computed;
  /** At all nodes. */
  readonly values: Float64Array;
  private known: { certificate?: Certificate; kernelErrors?: KernelError[] } = {};

  constructor(problem: Problem, space: Origin, monitor: Monitor, { start, errorOf }: SolveOptions = {}) {
    super(problem, monitor);
    const { layers, precision } = problem;
    const origin = { ...space, precision };
    const discretization = (this.discretization = origin.discretization);
    const estimator = (this.estimator = monitor.stage(
      "hypotheses",
      () => new DiscretizationEstimator(discretization, monitor),
    ));
    if (estimator.survey.doubt) checkWeight(discretization);
    monitor.stage("hypotheses", () => checkCompatibility(discretization, estimator.survey, monitor));
    this.assembly = monitor.stage("assembly", () => assemble(discretization, precision, monitor));

    const first = start && layers[0].stop && freeValues(discretization, withZeroPins(discretization, start));
    const valuesOf = (iterate: Float64Array): Float64Array =>
      withFixedValues(
        discretization,
        first ? iterate.map((correction, row) => first[row] + correction) : iterate,
      );
    const { subspace } = discretization;
    const enclosing = subspace && {
      discretization: enclosingOf(discretization),
      withinSubspace: withinSubspace(discretization, subspace),
    };
    const probes = probesOf({ ...origin, ...enclosing, estimator, valuesOf, monitor });
    if (errorOf) probes.errorAbove = (iterate) => errorOf(estimator, valuesOf(iterate));
    const settings = { monitor, seed: precision.seed, origin, start: first, ...probes };
    this.stack = monitor.stage("solver", () => solveStack(layers, this.assembly.system, settings));
    this.computed = { ...origin, system: this.stack.system, solution: toFloat64(this.stack.solution) };
    this.values = withZeroMean(discretization, withFixedValues(discretization, this.computed.solution));
  }

  get solution(): Float64Array {
    return this.computed.solution;
  }

  get certificate(): Certificate {
    return (this.known.certificate ??= certify(
      this.computed,
      this.estimator,
      this.problem.exact,
      this.monitor,
    ));
  }

  get kernelErrors(): KernelError[] {
    const { discretization, problem, monitor } = this;
    return (this.known.kernelErrors ??= monitor.stage("kernel errors", () =>
      measureKernelErrors(discretization, problem.precision, monitor),
    ));
  }

  get unresolvedCells(): number[] {
    return this.estimator.unresolvedCells;
  }

  details(withFields: boolean): Details {
    const { problem, computed, stack: solved, certificate, monitor } = this;
    return algebraicFindings({ problem, computed, solved, certificate, monitor, withFields });
  }
}

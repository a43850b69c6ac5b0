import type { PrecisionChoices, Problem } from "../../model/problem";
import { toFloat64 } from "../arithmetic/real";
import type { Assembly } from "../assembly/assemble";
import type { Discretization } from "../assembly/discretization";
import { withZeroMean } from "../assembly/floating";
import type { KernelError } from "../assembly/kernel-errors";
import type { Remedy } from "../blame";
import { LinearSolution } from "../linear-solution";
import type { Monitor } from "../monitor";
import type { Details } from "../solution";
import type { Origin } from "../solvers/layer";
import { solveStack, type StackResult } from "../solvers/stack";
import { ASSEMBLERS } from "../solvers/stack/reassembly";
import { certifyVolumes, type VolumeCertificate } from "./certificate";
import { VolumeData } from "./data";
import { volumeDetails } from "./details";
import { added, VolumeEstimator } from "./estimator";
import { twoPointMeshRemedy } from "./mesh-remedy";
import { MixedScheme } from "./mixed-scheme";
import type { Scheme } from "./scheme";
import { type KeptIterate, volumeProbes } from "./stops";
import { TwoPointScheme } from "./two-point-scheme";

/** The origin's space has one unknown on each facet. */
function volumeEstimator(problem: Problem, origin: Origin, monitor: Monitor): VolumeEstimator {
  const data = monitor.stage("hypotheses", () => new VolumeData(problem, origin, monitor));
  const scheme = monitor.stage("assembly", () =>
    problem.space.name === "finite_volume" ? new TwoPointScheme(problem, data) : new MixedScheme(data),
  );
  return monitor.stage("hypotheses", () => new VolumeEstimator(data, scheme));
}

/** Diffusion by finite volumes or mixed elements on one mesh. Its function is the potential, a quadratic on each cell. */
export class VolumeSolution extends LinearSolution {
  readonly discretization: Discretization;
  readonly estimator: VolumeEstimator;
  readonly assembly: Assembly;
  readonly stack: StackResult;
  readonly solution: Float64Array;
  readonly values: Float64Array;
  readonly kept: KeptIterate[] = [];
  private known: { certificate?: VolumeCertificate; kernelErrors?: KernelError[] } = {};

  /** `start` has the values at the centres of the facets from which iterations start. */
  constructor(problem: Problem, origin: Origin, monitor: Monitor, start?: Float64Array) {
    super(problem, monitor);
    const { layers, precision } = problem;
    const estimator = (this.estimator = volumeEstimator(problem, origin, monitor));
    const { scheme, data } = estimator;
    this.discretization = data.broken;
    this.assembly = monitor.stage("assembly", () => assembled(scheme, precision));
    const first = start && layers[0].stop && scheme.unknownsOf(start);
    const unknownsOf = (iterate: Float64Array): Float64Array => (first ? added(first, iterate) : iterate);
    const settings = {
      monitor,
      seed: precision.seed,
      origin: scheme.origin && { ...scheme.origin, precision },
      start: first,
      ...volumeProbes(estimator, layers[0], unknownsOf, this.kept),
    };
    this.stack = monitor.stage("solver", () => solveStack(layers, this.assembly.system, settings));
    this.solution = toFloat64(this.stack.solution);
    this.values = monitor.stage("error bounds", () =>
      withZeroMean(data.broken, estimator.potentialOf(this.solution)),
    );
  }

  get certificate(): VolumeCertificate {
    const { estimator, stack, solution, problem } = this;
    return (this.known.certificate ??= certifyVolumes(
      estimator,
      { system: stack.system, solution },
      problem.exact,
    ));
  }

  get kernelErrors(): KernelError[] {
    const { estimator, problem, monitor } = this;
    return (this.known.kernelErrors ??= monitor.stage("kernel errors", () =>
      estimator.scheme.kernelErrors(problem.precision),
    ));
  }

  override get remedies(): Record<string, Remedy> {
    const { problem, estimator } = this;
    if (problem.space.name !== "finite_volume") return super.remedies;
    return { ...super.remedies, discretization: twoPointMeshRemedy(problem, estimator.data.cells.mesh) };
  }

  get unresolvedCells(): number[] {
    return this.estimator.data.survey.doubt?.unresolved ?? [];
  }

  details(withFields: boolean): Details {
    return volumeDetails(this, withFields);
  }
}

/** `refinement` may assemble it again, in its own format. */
function assembled(scheme: Scheme, precision: PrecisionChoices): Assembly {
  const assembly = scheme.assemble(precision);
  ASSEMBLERS.set(assembly.system.operator, {
    precision,
    assemble: (other) => assembled(scheme, other).system,
  });
  return assembly;
}

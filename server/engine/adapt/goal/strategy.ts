import { KERNEL_ROLES, type Output, type Problem } from "../../../model/problem";
import type { Quantity } from "../../../report/report";
import { FP64 } from "../../arithmetic/format";
import { assembleReference } from "../../assembly/assemble";
import { withFixedValues } from "../../assembly/discretization";
import type { Certificate, MappedError } from "../../estimators/certificate";
import { rootSumSquare } from "../../estimators/energy";
import type { MeshSolution } from "../../mesh-solution";
import type { Monitor } from "../../monitor";
import { measureOutputs } from "../../outputs/outputs";
import { referenceSolver } from "../../solvers/reference";
import { hStrategy, indicatorOf, solutionNorm, split } from "../h-strategy";
import { bulkOf, topOf } from "../marking";
import type { AdaptSettings } from "../settings";
import type { Strategy } from "../strategy";
import { dualOf } from "./dual";

/** Bringmann, Miraçi and Praetorius (2024), algorithm 2: the error of the corrected goal is a product of two. */
export function goalStrategy(settings: AdaptSettings, monitor: Monitor): Strategy {
  const goal = settings.goal as Output;
  const indicate = indicatorOf(settings, monitor);
  const plain = hStrategy(settings, monitor);
  let previous: MeshSolution | undefined;
  return {
    ...plain,
    assess: (solved, grid) => {
      const origin = { ...grid.origin, discretization: dualOf(solved.discretization, goal, monitor) };
      const start =
        settings.nested && previous ? grid.carried(previous.discretization, previous.values) : undefined;
      const dual = (previous = plain.solve(unrounded(solved.problem), { origin }, start));
      const [ofPrimal, ofDual] = [solved, dual].map(({ estimator, values }) => indicate(estimator, values));
      const { space } = solved.discretization;
      const value = measureOutputs(space, solved.values, [goal], monitor).outputs[goal.name];
      let certified: CertifiedGoal | undefined;
      const certify = (): CertifiedGoal => (certified ??= certifyGoal(goal, value, solved, dual));
      return {
        estimate: rootSumSquare(ofPrimal) * rootSumSquare(ofDual),
        size: Math.abs(value),
        indicators: ofPrimal,
        certify: () => certify().certificate,
        refine: () => {
          const count = Math.min(
            ...[ofPrimal, ofDual].map((indicators) => bulkOf(indicators, settings.theta).length),
          );
          const unresolved = [solved, dual].flatMap(({ estimator }) => estimator.unresolvedCells);
          return split(grid, [...topOf(ofPrimal, count), ...topOf(ofDual, count), ...unresolved]);
        },
        report: (found) => {
          const { correction, certificate } = certify();
          found.outputs[goal.name] = value + correction;
          found.outputErrors = { [goal.name]: certificate.total.error };
          monitor.tables.push({
            title: `The goal ${goal.name}`,
            description:
              "The output is the corrected value: the residual of the solution, tested with the dual solution, is added.",
            columns: ["plain value", "correction", "corrected value"],
            rows: [[value, correction, value + correction]],
            range: goal.range,
          });
        },
      };
    },
  };
}

/** The dual problem is part of an estimator, so its kernels round nothing. */
function unrounded(problem: Problem): Problem {
  const { roles, unit, kernel } = problem.precision;
  const precision: Problem["precision"] = {
    ...problem.precision,
    roles: { ...roles },
    unit: { ...unit, value: "none" },
    kernel: { ...kernel, value: { kind: "matrix" } },
  };
  for (const role of KERNEL_ROLES) precision.roles[role] = { ...roles[role], value: FP64 };
  return { ...problem, precision, exact: undefined };
}

interface CertifiedGoal {
  correction: number;
  certificate: Certificate;
}

const BOUNDARY_MISFIT =
  "A goal's bound needs boundary values that the space holds exactly. Give them as polynomials of at most its degree.";

/** For any v and z, G(u) - G(v) - R_v(z) is the dual residual of z at u - v, and so at most the product of their bounds. */
function certifyGoal(goal: Output, value: number, primal: MeshSolution, dual: MeshSolution): CertifiedGoal {
  const { certificate, monitor, estimator, values } = primal;
  const { matrix, load } = assembleReference(dual.discretization, monitor);
  const accurate = monitor.stage("reference solve", () =>
    referenceSolver(matrix, monitor, dual.computed)(load),
  );
  const weights = withFixedValues(dual.discretization, accurate);
  const ofDual = monitor.stage("error bounds", () => dual.estimator.estimate(weights, "upper"));
  const correction = estimator.residualOf(values).appliedTo(weights);
  const misfit =
    estimator.misfitOf(values)?.vanishes === false
      ? { reason: BOUNDARY_MISFIT, range: goal.range }
      : undefined;
  const doubt = certificate.doubt ?? ofDual.doubt ?? misfit;
  const factor = ofDual.error.upper ?? ofDual.error.estimate ?? Infinity;
  const noise = certificate.noise * solutionNorm(dual) + 16 * Number.EPSILON * Math.abs(value);
  const scaled = ({ error: { upper, estimate, actual }, cells }: MappedError, margin = 0): MappedError => {
    const product = factor * (upper ?? estimate ?? actual ?? 0) + margin;
    const error: Quantity = upper === undefined || doubt ? { estimate: product } : { upper: product };
    return { error, cells };
  };
  const { discretization, assembly, algebraic } = certificate.parts;
  return {
    correction,
    certificate: {
      norm: `output ${goal.name}`,
      total: scaled(certificate.total, noise),
      parts: {
        discretization: scaled(discretization),
        assembly: scaled(assembly),
        algebraic: scaled(algebraic),
      },
      solutionNorm: Math.abs(value + correction),
      noise,
      doubt,
    },
  };
}

import { KERNEL_ROLES, type Output, type Problem } from "../../../model/problem";
import type { Quantity } from "../../../report/report";
import { FP64 } from "../../arithmetic/format";
import { assembleReference } from "../../assembly/assemble";
import { withFixedValues } from "../../assembly/discretization";
import type { Certificate, MappedError } from "../../estimators/certificate";
import { rootSumSquare } from "../../estimators/energy";
import type { MeshSolution } from "../../mesh-solution";
import type { Monitor } from "../../monitor";
import { referenceSolver } from "../../solvers/reference";
import { hStrategy, indicatorOf, solutionNorm, split } from "../h-strategy";
import { bulkOf, topOf } from "../marking";
import type { AdaptSettings } from "../settings";
import type { Strategy } from "../strategy";
import { type CorrectedValue, correctedValue, type Pair } from "./corrected-value";
import { dualOf } from "./dual";

/** Beyond twice the degree. Where the data may jump, two rules could agree by chance. */
const RULES = { smooth: [4, 12], rough: [4, 9, 14, 20] };
/** Once quadrature holds this share of the estimate, its cells are marked too. */
const QUADRATURE_SHARE = 0.2;

const marginOf = ({ doubts }: CorrectedValue): number => 2 * doubts.reduce((sum, doubt) => sum + doubt, 0);

/** Bringmann, Miraçi and Praetorius (2024), algorithm 2: the error of the corrected goal is a product of two. */
export function goalStrategy(settings: AdaptSettings, monitor: Monitor): Strategy {
  const goal = settings.goal as Output;
  const indicate = indicatorOf(settings, monitor);
  const plain = hStrategy(settings, monitor);
  let previous: MeshSolution | undefined;
  return {
    ...plain,
    assess: (solved, grid) => {
      const stated = dualOf(solved.discretization, goal, monitor);
      const origin = { ...grid.origin, discretization: stated.discretization };
      const start =
        settings.nested && previous ? grid.carried(previous.discretization, previous.values) : undefined;
      const dual = (previous = unseen(monitor, () =>
        plain.solve(unrounded(solved.problem), { origin }, start),
      ));
      const [ofPrimal, ofDual] = [solved, dual].map(({ estimator, values }) => indicate(estimator, values));
      const pair: Pair = {
        goal,
        primal: solved.discretization,
        values: solved.values,
        dual: stated,
        weights: dual.values,
        monitor,
      };
      const rules =
        (solved.estimator.survey.doubt ?? dual.estimator.survey.doubt) ? RULES.rough : RULES.smooth;
      const ruleDegrees = rules.map((extra) => 2 * solved.discretization.space.element.degree + extra);
      const value = correctedValue(pair, ruleDegrees);
      const quadrature = marginOf(value);
      const estimate = rootSumSquare(ofPrimal) * rootSumSquare(ofDual) + quadrature;
      let certified: CertifiedGoal | undefined;
      const certify = (): CertifiedGoal => (certified ??= certifyGoal(pair, ruleDegrees, solved, dual));
      return {
        estimate,
        quadrature,
        size: Math.abs(value.plain + value.correction),
        indicators: ofPrimal,
        further: dual,
        certify: () => certify().certificate,
        refine: () => {
          const count = Math.min(
            ...[ofPrimal, ofDual].map((indicators) => bulkOf(indicators, settings.theta).length),
          );
          return split(grid, [
            ...(quadrature < (1 - QUADRATURE_SHARE) * estimate
              ? [ofPrimal, ofDual].flatMap((own) => [...topOf(own, count)])
              : []),
            ...(quadrature > QUADRATURE_SHARE * estimate
              ? bulkOf(value.doubts.map(Math.sqrt), settings.theta)
              : []),
            ...[solved, dual].flatMap(({ estimator }) => estimator.unresolvedCells),
          ]);
        },
        report: (found) => {
          const { plain: uncorrected, correction, certificate } = certify();
          found.outputs[goal.name] = uncorrected + correction;
          found.outputErrors = { [goal.name]: certificate.total.error };
          if (found.error) found.error.output = goal.name;
          monitor.tables.push({
            title: `The goal ${goal.name}`,
            description:
              "The output is the corrected value: the residual of the solution, tested with the dual solution, is added.",
            columns: ["plain value", "correction", "corrected value"],
            rows: [[uncorrected, correction, uncorrected + correction]],
            range: goal.range,
          });
        },
      };
    },
  };
}

/** The report's solver curves and tables are those of the problem itself. */
function unseen<Result>({ history, tables }: Monitor, work: () => Result): Result {
  const [curves, shown] = [history.length, tables.length];
  const result = work();
  history.length = curves;
  tables.length = shown;
  return result;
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

type CertifiedGoal = CorrectedValue & { certificate: Certificate };

const BOUNDARY_MISFIT =
  "A goal's bound needs boundary values that the space holds exactly. Give them as polynomials of at most its degree.";

/** For any v and z, G(u) - G(v) - R_v(z) is the dual residual of z at u - v, and so at most the product of their bounds. */
function certifyGoal(
  pair: Pair,
  ruleDegrees: number[],
  primal: MeshSolution,
  dual: MeshSolution,
): CertifiedGoal {
  const { certificate, monitor, estimator, values } = primal;
  const { matrix, load } = assembleReference(dual.discretization, monitor);
  const start = dual.computed.solution;
  const accurate = monitor.stage("reference solve", () =>
    referenceSolver(matrix, monitor, dual.computed)(load, { start }),
  );
  const weights = withFixedValues(dual.discretization, accurate);
  const ofDual = monitor.stage("error bounds", () => dual.estimator.estimate(weights, "upper"));
  const value = correctedValue({ ...pair, weights }, ruleDegrees);
  const { name, range } = pair.goal;
  const doubt =
    certificate.doubt ??
    (ofDual.doubt && {
      ...ofDual.doubt,
      reason: ofDual.doubt.reason.replace("The source", "The goal's weight"),
    }) ??
    (estimator.misfitOf(values)?.vanishes === false ? { reason: BOUNDARY_MISFIT, range } : undefined);
  const factor = ofDual.error.upper ?? ofDual.error.estimate ?? Infinity;
  const noise = certificate.noise * solutionNorm(dual) + 16 * Number.EPSILON * Math.abs(value.plain);
  const scaled = ({ error: { upper, estimate, actual }, cells }: MappedError, margin = 0): MappedError => {
    const product = factor * (upper ?? estimate ?? actual ?? 0) + margin;
    const error: Quantity = upper === undefined || doubt ? { estimate: product } : { upper: product };
    return { error, cells };
  };
  const { discretization, assembly, algebraic } = certificate.parts;
  return {
    ...value,
    certificate: {
      norm: `output ${name}`,
      total: scaled(certificate.total, marginOf(value) + noise),
      parts: {
        discretization: scaled(discretization, marginOf(value)),
        assembly: scaled(assembly),
        algebraic: scaled(algebraic),
      },
      solutionNorm: Math.abs(value.plain + value.correction),
      noise,
      doubt,
    },
  };
}

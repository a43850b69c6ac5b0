import type { Problem } from "../../model/problem";
import { fillSlot } from "../../report/diagnostic";
import { formatLabel, isNative, unitRoundoff } from "../arithmetic/format";
import { mendSolver, type Remedy, solverRemedy } from "../blame";
import type { AnyCertificate, MappedError } from "../estimators/certificate";
import { rootSumSquare } from "../estimators/energy";
import type { Smoothing } from "../nonlinear/smoothing";
import { widening } from "../solvers/layer";
import { twoPointMeshRemedy } from "../volumes/mesh-remedy";
import { type ContactEstimator, type Share, sumOf, type Terms } from "./estimator";
import type { ContactIteration } from "./iteration";

export interface ContactCertificate extends AnyCertificate {
  terms: Terms;
  /** Bounds the force's error in the H^-1 norm, if nothing is in doubt. */
  forceError: number;
}

/** Below this share of the discretization error, a smaller algebraic flux is not worth a solve. */
const WORTH_SHARPENING = 0.01;
/** Of the solution. The bound has the root of a work that fp64 rounds. */
const NOISE = 1e-9;

const estimated = ({ size, cells }: Share): MappedError => ({ error: { estimate: size }, cells });

/** `actualOf` gives the error on each cell, if every membrane has an exact solution. */
export function certify(
  estimator: ContactEstimator,
  { iterate, step, smoothing }: ContactIteration,
  actualOf: (terms: Terms) => Float64Array | undefined,
): ContactCertificate {
  const { grid, oscillation } = estimator;
  const terms = estimator.terms(iterate);
  const { discretization, violation, doubt } = terms;
  const fluxOf = (imbalances: Float64Array[]): Share => {
    const swept = estimator.algebraic(imbalances);
    return swept.size > WORTH_SHARPENING * discretization.size
      ? estimator.algebraic(imbalances, "sharp")
      : swept;
  };
  const imbalances = estimator.imbalances(iterate);
  const whole = fluxOf(imbalances);
  const total = terms.total(whole);

  const { left, rounded } = estimator.causes(imbalances, step);
  const actualCells = actualOf(terms);
  const linearization = smoothing
    ? estimator.linearization(iterate, step?.before ?? iterate)
    : sumOf(violation, estimator.penetration(iterate));
  return {
    terms,
    forceError: (oscillation.size + whole.size + total.size) / Math.sqrt(grid.compliance),
    total: {
      error: {
        ...(doubt ? { estimate: total.size } : { upper: total.size }),
        ...(actualCells && { actual: rootSumSquare(actualCells) }),
      },
      cells: total.cells,
    },
    parts: {
      discretization: estimated(discretization),
      ...(oscillation.size > NOISE * terms.norm && { oscillation: estimated(oscillation) }),
      ...(smoothing && { regularization: estimated(violation) }),
      linearization: estimated(linearization),
      algebraic: estimated(fluxOf(left)),
      rounding: estimated(fluxOf(rounded)),
    },
    actualCells,
    solutionNorm: terms.norm,
    noise: NOISE * terms.norm,
    doubt,
  };
}

/** The line behind each part, and what to do there. */
export function contactRemedies(problem: Problem, iteration: ContactIteration): Record<string, Remedy> {
  const { newton, solver, smoothing, verdict, hasStalled } = iteration;
  const { precision } = problem;
  const roughest = iteration.estimator.grid.membranes.reduce((a, b) =>
    rootSumSquare(b.load.deviations) > rootSumSquare(a.load.deviations) ? b : a,
  );
  const failed = iteration.diagnostics.some(({ severity }) => severity === "error");
  const rounding: Remedy = {
    range: newton.precision.range,
    advice: `run \`newton\` in a wider format than ${formatLabel(newton.precision.value)}`,
    fixes: widening(newton, "precision"),
  };
  const longer = ({ name, range, stop }: typeof newton): Remedy => ({
    range,
    advice: `give \`${name}\` a stricter \`stop\``,
    fixes:
      stop && stop.value.kind !== "balanced"
        ? [fillSlot("Stop when the errors balance", stop.slot, "balanced(0.1)")]
        : [],
  });
  const narrower = ({ layer, outlook, isBalanced, width }: Smoothing): Remedy => {
    if (isBalanced || outlook.smoothing === undefined) return longer(layer);
    const first = width.toPrecision(1);
    const fixes = [fillSlot(`Start at a width of ${first}`, layer.options.width.slot, first)];
    return { range: layer.range, advice: "start `smoothing` at a smaller `width`", fixes };
  };
  const isRounded = verdict === "floor" && !isNative(newton.precision.value);
  const ofNewton = failed
    ? mendSolver(newton)
    : verdict === "limit"
      ? { range: newton.range, advice: "raise the `limit` of `newton`" }
      : isRounded
        ? rounding
        : longer(newton);
  const role = (["storage", "geometry", "accumulate"] as const).reduce((a, b) =>
    unitRoundoff(precision.roles[b].value) > unitRoundoff(precision.roles[a].value) ? b : a,
  );
  const matrix = precision.roles[role];
  const ofMatrix = {
    range: matrix.range,
    advice: `give \`${role}\` a wider format than ${formatLabel(matrix.value)}`,
    fixes: [fillSlot(`Set ${role} to fp64`, matrix.slot, "fp64")],
  };
  const blamesMatrix = !solver.stop && unitRoundoff(matrix.value) > unitRoundoff(solver.precision.value);
  return {
    discretization: twoPointMeshRemedy(problem, iteration.estimator.grid.mesh),
    ...(smoothing && { regularization: hasStalled || failed ? ofNewton : narrower(smoothing) }),
    oscillation: { range: roughest.range, advice: "refine the mesh where the source varies fast" },
    linearization: ofNewton,
    algebraic: blamesMatrix ? ofMatrix : solverRemedy(solver),
    rounding,
  };
}

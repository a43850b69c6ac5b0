// The published estimators side by side: a table, curves and maps.
import { roundedUp } from "../../report/quantity";
import type { Field, Series, Table } from "../../report/report";
import { stopHints, unresolvedData } from "../estimators/algebraic/stop-hints";
import { cellRatios } from "../estimators/algebraic/patch-shares";
import { rootSumSquare } from "../estimators/energy";
import { difference } from "../estimators/reference-solution";
import { innerProduct } from "../linalg/dense";
import { multiply } from "../linalg/sparse";
import type { Details } from "../solution";
import { ENERGY_LABEL } from "../solvers/iteration/curves";
import { added, boundOn, type VolumeEstimator } from "./estimator";
import { MixedScheme } from "./mixed-scheme";
import type { VolumeSolution } from "./solution";

/** Above this many facets, AE2 is not worth a mixed solve of its own. */
const MOST_FACETS = 50_000;

export interface Estimators {
  nonconformity: number;
  /** With the plain average, and no misfit of the boundary values. */
  published: number;
  oscillation: number;
  ae1?: number;
  ae2?: number;
  ae3: number;
  /** The distance from `accurate` in the norm of the unrounded matrix. */
  es: number;
  /** With AE3. */
  bound: number;
}

/** Makes the function that gives all estimators of a vector. `accurate` solves the unrounded system. */
export function estimatorsOf(
  estimator: VolumeEstimator,
  accurate: Float64Array,
): (unknowns: Float64Array) => Estimators {
  const { data, scheme } = estimator;
  const { cells, sources } = data;
  const least = scheme instanceof MixedScheme && scheme.fieldOf(accurate).outflows;
  const mixed = !least && cells.facets.count <= MOST_FACETS && new MixedScheme(data);
  return (unknowns) => {
    const estimate = estimator.estimate(unknowns);
    const { outflows } = estimate;
    const nearest = mixed ? added(outflows, mixed.leastField(cells.imbalance(sources, outflows))) : least;
    const error = difference(accurate, unknowns);
    const ae3 = rootSumSquare(estimate.algebraic);
    return {
      nonconformity: rootSumSquare(estimate.nonconformity),
      published: estimate.plainNonconformity,
      oscillation: rootSumSquare(estimate.oscillation),
      ae1: estimator.friedrichsBound(outflows),
      // At the level of fp64's rounding, the sweep may do better than a solve.
      ae2: nearest
        ? Math.min(ae3, rootSumSquare(estimator.distance(outflows, estimator.balanced(nearest))))
        : undefined,
      ae3,
      es: Math.sqrt(Math.max(0, innerProduct(error, multiply(scheme.reference.matrix, error)))),
      bound: rootSumSquare(boundOn(estimate, estimate.algebraic)),
    };
  };
}

export function volumeDetails(solved: VolumeSolution, withFields: boolean): Details {
  const { problem, estimator, certificate, monitor, stack, solution } = solved;
  const [layer] = problem.layers;
  const { parts } = certificate;
  const { mesh } = estimator.data.cells;
  const dominance = (): Float64Array => cellRatios(mesh, parts.algebraic.cells, parts.discretization.cells);
  const { history } = monitor;
  const hints = stack.failed
    ? []
    : stopHints({ problem, layer, certificate, history, steps: stack.steps, dominance });
  return monitor.stage("estimators", () => {
    const measure = estimatorsOf(estimator, certificate.accurate);
    history.push(...curvesOf(solved, measure));
    // On an interval the flux is exact at the vertices, so oscillation is most of the error on any mesh.
    return {
      diagnostics: [
        ...(mesh.dimension > 1 ? unresolvedData(problem, certificate, solved.remedies.discretization) : []),
        ...hints,
      ],
      tables: [tableOf(solved, measure(solution))],
      maps: withFields ? mapsOf(solved) : [],
    };
  });
}

const CURVES: [keyof Estimators, string, Series["kind"]][] = [
  ["bound", "total error, upper bound", "upper"],
  ["nonconformity", "nonconformity", "estimate"],
  ["ae1", "AE1", "upper"],
  ["ae2", "AE2", "upper"],
  ["ae3", "AE3", "upper"],
  ["es", "ES", "actual"],
];

function curvesOf(
  { kept, problem, estimator }: VolumeSolution,
  measure: (unknowns: Float64Array) => Estimators,
): Series[] {
  const [{ name, range }] = problem.layers;
  const points = kept
    .filter(({ unknowns }) => unknowns.every(Number.isFinite))
    .map(({ step, unknowns }) => ({ step, ...measure(unknowns) }));
  return CURVES.flatMap(([key, label, kind]): Series[] => {
    const shown = points.filter((point) => (point[key] ?? 0) > 0 && Number.isFinite(point[key]));
    if (shown.length === 0) return [];
    const isDoubted = estimator.doubt && kind === "upper";
    return [
      {
        name: `${name} ${isDoubted ? label.replace(", upper bound", "") : label}`,
        xLabel: "iteration",
        yLabel: ENERGY_LABEL,
        kind: isDoubted ? "estimate" : kind,
        x: shown.map(({ step }) => step),
        y: shown.map((point) => point[key] as number),
        range,
      },
    ];
  });
}

function tableOf({ problem, estimator, monitor }: VolumeSolution, found: Estimators): Table {
  const [layer] = problem.layers;
  const proven = (name: string, value: number | undefined, meaning: string): Table["rows"] =>
    value === undefined ? [] : [[name, roundedUp(value), estimator.doubt ? "estimate" : "bound", meaning]];
  const own = monitor.history.findLast(({ name }) => name === `${layer.name} algebraic error`);
  const last = own?.y.at(-1);
  return {
    title: "Estimators",
    description:
      "Of the computed vector, after Jiránek, Strakoš and Vohralík (2010). The squared error is at most NC^2 + (R + AE)^2, where AE is any of AE1, AE2 and AE3. They include what assembly rounded.",
    columns: ["estimator", "value", "kind", "of"],
    rows: [
      ...proven("NC", found.nonconformity, "the potential's jumps and boundary values"),
      ...(found.published === found.nonconformity
        ? []
        : [
            [
              "NC, plain",
              found.published,
              "estimate",
              "the same, by plain averages and nodal boundary values",
            ],
          ]),
      ...proven("R", found.oscillation, "what cell means miss of the data"),
      ...proven("AE1", found.ae1, "the imbalance, by Friedrichs' inequality"),
      ...proven("AE2", found.ae2, "the imbalance, by the least flux"),
      ...proven("AE3", found.ae3, "the imbalance, by one sweep"),
      ["ES", found.es, "measured", "the error in the norm of the matrix"],
      ...(last === undefined
        ? []
        : [[layer.name, last, "estimate", `its own error at step ${own?.x.at(-1)}`]]),
    ],
    range: problem.space.range,
  };
}

function mapsOf({ estimator, solution, certificate }: VolumeSolution): Field[] {
  const { algebraic } = estimator.estimate(solution);
  const values = estimator.scheme.fieldOf(solution).values;
  const where =
    estimator.scheme.anchor === "mean" ? "mean on each cell" : "value at each cell's circumcentre";
  const maps: Field[] = [
    { name: "cell values", description: `The solution's ${where}.`, kind: "solution", order: 0, values },
  ];
  if (rootSumSquare(algebraic) > 1e3 * certificate.noise) {
    const description = "The norm on each cell of the flux that carries the imbalance to the boundary.";
    maps.push({ name: "algebraic estimator AE3", description, kind: "error", order: 0, values: algebraic });
  }
  return maps;
}

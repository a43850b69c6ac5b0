import type { Problem } from "../../../model/problem";
import { figure, roundedUp } from "../../../report/quantity";
import type { Series, Table } from "../../../report/report";
import { unknownCount } from "../../assembly/discretization";
import type { Certificate } from "../../estimators/certificate";
import { rootSumSquare } from "../../estimators/energy";
import { MeshSolution } from "../../mesh-solution";
import type { Monitor } from "../../monitor";
import { bulkOfVertices } from "../marking";
import type { AdaptSettings } from "../settings";
import type { Strategy } from "../strategy";
import { gainOf, refineHp } from "./refinement";

/** What is known of a step before it is solved: Daniel, Ern and Vohralík (2019), theorem 5.4. */
interface Prediction {
  /** C*: the next Galerkin solution's error over the present one is at most this. */
  factor: number;
  /** The next solve is to leave an algebraic error of at most this share of the total. */
  gamma: number;
  isProven: boolean;
  before: Certificate["total"]["error"];
}

const LARGEST_GAMMA = 0.1;
/** Where no gain is predicted, the paper's rule would ask for an exact solve. */
const LEAST_GAMMA = 1e-3;

export function hpStrategy(settings: AdaptSettings, monitor: Monitor): Strategy {
  const reductions = new Reductions(settings);
  let prediction: Prediction | undefined;
  return {
    solve: (problem, grid, start) =>
      new MeshSolution(stoppedAt(problem, prediction?.gamma), grid.origin, monitor, { start }),
    assess: (solved, grid) => {
      const { certificate } = solved;
      const { error, cells } = certificate.total;
      reductions.add(solved, prediction);
      return {
        estimate: rootSumSquare(cells),
        size: certificate.solutionNorm,
        indicators: cells,
        certify: () => certificate,
        refine: () => {
          const marked = bulkOfVertices(grid.bisector.mesh, cells, settings.theta);
          const next = refineHp(solved, grid, marked, settings);
          if (!next) return undefined;
          const { lower, isNested } = gainOf(solved, next, marked, settings);
          const factor =
            Math.sqrt(Math.max(0, 1 - (lower / (error.upper ?? error.estimate ?? Infinity)) ** 2)) || 0;
          const gamma = Number(
            figure(Math.max(LEAST_GAMMA, Math.min(LARGEST_GAMMA, 0.95 * (1 - factor))), "down"),
          );
          prediction = { factor, gamma, isProven: isNested && lower <= (error.upper ?? -1), before: error };
          return next;
        },
        report: (found) => {
          reductions.report(monitor);
          // The table shows what the solver left, and the file did not ask for a proof.
          if (!solved.problem.layers[0].stop?.written)
            found.diagnostics = found.diagnostics.filter(({ code }) => code !== "stop-unproven");
        },
      };
    },
  };
}

/** A stop that the file leaves to its default follows the prediction. */
function stoppedAt(problem: Problem, gamma = LARGEST_GAMMA): Problem {
  const [outer] = problem.layers;
  if (!outer.stop || outer.stop.written) return problem;
  const stop = { ...outer.stop, value: { kind: "safe", value: gamma } as const };
  return { ...problem, layers: problem.layers.with(0, { ...outer, stop }) };
}

/** By how much each step was to shrink the error, beside how much it did. */
class Reductions {
  private readonly table: Table;
  private readonly curves = new Map<string, Series>();

  constructor(private readonly settings: AdaptSettings) {
    this.table = {
      title: "Error reduction",
      description:
        "The factor by which each refinement was to shrink the error, stated before the solve. The achieved one is that of the true errors if `exact` is given, else that of the bounds.",
      columns: ["mesh", "unknowns", "highest degree", "predicted", "known as", "achieved", "gamma"],
      rows: [],
      range: settings.range,
    };
  }

  add({ certificate, discretization }: MeshSolution, prediction: Prediction | undefined): void {
    if (!prediction) return;
    const { before } = prediction;
    const { error } = certificate.total;
    const { assembly, algebraic } = certificate.parts;
    // The factor holds for the share that the solver really left, whether or not it met its stop.
    const left =
      ((assembly.error.actual ?? 0) + (algebraic.error.actual ?? 0)) /
      (error.lower ?? error.upper ?? error.estimate ?? Infinity);
    const gamma = Math.max(prediction.gamma, left || 0);
    const predicted = gamma < 1 ? prediction.factor / (1 - gamma) : Infinity;
    const kind = prediction.isProven && error.lower !== undefined ? "upper" : "estimate";
    const sizeOf = ({ actual, upper, estimate }: typeof error): number => actual ?? upper ?? estimate ?? NaN;
    const achieved = sizeOf(error) / sizeOf(before);
    const mesh = this.table.rows.length + 2;
    const knownAs = kind === "upper" ? "upper bound" : "estimate";
    this.table.rows.push([
      mesh,
      unknownCount(discretization),
      discretization.space.element.degree,
      roundedUp(predicted),
      knownAs,
      achieved,
      gamma,
    ]);
    this.addPoint("predicted", kind, mesh, predicted);
    this.addPoint("achieved", error.actual === undefined ? "estimate" : "actual", mesh, achieved);
  }

  report(monitor: Monitor): void {
    if (this.table.rows.length > 0) monitor.tables.push(this.table);
    monitor.history.push(...this.curves.values());
  }

  private addPoint(name: string, kind: Series["kind"], x: number, y: number): void {
    if (!Number.isFinite(y)) return;
    const { range } = this.settings;
    const scales = { x: "linear", y: "linear" } as const;
    const curve: Series = this.curves.get(name + kind) ?? {
      name,
      kind,
      xLabel: "mesh",
      yLabel: "error reduction",
      scales,
      x: [],
      y: [],
      range,
    };
    this.curves.set(name + kind, curve);
    curve.x.push(x);
    curve.y.push(y);
  }
}

import type { Range } from "../../../../grammar/positions";
import type { Diagnostic } from "../../../report/diagnostic";
import type { Table } from "../../../report/report";
import type { Discretization } from "../../assembly/discretization";
import { CellMap } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import { extremeEigenvalues } from "../../linalg/dense";
import { cellCount, vertexCount, verticesPerCell } from "../../mesh/mesh";
import type { Split } from "./split";

export interface Figures {
  split: Split;
  energy: number;
  actual?: number;
  /** Present where a flux is equilibrated. */
  ofGap?: {
    robustness: number;
    gradient: number;
    gradientByEnergy: number;
    isProven: boolean;
    actualGradient?: number;
  };
}

/** Harnist, Mitra, Rappaport and Vohralík (2023) call 2 or 3 small. */
const LARGE_ROBUSTNESS = 10;

/** The largest sqrt(max eig M / min eig M) over a vertex patch, from samples of M. */
export function robustnessConstant({ space, coefficients: { diffusion } }: Discretization): number {
  const { mesh, element } = space;
  const map = new CellMap(mesh, cellRule(mesh.shape, 2 * element.degree - 2));
  const corners = verticesPerCell(mesh.shape);
  const [least, largest] = [Infinity, 0].map((start) => new Float64Array(vertexCount(mesh)).fill(start));
  const size = diffusion.components === 1 ? 1 : mesh.dimension;
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const tensor = diffusion.at(map.moveTo(cell));
    for (let q = 0; q < map.count; q++) {
      const [low, high] = extremeEigenvalues(tensor, size, q * diffusion.components);
      for (let place = cell * corners; place < (cell + 1) * corners; place++) {
        const vertex = mesh.cells[place];
        least[vertex] = Math.min(least[vertex], low);
        largest[vertex] = Math.max(largest[vertex], high);
      }
    }
  }
  return Math.sqrt(largest.reduce((worst, high, vertex) => Math.max(worst, high / least[vertex]), 1));
}

export function sharpnessHints({ ofGap }: Figures, range: Range): Diagnostic[] {
  if (!ofGap || ofGap.robustness <= LARGE_ROBUSTNESS) return [];
  const message = `The robustness constant is ${Number(ofGap.robustness.toPrecision(3))}, above ${LARGE_ROBUSTNESS}: the linearized law varies so much round one vertex that the estimator is not certified to be close to the error. Any bound still holds. A finer mesh lowers the constant, unless the law has a kink.`;
  return [{ code: "sharpness-uncertified", severity: "hint", message, range }];
}

export function energyTable({ split, energy, actual, ofGap }: Figures, range: Range): Table {
  const { balance, linear, iteration, weight } = split;
  const rows: Table["rows"] = [];
  const add = (name: string, value: number | undefined, meaning: string): void => {
    if (value !== undefined) rows.push([name, value, meaning]);
  };
  const over = (value: number, truth: number | undefined): number | undefined =>
    truth ? value / truth : undefined;
  add("energy", energy, "J of the computed solution");
  add("estimator", balance.total, "eta_N, without the terms for data and boundary values");
  add("effectivity", over(balance.total, actual), "eta_N over the actual error");
  add("linear estimator", linear, "eta_L, of the last linear problem in its own energy norm");
  add("iteration estimator", iteration, "eta_it, between the last linear flux and the law's");
  if (ofGap) {
    const { robustness, gradient, gradientByEnergy, isProven, actualGradient } = ofGap;
    add("weight", weight, "lambda = eta_N / (eta_L + eta_it)");
    add("augmented estimator", (balance.total + weight * linear) / 2, "eta = (eta_N + lambda eta_L) / 2");
    add("robustness constant", robustness, "bounds the effectivity of eta, up to a factor free of the law");
    const ofGradient = `${isProven ? "a bound on" : "an estimate of"} the L2 norm of the error's gradient`;
    add("gradient error", gradient, `${ofGradient}, from that of A(grad u_h) + sigma`);
    add("gradient effectivity", over(gradient, actualGradient), "that over its actual value");
    add("gradient error by energy", gradientByEnergy, `${ofGradient}, from the total error`);
  }
  return {
    title: "Energy estimators",
    description:
      "The error is sqrt(2 (J(u_h) - J(u))). If u_h misses the boundary values, the difference is taken less J's derivative at u along u_h - u. Figures are estimates unless they are called bounds.",
    columns: ["Figure", "Value", "Meaning"],
    rows,
    range,
  };
}

import { figure } from "../../../report/quantity";
import type { Table } from "../../../report/report";
import { type Reals, toFloat64 } from "../../arithmetic/real";
import { assembleReference } from "../../assembly/assemble";
import { FIXED } from "../../assembly/discretization";
import { lagrangeSpace, type Space } from "../../elements/space";
import { prolongation } from "../../elements/transfer";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { multiply } from "../../linalg/sparse";
import { galerkinProduct, submatrix, transpose } from "../../linalg/sparse-products";
import type { SparseMatrix } from "../../linalg/system";
import { innerProduct } from "../../linalg/vectors";
import { cellCount, isSimplex } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import type { LayerRun, Origin } from "../layer";
import { referenceSolver, SingularMatrix } from "../reference";
import { differenceIn, type Ladder, type Level } from "./ladder";
import type { Outcome } from "./outcome";
import { inFp64 } from "./tuning";

type Matrix = SparseMatrix<Float64Array>;

/** A level's unknowns: for each node its row or FIXED, and the values of the fixed ones. */
interface Unknowns {
  space: Space;
  freeIndex: Int32Array;
  fixedValues: Float64Array;
}

/** The levels of the mesh's refinements. The assembled matrix counts as exact: its own error is the certificate's. */
export function lagrangeLadder(run: LayerRun, origin: Origin, assembled: SparseMatrix, load: Reals): Ladder {
  const { discretization } = origin;
  const { monitor } = run.settings;
  const { element, mesh } = discretization.space;
  const m = discretization.equation.class === "projection" ? 0 : 1;
  const finest = inFp64(assembled);
  const solve: Ladder["solve"] = (matrix, given) => {
    try {
      return referenceSolver(inFp64(matrix), monitor, origin)(toFloat64(given));
    } catch (error) {
      if (error instanceof SingularMatrix) return undefined;
      throw error;
    }
  };
  const energyNorm = (difference: Reals): number => {
    const values = toFloat64(difference);
    return Math.sqrt(
      Math.abs(innerProduct(values, multiply(assembleReference(discretization, monitor).matrix, values))),
    );
  };
  return {
    levels: levelsOf(origin, finest, monitor),
    kernels: FP64_KERNELS,
    dimension: mesh.dimension,
    m,
    q: element.degree + 1 - m,
    smoothsCoarsest: false,
    solve,
    energyNorm,
    receive: (outcome) => {
      const exact = outcome.stored && solve(finest, load);
      if (!exact || !outcome.stored) return;
      const quantisation = energyNorm(differenceIn(FP64_KERNELS, outcome.stored, exact));
      monitor.tables.push({ ...splitTable(quantisation, outcome), range: run.layer.range });
    },
  };
}

function splitTable(quantisation: number, { rounding, iteration, ending }: Outcome): Table {
  const caveats = {
    stagnant: "",
    falling:
      " Further cycles still gained when they were broken off, so the rounding error is less than is shown.",
    diverged: " Further cycles diverge, so all that storage does not explain counts as rounding.",
  };
  return {
    title: "The algebraic error of full_multigrid",
    description: `Measured in the energy norm. The parts obey the triangle inequality only: their sum is ${figure(quantisation + rounding + iteration)}.${caveats[ending]}`,
    columns: ["part", "error", "to lower it"],
    rows: [
      ["quantisation", quantisation, "widen storage"],
      ["rounding", rounding, "widen update and residual"],
      ["iteration", iteration, "take more cycles, or widen cycle"],
    ],
  };
}

const nodes = (freeIndex: Int32Array, kind: "fixed" | "free"): Int32Array =>
  freeIndex.map((_, node) => node).filter((node) => (freeIndex[node] === FIXED) === (kind === "fixed"));

function levelsOf({ discretization, hierarchy }: Origin, finest: Matrix, monitor: Monitor): Level[] {
  const { coarsest, refinements } = hierarchy;
  const { element } = discretization.space;
  const cellSize = ({ mesh }: Space): number => {
    const perBox = isSimplex(mesh.shape) ? [1, 2, 6][mesh.dimension - 1] : 1;
    return Math.min(1, (cellCount(mesh) / perBox) ** (-1 / mesh.dimension));
  };
  let fine: Unknowns = discretization;
  let matrix = finest;
  const levels: Level[] = [{ matrix, h: cellSize(fine.space) }];
  for (let index = refinements.length - 1; index >= 0; index--) {
    monitor.tick();
    const space = lagrangeSpace(index > 0 ? refinements[index - 1].mesh : coarsest, element);
    const embedding = prolongation(space, fine.space, refinements[index].parents, refinements[index].brood);
    const coarse = coarseUnknowns(space, fine, embedding, monitor);
    const columns = nodes(coarse.freeIndex, "free").length;
    if (columns === 0) break;
    const rows = nodes(fine.freeIndex, "free");
    const up = submatrix(embedding, rows, coarse.freeIndex, columns);
    const down = transpose(up);
    const lifted = multiply(embedding, coarse.fixedValues);
    const offset = Float64Array.from(rows, (node) => lifted[node]);
    levels[0].transfer = { prolongation: up, restriction: down, ...(offset.some(Boolean) && { offset }) };
    matrix = galerkinProduct(matrix, up, down);
    levels.unshift({ matrix, h: cellSize(space) });
    fine = coarse;
  }
  return levels;
}

/**
 * A coarse function is fixed if it does not vanish at some fixed fine node. The fixed values are those
 * that fit the fine ones best, since Lobatto nodes are not nested.
 */
function coarseUnknowns(space: Space, fine: Unknowns, embedding: Matrix, monitor: Monitor): Unknowns {
  const rows = nodes(fine.freeIndex, "fixed");
  const freeIndex = new Int32Array(space.size);
  for (const row of rows) {
    for (let k = embedding.rowStart[row]; k < embedding.rowStart[row + 1]; k++)
      freeIndex[embedding.columnIndex[k]] = FIXED;
  }
  nodes(freeIndex, "free").forEach((node, row) => (freeIndex[node] = row));
  const fixedValues = new Float64Array(space.size);
  const data = Float64Array.from(rows, (node) => fine.fixedValues[node]);
  if (data.some(Boolean)) {
    const fixed = nodes(freeIndex, "fixed");
    const places = new Int32Array(space.size).fill(-1);
    fixed.forEach((node, place) => (places[node] = place));
    const trace = submatrix(embedding, rows, places, fixed.length);
    const fit = referenceSolver(
      galerkinProduct(identity(rows.length), trace),
      monitor,
    )(multiply(transpose(trace), data));
    fixed.forEach((node, place) => (fixedValues[node] = fit[place]));
  }
  return { space, freeIndex, fixedValues };
}

function identity(size: number): Matrix {
  const rowStart = new Int32Array(size + 1).map((_, row) => row);
  return {
    rows: size,
    columns: size,
    rowStart,
    columnIndex: rowStart.subarray(0, size),
    values: new Float64Array(size).fill(1),
  };
}

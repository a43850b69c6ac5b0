import { assembleReference } from "../../assembly/assemble";
import { NO_CONDITION } from "../../assembly/boundary";
import {
  type Discretization,
  discretize,
  freeValues,
  type Subspace,
  withFixedValues,
} from "../../assembly/discretization";
import { withDegrees } from "../../assembly/subspace";
import { CellMap } from "../../elements/cell-map";
import { lagrangeElement } from "../../elements/lagrange";
import { cellRule, weightedProducts } from "../../elements/quadrature";
import { lagrangeSpace, type Space } from "../../elements/space";
import { prolongation } from "../../elements/transfer";
import { imposeZeroMean } from "../../estimators/zero-mean";
import { Residual } from "../../estimators/residual";
import { innerProduct, solveDefinite } from "../../linalg/dense";
import { multiply } from "../../linalg/sparse";
import { transpose } from "../../linalg/sparse-products";
import type { Mesh } from "../../mesh/mesh";
import { referenceCell } from "../../mesh/reference-cell";
import type { Monitor } from "../../monitor";
import type { AdaptSettings } from "../settings";

/** The cells that fill the patch of one vertex of this mesh or of the one before, with a degree for each. */
export interface TrialSpace {
  cells: number[];
  degrees: number[];
  /** That vertex's hat function, at a vertex of this mesh. */
  hat: (vertex: number) => number;
}

export interface PatchLifting {
  /** The residual at the lifting. */
  energy: number;
  /** Adds the lifting to a function of the whole space, if that holds it. */
  addTo(values: Float64Array): void;
}

/** Below this, a hat function's value at a node is rounding. */
const ON_THE_RIM = 1e-10;

/** Lifts the residual of a function into trial spaces: Daniel, Ern and Vohralík (2019), definitions 4.6 to 4.9. */
export class PatchLifter {
  constructor(
    private readonly whole: Discretization,
    private readonly values: Float64Array,
    private readonly variant: AdaptSettings["trial"],
    private readonly monitor: Monitor,
  ) {}

  lift(trial: TrialSpace): PatchLifting {
    const { element, dofs } = this.whole.space;
    const { mesh, hats } = this.meshOf(trial);
    const outer = lagrangeSpace(mesh, element);
    const wholeDofs = new Int32Array(outer.size);
    outer.dofs.forEach(
      (dof, at) =>
        (wholeDofs[dof] =
          dofs[trial.cells[Math.floor(at / element.size)] * element.size + (at % element.size)]),
    );
    const local = this.discretized(mesh, trial.degrees);
    const { space } = local;
    const values = multiply(
      prolongation(outer, space),
      Float64Array.from(wholeDofs, (dof) => this.values[dof]),
    );
    const linear = lagrangeSpace(mesh, lagrangeElement(mesh.shape, 1, "lobatto"));
    const hat = freeValues(local, multiply(prolongation(linear, space), hats));
    const residual = inSubspace(local, new Residual(local, values, 2 * space.element.degree + 6).tested());

    const weights = this.variant === "neumann" ? hat : hat.map((value) => Number(value > ON_THE_RIM));
    const load = residual.map((entry, row) => weights[row] * entry);
    const solution = this.solve(local, load, hat);
    const lifting = withFixedValues(
      local,
      solution.map((entry, row) => weights[row] * entry),
      "zero",
    );
    return {
      energy: innerProduct(load, solution),
      addTo: (total) =>
        multiply(prolongation(space, outer), lifting).forEach(
          (value, dof) => (total[wholeDofs[dof]] += value),
        ),
    };
  }

  /** The patch as a mesh of its own. Its facets that touch the vertex are tagged with the index of their condition. */
  private meshOf({ cells, hat }: TrialSpace): { mesh: Mesh; hats: Float64Array } {
    const { space, facets, facetConditions } = this.whole;
    const { mesh } = space;
    const { dimension } = mesh;
    const verticesOf = (cell: number): number[] => [
      ...mesh.cells.subarray(cell * (dimension + 1), (cell + 1) * (dimension + 1)),
    ];
    const vertices = [...new Set(cells.flatMap(verticesOf))].sort((a, b) => a - b);
    const renumbered = (list: number[]): Int32Array =>
      Int32Array.from(list, (vertex) => vertices.indexOf(vertex));
    const tagged = cells
      .flatMap((cell) =>
        referenceCell(mesh.shape).facets.map((corners, local) => ({
          ends: corners.map((corner) => verticesOf(cell)[corner]),
          condition: facetConditions[facets.ofCell[cell * facets.perCell + local]],
        })),
      )
      .filter(({ ends, condition }) => condition !== NO_CONDITION && ends.some((vertex) => hat(vertex) > 0));
    return {
      hats: Float64Array.from(vertices, hat),
      mesh: {
        ...mesh,
        coordinates: Float64Array.from(
          vertices.flatMap((vertex) => [
            ...mesh.coordinates.subarray(vertex * dimension, (vertex + 1) * dimension),
          ]),
        ),
        cells: renumbered(cells.flatMap(verticesOf)),
        cellGroups: Int32Array.from(cells, (cell) => mesh.cellGroups[cell]),
        taggedFacets: renumbered(tagged.flatMap(({ ends }) => ends)),
        facetGroups: Int32Array.from(tagged, ({ condition }) => condition),
      },
    };
  }

  private discretized(mesh: Mesh, degrees: number[]): Discretization {
    const { equation, space } = this.whole;
    const conditions = equation.conditions.map((condition, index) => ({
      ...condition,
      sides: [{ kind: "groups" as const, groups: [index] }],
    }));
    const element = lagrangeElement(mesh.shape, Math.max(...degrees), space.element.family);
    return withDegrees(
      discretize({ ...equation, conditions }, lagrangeSpace(mesh, element)),
      Uint8Array.from(degrees),
    );
  }

  /** With the symmetric part of the matrix: zero on the rim, or else of zero mean unless a side fixes it. */
  private solve(local: Discretization, load: Float64Array, hat: Float64Array): Float64Array {
    const { rowStart, columnIndex, values } = assembleReference(local, this.monitor).matrix;
    const rows = [...load.keys()].filter((row) => this.variant === "neumann" || hat[row] > ON_THE_RIM);
    const placeOf = new Map(rows.map((row, place) => [row, place]));
    const size = rows.length;
    const matrix = new Float64Array(size * size);
    rows.forEach((row, i) => {
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
        const j = placeOf.get(columnIndex[k]);
        if (j === undefined) continue;
        matrix[i * size + j] += values[k] / 2;
        matrix[j * size + i] += values[k] / 2;
      }
    });
    const solution = Float64Array.from(rows, (row) => load[row]);
    if (this.variant === "neumann" && local.freeCount === local.space.size)
      imposeZeroMean(matrix, solution, inSubspace(local, integralsOfBasis(local.space)));
    solveDefinite(matrix, size, solution);
    return load.map((_, row) => solution[placeOf.get(row) ?? -1] ?? 0);
  }
}

/** From a functional's values at the basis of the enclosing space to those at the subspace's free functions. */
function inSubspace({ subspace }: Discretization, tested: Float64Array): Float64Array {
  const { space, free } = subspace as Subspace;
  const all = multiply(transpose(space.embedding), tested);
  return Float64Array.from(free, (dof) => all[dof]);
}

function integralsOfBasis({ mesh, element, dofs, size }: Space): Float64Array {
  const rule = cellRule(mesh.shape, element.degree);
  const onReference = weightedProducts(
    rule,
    element.tabulate(rule).values,
    new Float64Array(rule.count).fill(1),
  );
  const map = new CellMap(mesh, cellRule(mesh.shape, 0));
  const integrals = new Float64Array(size);
  dofs.forEach(
    (dof, at) =>
      (integrals[dof] +=
        map.moveTo(Math.floor(at / element.size)).measures[0] * onReference[at % element.size]),
  );
  return integrals;
}

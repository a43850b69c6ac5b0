import type { Choice } from "../../model/problem";
import type { Scalar } from "../../model/expression/scalar";
import type { Law } from "../../model/law/law";
import type { Reals } from "../arithmetic/real";
import { Coefficient } from "../assembly/coefficients";
import { freeValues } from "../assembly/discretization";
import { withZeroPins } from "../assembly/floating";
import { CellMap } from "../elements/cell-map";
import type { Space } from "../elements/space";
import { allFinite, innerProduct, largestSize } from "../linalg/vectors";
import { cellCount } from "../mesh/mesh";
import { failureOf, overflowFinding } from "../solvers/layer";
import type { Crew } from "./iteration";
import { laplacian } from "./linearization";

/** The scale of the solution is not known at all, so the search may be long. */
const MOST_TRIALS = 200;
/** Of a start's own size: the error above the linear solver that finds it. */
const ACCURACY = 0.01;

/**
 * The first iterate. Left to itself it lifts the boundary values harmonically. A law that degenerates has no
 * linearization at a zero gradient, so it then takes the best step in the direction that the Laplacian gives.
 */
export function firstIterate({ setting, layer, workshop }: Crew, carried: Float64Array | undefined): Reals {
  const { discretization, traits, problem } = setting;
  const { kernels } = workshop;
  if (!allFinite(workshop.load)) throw failureOf(layer, overflowFinding("overflowed in its load"));
  const given = carried ?? (layer.start && interpolated(discretization.space, layer.start));
  if (given) return kernels.rounded(freeValues(discretization, withZeroPins(discretization, given)));

  const x = kernels.arithmetic.zeros(discretization.freeCount);
  const laplace = laplacian(discretization, 1);
  const solve = (load: Reals): Reals => {
    const errorAbove = (update: Float64Array): number =>
      ACCURACY * Math.sqrt(Math.abs(innerProduct(update, load)));
    return workshop.solverOf(laplace)(load, { errorAbove }).solution;
  };
  if (largestSize(discretization.fixedValues) > 0) {
    const lifting = workshop.liftingResidual();
    // The iteration will meet the same overflow, and name it.
    if (!allFinite(lifting)) return x;
    kernels.axpy(x, -1, kernels.rounded(solve(lifting)));
  }
  if (!traits.degenerate) return x;
  const law = problem.equation.law as Law;
  const residual = workshop.residual(law, kernels.arithmetic.zeros(x.length), x);
  if (!allFinite(residual)) return x;
  const update = solve(residual);
  const length = workshop.searchLine(law, x, update, residual, MOST_TRIALS);
  if (length < Infinity) kernels.axpy(x, -1, kernels.rounded(update, length));
  return x;
}

function interpolated({ mesh, element, dofs, size }: Space, { value, range }: Choice<Scalar>): Float64Array {
  const field = new Coefficient([value], "`start`", range, mesh.dimension);
  const map = new CellMap(mesh, element.nodes);
  const values = new Float64Array(size);
  for (let cell = 0; cell < cellCount(mesh); cell++)
    field.at(map.moveTo(cell)).forEach((entry, node) => (values[dofs[cell * element.size + node]] = entry));
  return values;
}

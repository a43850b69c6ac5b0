import { CellMap } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import { loadDegree } from "../kernels/plan";
import { cellCount } from "../mesh/mesh";
import { type Discretization, FIXED } from "./discretization";

/** The integrals of g . grad v. Only the dual problem of a goal has them; it is an estimator's, so they are in fp64. */
export function sourceFluxLoad({
  space,
  coefficients: { sourceFlux },
  freeIndex,
  freeCount,
}: Discretization): Float64Array | undefined {
  if (!sourceFlux) return undefined;
  const load = new Float64Array(freeCount);
  const { mesh, element, dofs } = space;
  const { dimension: d } = mesh;
  const rule = cellRule(
    mesh.shape,
    Math.max(...sourceFlux.scalars.map((scalar) => loadDegree(scalar, element))),
  );
  const { derivatives, size } = element.tabulate(rule);
  const map = new CellMap(mesh, rule);
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const flux = sourceFlux.at(map.moveTo(cell));
    for (let q = 0; q < rule.count; q++) {
      for (let i = 0; i < d; i++) {
        let pulled = 0;
        for (let j = 0; j < d; j++) pulled += map.inverses[q * map.stride + i * d + j] * flux[q * d + j];
        pulled *= rule.weights[q] * map.measures[q];
        for (let k = 0; k < size; k++) {
          const row = freeIndex[dofs[cell * size + k]];
          if (row !== FIXED) load[row] += pulled * derivatives[i][q * size + k];
        }
      }
    }
  }
  return load;
}

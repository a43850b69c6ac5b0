import { constant, dependsOn, nodesOf, type Scalar } from "../../model/expression/scalar";
import type { Side } from "../../model/problem";
import { DiagnosticError } from "../../report/diagnostic";
import { facetsOn, onFacet } from "../assembly/boundary";
import { dataDegree, polynomialDegree } from "../assembly/coefficients";
import { CellMap, facetMaps } from "../elements/cell-map";
import { type PortableSpace, portableSpace, revivedSpace } from "../elements/portable-space";
import { cellRule, facetRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { blockCount, blockStart } from "../estimators/blocks";
import { isSimplex } from "../mesh/mesh";
import { facetsOf, isBoundary } from "../mesh/topology";
import type { Task } from "../parallel/task";
import { type Probe, type Sampled, sampler, type Sampler } from "./probe";

export function integralOverCells(probe: Probe, integrand: Scalar): number {
  const { space, values, time, monitor } = probe;
  const degree = ruleDegree(space, integrand);
  const blocks = blockCount(space.mesh, 8 * cellRule(space.mesh.shape, degree).count * space.element.size);
  const parts = monitor.share(
    CELL_INTEGRAL,
    { space: portableSpace(space), values, time, integrand, degree, blocks },
    blocks,
  );
  probe.notFiniteAt ??= parts.find(({ notFiniteAt }) => notFiniteAt)?.notFiniteAt;
  return parts.reduce((sum, { total }) => sum + total, 0);
}

export const CELL_INTEGRAL: Task<
  {
    space: PortableSpace;
    values: Float64Array;
    time?: number;
    integrand: Scalar;
    degree: number;
    blocks: number;
  },
  { total: number; notFiniteAt?: string }
> = {
  name: "cell integral",
  prepare: ({ space, values, time, integrand, degree, blocks }, tick) => {
    const { mesh } = space;
    const probe: Sampled = { space: revivedSpace(space), values, time, monitor: { tick } };
    const rule = cellRule(mesh.shape, degree);
    const [map, sample] = [new CellMap(mesh, rule), sampler(probe, integrand)];
    return (block) => {
      const [from, to] = [blockStart(mesh, block, blocks), blockStart(mesh, block + 1, blocks)];
      probe.notFiniteAt = undefined;
      const total = integrate(to - from, (index) => map.moveTo(from + index), rule.weights, sample);
      return { total, notFiniteAt: probe.notFiniteAt };
    };
  },
};

export function integralOverSides(probe: Probe, integrand: Scalar, sides: Side[]): number {
  const { mesh } = probe.space;
  const facets = facetsOn(mesh, sides);
  if (facets.length === 0) {
    const message =
      "This side has no facet to integrate over. `where` is tested at the centre of each boundary facet, so compare with a margin.";
    throw new DiagnosticError("output-side", message, probe.range);
  }
  if (dependsOn([integrand], "normal") && !facets.every((facet) => isBoundary(facetsOf(mesh), facet))) {
    const message =
      "This side runs through the interior, where `normal` has no direction. Write the direction as a vector instead.";
    throw new DiagnosticError("output-side", message, probe.range);
  }
  const degree = ruleDegree(probe.space, integrand);
  const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, degree));
  const { weights } = facetRule(mesh.shape, 0, degree);
  return integrate(
    facets.length,
    (index) => onFacet(maps, facets[index]),
    weights,
    sampler(probe, integrand),
  );
}

/** Sums with Neumaier's (1974) compensation, so that the rounding does not grow with the mesh. */
function integrate(
  count: number,
  mapOf: (index: number) => CellMap,
  weights: Float64Array,
  sample: Sampler,
): number {
  let total = 0;
  let lost = 0;
  for (let index = 0; index < count; index++) {
    const map = mapOf(index);
    const samples = sample(map);
    let term = 0;
    for (let q = 0; q < weights.length; q++) term += weights[q] * map.measures[q] * samples[q];
    const sum = total + term;
    lost += Math.abs(total) >= Math.abs(term) ? total - sum + term : term - sum + total;
    total = sum;
  }
  return Number.isFinite(total) ? total + lost : total;
}

/** Exact for a polynomial in x and the solution, up to a degree of about 4 p. Else as fine as the load's rule. */
function ruleDegree({ element: { degree, shape }, mesh }: Space, integrand: Scalar): number {
  const simplex = isSimplex(shape);
  // On a box that is not affine a gradient is rational, so a derivative counts as no polynomial there.
  const standIn = (node: Scalar & { kind: "unknown" }): Scalar =>
    node.axes.length > 0 && !simplex
      ? node
      : {
          kind: "apply",
          operator: "power",
          operands: [{ kind: "coordinate", axis: 0 }, constant(Math.max(1, degree - node.axes.length))],
        };
  const replaced = new Map<Scalar, Scalar>();
  for (const node of nodesOf([integrand])) {
    if (node.kind === "apply")
      replaced.set(node, {
        ...node,
        operands: node.operands.map((operand) => replaced.get(operand) as Scalar),
      });
    else replaced.set(node, node.kind === "unknown" ? standIn(node) : node);
  }
  const scalars = [replaced.get(integrand) as Scalar];
  const allowed = (Number.isFinite(polynomialDegree(scalars)) ? 4 : 2) * degree;
  return dataDegree(scalars, allowed) + (simplex ? 0 : mesh.dimension - 1);
}

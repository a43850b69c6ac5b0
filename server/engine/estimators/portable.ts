import type { Scalar } from "../../model/expression/scalar";
import { Coefficient, coefficientsOf } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { type PortableSpace, portableSpace, revivedSpace } from "../elements/portable-space";
import { type Facets, facetsOf } from "../mesh/topology";

/** What the estimators read of a discretization, as plain data for other threads. */
export interface Portable extends Pick<
  Discretization,
  "equation" | "facetConditions" | "freeIndex" | "freeCount"
> {
  space: PortableSpace;
  facets: Omit<Facets, "find">;
  sourceFlux?: Scalar[];
}

const originals = new WeakMap<Portable, Discretization>();

export function portable(discretization: Discretization): Portable {
  const { equation, facetConditions, freeIndex, freeCount, coefficients } = discretization;
  const { count, ofCell, perCell, cells, local, groups } = discretization.facets;
  const plain = {
    equation,
    facetConditions,
    freeIndex,
    freeCount,
    space: portableSpace(discretization.space),
    facets: { count, ofCell, perCell, cells, local, groups },
    sourceFlux: coefficients.sourceFlux?.scalars,
  };
  originals.set(plain, discretization);
  return plain;
}

/** On the thread that sent it, the original. Elsewhere it lacks the boundary values, which a function brings along. */
export function revived(plain: Portable): Discretization {
  const original = originals.get(plain);
  if (original) return original;
  const { equation, sourceFlux } = plain;
  const space = revivedSpace(plain.space);
  const { dimension } = space.mesh;
  const coefficients = coefficientsOf(equation, dimension);
  if (sourceFlux)
    coefficients.sourceFlux = new Coefficient(
      sourceFlux,
      "The weight of the gradient",
      equation.range,
      dimension,
    );
  const facets: Facets = { ...plain.facets, find: (vertices) => facetsOf(space.mesh).find(vertices) };
  return { ...plain, space, coefficients, facets, fixedValues: new Float64Array(), diagnostics: [] };
}

import { onFacet } from "../../engine/assembly/boundary";
import { facetMaps } from "../../engine/elements/cell-map";
import { facetRule } from "../../engine/elements/quadrature";
import { type Mesh, NO_GROUP } from "../../engine/mesh/mesh";
import { facetsOf, isBoundary } from "../../engine/mesh/topology";
import type { Samples } from "../../model/expression/compile";

/** The centre of a facet that may have a condition. It stands for some others of its group. */
export interface FacetSample {
  at: Samples;
  facetGroup: number;
  onBoundary: boolean;
  /** Of all the facets it stands for. */
  area: number;
}

const SAMPLES_PER_GROUP = 48;

export function sampleFacets(mesh: Mesh): FacetSample[] {
  const facets = facetsOf(mesh);
  const byGroup = new Map<number, number[]>();
  for (let facet = 0; facet < facets.count; facet++) {
    const group = facets.groups[facet];
    if (group === NO_GROUP && !isBoundary(facets, facet)) continue;
    if (!byGroup.has(group)) byGroup.set(group, []);
    byGroup.get(group)?.push(facet);
  }
  const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, 0));
  const [referenceArea] = facetRule(mesh.shape, 0, 0).weights;
  const samples: FacetSample[] = [];
  for (const [facetGroup, members] of byGroup) {
    const every = Math.ceil(members.length / SAMPLES_PER_GROUP);
    members.forEach((facet, k) => {
      const { points, normals, group, measures } = onFacet(maps, facet);
      if (k % every === 0) {
        const at = { count: 1, points: points.slice(), normals: normals.slice(), group };
        samples.push({ at, facetGroup, onBoundary: isBoundary(facets, facet), area: 0 });
      }
      samples[samples.length - 1].area += referenceArea * measures[0];
    });
  }
  return samples;
}

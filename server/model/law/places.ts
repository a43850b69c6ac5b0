// Where in the mesh a law is looked at.
import { meshOutline } from "../../engine/mesh/build";
import { cellCentre } from "../../engine/mesh/geometry";
import { cellCount, type MeshPlan, NO_GROUP } from "../../engine/mesh/mesh";
import { dependsOn, type Scalar } from "../expression/scalar";

export interface Place {
  point: number[];
  group: number;
}

export interface Places {
  /** Points of the domain, some in each group. */
  samples: Place[];
  /** These two cover the domain, as far as the law can tell its parts apart. */
  box: [number, number][];
  groups: number[];
}

/** Points along an axis, by dimension. */
const LATTICE = [0, 17, 7, 4];
const SAMPLED_CELLS = 32;
/** Samples keep this far from the boundary, relative to the domain, as the law may be undefined on it. */
const INSET = 1e-9;

export function placesOf(flux: Scalar, { source }: MeshPlan): Places {
  const moves = dependsOn([flux], "coordinate");
  const byGroup = dependsOn([flux], "inside");
  if (!moves && !byGroup) return { samples: [{ point: [], group: NO_GROUP }], box: [], groups: [NO_GROUP] };
  const box = meshOutline({ source, refine: 0 }).boundingBox;
  if (source.kind !== "imported") {
    const isInside = ([x, y]: number[]): boolean => source.kind !== "lshape" || x < 0 || y > 0;
    const points = lattice(box, moves ? LATTICE[box.length] : 2).filter(isInside);
    return { samples: points.map((point) => ({ point, group: NO_GROUP })), box, groups: [NO_GROUP] };
  }
  const { mesh } = source;
  const centre = (cell: number): Place => ({ point: cellCentre(mesh, cell), group: mesh.cellGroups[cell] });
  const groups = [...new Set(mesh.cellGroups)];
  const cells = new Set(groups.map((group) => mesh.cellGroups.indexOf(group)));
  for (let k = 0; moves && k < SAMPLED_CELLS; k++)
    cells.add(Math.floor((k * cellCount(mesh)) / SAMPLED_CELLS));
  return { samples: [...cells].map(centre), box, groups: byGroup ? groups : [NO_GROUP] };
}

function lattice(box: [number, number][], count: number): number[][] {
  const shares = Array.from({ length: count }, (_, k) => INSET + ((1 - 2 * INSET) * k) / (count - 1));
  return box.reduce<number[][]>(
    (points, [low, high]) =>
      points.flatMap((point) => shares.map((share) => [...point, low + share * (high - low)])),
    [[]],
  );
}

// A law as a function of s and of a few parameters, which stand for all that depends on the position alone.
import type { Algebra } from "../expression/algebra";
import { derivativesBy } from "../expression/derivative";
import { enclosure } from "../expression/interval";
import { dependsOn, isConstant, nodesOf, type Scalar } from "../expression/scalar";
import { freshAlgebra } from "../fresh-algebra";
import { type Law, SIZE } from "./law";
import type { Places } from "./places";
import { movingNodes, switchesOf } from "./switches";

export type Extent = [low: number, high: number];

export interface ParametricLaw {
  algebra: Algebra;
  size: Scalar;
  parameters: Scalar[];
  flux: Scalar;
  slope: Scalar;
  /** Extents of the parameters. A bound on the slope that holds in each of these holds on the whole mesh. */
  boxes: Extent[][];
}

/** Tiles along an axis, by dimension, on which a parameter's range is enclosed. */
const TILES = [1, 64, 12, 5];
const MOST_BOXES = 256;

/** Absent if a parameter cannot be shown to be bounded, or if the law jumps in a way that no switch shows. */
export function parametricLaw(law: Law, places: Places): ParametricLaw | undefined {
  const { algebra } = freshAlgebra();
  const moving = movingNodes([law.flux]);
  const images = new Map<Scalar, Scalar>();
  const fields: Scalar[] = [];
  const image = (node: Scalar): Scalar => {
    if (node.kind === "constant") return algebra.leaf(node);
    if (!images.has(node))
      images.set(node, algebra.leaf({ kind: "unknown", name: String(fields.push(node)), axes: [] }));
    return images.get(node) as Scalar;
  };
  const size = algebra.leaf(SIZE);
  for (const node of moving) {
    if (node.kind === "apply" && (node.operator === "mod" || node.operator === "atan2")) return undefined;
    images.set(
      node,
      node.kind === "apply" ? algebra.apply(node.operator, ...node.operands.map(image)) : size,
    );
  }
  const flux = image(law.flux);
  const [slope] = derivativesBy(algebra, [flux], size);
  const parameters = fields.map(image);
  let boxes = distinct(extentsOf(fields, places));
  if (!boxes.flat(2).every(Number.isFinite)) return undefined;
  // Where the law is affine in a parameter, its extremes are at that parameter's ends.
  parameters.forEach((parameter, k) => {
    if (2 * boxes.length > MOST_BOXES || !isAffine(algebra, [flux, slope], parameter)) return;
    boxes = distinct(boxes.flatMap((box) => box[k].map((end) => box.with(k, [end, end]))));
  });
  return { algebra, size, parameters, flux, slope, boxes };
}

const distinct = (boxes: Extent[][]): Extent[][] => [
  ...new Map(boxes.map((box) => [box.join(), box])).values(),
];

function isAffine(algebra: Algebra, scalars: Scalar[], parameter: Scalar): boolean {
  if (nodesOf(switchesOf(scalars)).includes(parameter)) return false;
  const curvatures = derivativesBy(algebra, derivativesBy(algebra, scalars, parameter), parameter);
  return curvatures.every((curvature) => isConstant(curvature, 0));
}

/** For each group, the range of each field. */
function extentsOf(fields: Scalar[], { box, groups }: Places): Extent[][] {
  const enclose = enclosure(fields);
  const count = dependsOn(fields, "coordinate") ? TILES[box.length] : 1;
  return groups.map((group) => {
    const extents = fields.map((): Extent => [Infinity, -Infinity]);
    for (let tile = 0; tile < count ** box.length; tile++) {
      const corner = (offset: number): number[] =>
        box.map(([low, high], axis) => {
          const share = ((Math.floor(tile / count ** axis) % count) + offset) / count;
          return (1 - share) * low + share * high;
        });
      enclose({ low: corner(0), high: corner(1) }, group).forEach(({ low, high, nan }, k) => {
        extents[k] = [Math.min(extents[k][0], nan ? NaN : low), Math.max(extents[k][1], high)];
      });
    }
    return extents;
  });
}

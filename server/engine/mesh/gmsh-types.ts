import type { ElementShape } from "./import";

export interface ElementType {
  shape: ElementShape;
  nodes: number;
  /** The places of the corners among the nodes, in tensor order on a box. */
  corners: number[];
}

/** For each shape, its corners and the number of nodes of each Gmsh type (Gmsh manual, "MSH file format"). */
// prettier-ignore
const SHAPES: [ElementShape, number[], Record<number, number>][] = [
  ["point", [0], { 15: 1 }],
  ["interval", [0, 1], { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6 }],
  ["triangle", [0, 1, 2], { 2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21 }],
  ["quadrilateral", [0, 1, 3, 2], { 3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20 }],
  ["tetrahedron", [0, 1, 2, 3], { 4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16 }],
  ["hexahedron", [0, 1, 3, 2, 4, 5, 7, 6], { 5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 99: 32, 100: 44, 101: 56 }],
  ["prism", [0, 1, 2, 3, 4, 5], { 6: 6, 13: 18, 18: 15 }],
  ["pyramid", [0, 1, 2, 3, 4], { 7: 5, 14: 14, 19: 13 }],
];

export const ELEMENT_TYPES = new Map<number, ElementType>(
  SHAPES.flatMap(([shape, corners, types]) =>
    Object.entries(types).map(([type, nodes]) => [Number(type), { shape, nodes, corners }] as const),
  ),
);

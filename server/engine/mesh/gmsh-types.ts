import { elementTypes } from "./file-contents";

/** The number of nodes of each Gmsh type (Gmsh manual, "MSH file format"). */
export const ELEMENT_TYPES = elementTypes({
  point: { 15: 1 },
  interval: { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6 },
  triangle: { 2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21 },
  quadrilateral: { 3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20 },
  tetrahedron: { 4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16 },
  hexahedron: { 5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 99: 32, 100: 44, 101: 56 },
  prism: { 6: 6, 13: 18, 18: 15 },
  pyramid: { 7: 5, 14: 14, 19: 13 },
});

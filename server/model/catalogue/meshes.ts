import type { Diagonal } from "../../engine/mesh/mesh";
import { choice, type Entry, integer, type Parameter, type ValueType, words } from "./entry";

const extent = (name: string): Parameter => ({
  name,
  type: { kind: "interval" },
  default: "[0, 1]",
  help: `The extent along ${name}.`,
});

const cellsByAxis = (counts: number[]): Parameter => ({
  name: "cells",
  type: { kind: "list", item: integer(1), length: counts.length, single: true },
  default: `[${counts.join(", ")}]`,
  help: "The number of divisions along each axis. One number serves every axis.",
});

const PLANE_CELL: Parameter = {
  name: "cell",
  type: words("cell shape", {
    triangle: "Each square of the grid is cut into triangles, as `diagonal` says.",
    quadrilateral: "Each square of the grid is one cell.",
  }),
  default: "triangle",
  help: "The shape of the cells.",
};

const SOLID_CELL: Parameter = {
  ...PLANE_CELL,
  type: words("cell shape", {
    tetrahedron: "Each brick of the grid is cut into six tetrahedra.",
    hexahedron: "Each brick of the grid is one cell.",
  }),
  default: "tetrahedron",
};

const DIAGONAL: Parameter = {
  name: "diagonal",
  type: words("diagonal", {
    rising: "Two triangles, cut from lower left to upper right.",
    falling: "Two triangles, cut from upper left to lower right.",
    crossed: "Four triangles, which meet at the centre.",
    acute:
      "Fourteen acute triangles, as `finite_volume` needs. An oblong of the grid is first cut into near-squares.",
  } satisfies Record<Diagonal, string>),
  default: "rising",
  help: "How each square is cut into triangles.",
};

const REFINE: Parameter = {
  name: "refine",
  type: integer(0),
  default: "0",
  help: "How often every cell is split at its edge midpoints. Each split halves the cell size.",
};

const periodic = (axes: number): Parameter => ({
  name: "periodic",
  type: { kind: "list", item: { kind: "boolean" }, length: axes, single: true },
  default: "false",
  help: `Whether opposite sides are joined${axes > 1 ? ": one value, or one for each axis" : ""}. It needs \`time\` and \`finite_difference\`.`,
});

const RING: ValueType = { kind: "list", item: { kind: "list", item: { kind: "number" }, length: 2 } };

export const MESHES: Entry[] = [
  {
    name: "interval",
    category: "mesh",
    parameters: [
      extent("x"),
      { ...cellsByAxis([16]), default: "16", help: "The number of cells." },
      REFINE,
      periodic(1),
    ],
    help: "An interval of equal cells. Its sides are `left` and `right`.",
    aliases: ["line"],
  },
  {
    name: "rectangle",
    category: "mesh",
    parameters: [extent("x"), extent("y"), cellsByAxis([8, 8]), PLANE_CELL, DIAGONAL, REFINE, periodic(2)],
    help: "A rectangle on a uniform grid. Its sides are `left` and `right` (x), and `bottom` and `top` (y).",
    aliases: ["square", "unit_square"],
  },
  {
    name: "box",
    category: "mesh",
    parameters: [
      extent("x"),
      extent("y"),
      extent("z"),
      cellsByAxis([4, 4, 4]),
      SOLID_CELL,
      REFINE,
      periodic(3),
    ],
    help: "A box on a uniform grid. Its sides are `left` and `right` (x), `bottom` and `top` (y), and `front` and `back` (z).",
    aliases: ["cube", "unit_cube"],
  },
  {
    name: "lshape",
    category: "mesh",
    parameters: [
      { name: "cells", type: integer(1), default: "4", help: "The number of divisions per unit length." },
      PLANE_CELL,
      DIAGONAL,
      REFINE,
    ],
    help: "The square (-1, 1)^2 without the quadrant x > 0, y < 0. Its outer sides are `left`, `right`, `bottom` and `top`, and the two inner ones are `notch`. Solutions are usually singular at its re-entrant corner, where a higher degree gains little.",
  },
  {
    name: "polygon",
    category: "mesh",
    parameters: [
      {
        name: "points",
        type: RING,
        help: "The corners `[x, y]` in their order along the outline, either way round.",
      },
      {
        name: "holes",
        type: { kind: "list", item: RING, single: true },
        default: "[]",
        help: "The corners of a hole, or a list of such holes.",
      },
      {
        name: "size",
        type: { kind: "number", above: 0 },
        otherwise: "an eighth of the polygon's width or height, whichever is larger",
        help: "No edge of a cell is longer than this. Cells are smaller where the outline has finer detail.",
      },
      REFINE,
    ],
    help: "A polygon with holes, in triangles with no angle under 20 degrees but in the outline's own sharper corners. Its sides are `edge1` (from the first point to the second), `edge2` and so on, which together are `outline`, and `hole1`, `hole2` and so on, which together are `holes`.",
    citation: "Ruppert (1995)",
  },
  {
    name: "file",
    category: "mesh",
    parameters: [
      { name: "path", type: { kind: "path" }, help: "The mesh file, relative to the problem file." },
      REFINE,
    ],
    help: "A mesh from a file: Gmsh or FreeFEM `.msh`, Medit `.mesh` or `.meshb`, or `.vtu`. Its physical groups or labels become regions and sides, known by name or by number.",
    aliases: ["gmsh"],
  },
];

export const MESH_TYPE = choice("mesh", MESHES);

import type { NodeFamily } from "../../engine/elements/lagrange";
import { MAX_DEGREE } from "../limits";
import { choice, type Entry, integer, words } from "./entry";
import { TAMSTORF } from "./layers/progressive";

export const SPACES: Entry[] = [
  {
    name: "lagrange",
    category: "space",
    parameters: [
      {
        name: "degree",
        type: integer(1, MAX_DEGREE.simplex),
        default: "1",
        help: `The polynomial degree: up to ${MAX_DEGREE.simplex} on simplices, and ${MAX_DEGREE.box} on quadrilaterals and hexahedra.`,
      },
      {
        name: "nodes",
        type: words("node family", {
          lobatto:
            "Nodes built on the Gauss-Lobatto points. The basis stays well conditioned at high degree.",
          equispaced:
            "Evenly spaced nodes. The basis, and with it the rounding error, grows fast with the degree.",
        } satisfies Record<NodeFamily, string>),
        default: "lobatto",
        help: "Where the basis functions interpolate. It changes the rounding errors, not the space.",
      },
    ],
    help: "Continuous piecewise polynomials with a nodal basis. For a smooth solution, the energy error falls as the cell size to the power `degree`.",
  },
  {
    name: "bspline",
    category: "space",
    parameters: [
      {
        name: "degree",
        type: integer(2, MAX_DEGREE.spline),
        default: "3",
        help: "The polynomial degree. A fourth-order equation needs at least 3.",
      },
    ],
    help: "B-splines on an `interval`, with `degree - 1` continuous derivatives and open uniform knots. They are the space for fourth-order equations, whose energy error falls as the cell size to the power `degree - 1`. The system is assembled in wide precision and rounded once, to `storage`.",
    citation: TAMSTORF,
    aliases: ["spline", "bsplines", "b_spline"],
  },
];

export const SPACE_TYPE = choice("space", SPACES);

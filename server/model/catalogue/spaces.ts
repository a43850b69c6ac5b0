import type { NodeFamily } from "../../engine/elements/lagrange";
import { MAX_DEGREE } from "../limits";
import { choice, type Entry, integer, words } from "./entry";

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
];

export const SPACE_TYPE = choice("space", SPACES);

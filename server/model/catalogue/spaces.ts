import type { NODE_FAMILIES } from "../../engine/elements/lagrange";
import { MAX_DEGREE } from "../limits";
import { choice, type Entry, integer, words } from "./entry";
import { TAMSTORF } from "./layers/progressive";
import { ERN } from "./layers/stop-rules";
import { DISCONTINUOUS } from "./waves";

const JIRANEK =
  "Jiránek, Strakoš and Vohralík (2010), A posteriori error estimates including algebraic error and stopping criteria for iterative solvers";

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
        } satisfies Record<(typeof NODE_FAMILIES)[number], string>),
        default: "lobatto",
        help: "Where the basis functions interpolate. It changes the rounding errors, not the space.",
      },
    ],
    help: "Continuous piecewise polynomials with a nodal basis. For a smooth solution, the energy error falls as the cell size to the power `degree`.",
  },
  {
    name: "crouzeix_raviart",
    category: "space",
    parameters: [],
    help: "Linear functions on simplices that are continuous at the centres of the facets only. Their equilibrated flux needs no local problems. The error is bounded in the dual norm of the residual, plus the jumps, for any law of diffusion.",
    citation: ERN,
    aliases: ["cr", "nonconforming"],
  },
  {
    name: "finite_volume",
    category: "space",
    parameters: [
      {
        name: "mean",
        type: words("mean", {
          harmonic: "Weighted by the distances to the facet. It keeps the flux right across a jump.",
          arithmetic: "The plain mean. Across a jump it makes the flux too large.",
        }),
        default: "harmonic",
        help: "How a facet averages the coefficients of its two cells.",
      },
    ],
    help: "One value in each simplex, at its circumcentre, and two-point fluxes between them. It needs a scalar coefficient and an admissible mesh, such as one with `diagonal = acute`. The error is that of a quadratic potential on each cell, and falls as the cell size. It is the space of contact problems, and their default.",
    citation: JIRANEK,
    aliases: ["finite_volumes", "fv", "tpfa", "two_point"],
  },
  {
    name: "raviart_thomas",
    category: "space",
    parameters: [],
    help: "Lowest-order mixed elements for diffusion on any simplices: a flux through each facet and a value in each cell. The solver gets their hybrid form, a positive definite system with one unknown on each facet. The error is that of the flux, or of a quadratic potential on each cell, and falls as the cell size.",
    citation: JIRANEK,
    aliases: ["rt", "rt0", "mixed"],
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
  {
    name: "finite_difference",
    category: "space",
    parameters: [
      {
        name: "stencil",
        type: words("stencil", {
          nested:
            "A difference of first differences. Close neighbours subtract exactly, so little is rounded.",
          naive:
            "The sum `u[i+1] - 2 u[i] + u[i-1]`. Its rounding error grows as one over the spacing squared.",
        }),
        default: "nested",
        help: "How a second difference is summed. It changes the rounding errors only.",
      },
      {
        name: "advection",
        type: words("difference", {
          central: "From both neighbours: second order, and no damping.",
          forward: "From the next node along the axis: first order.",
          backward: "From the previous node along the axis: first order.",
          upwind: "From the side that the flow comes from: first order, and it damps oscillations.",
        }),
        default: "central",
        help: "How first derivatives are taken.",
      },
    ],
    help: "Values at the grid points of an `interval`, `rectangle` or `box`, for a problem in time. Diffusion takes three points along each axis, and its error falls as the spacing squared.",
    aliases: ["finite_differences", "fd"],
  },
  DISCONTINUOUS,
];

export const SPACE_TYPE = choice("space", SPACES);

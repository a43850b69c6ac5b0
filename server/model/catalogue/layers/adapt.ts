import { MAX_DEGREE } from "../../limits";
import { integer, type LayerEntry, words } from "../entry";

export const ADAPTIVE_LAYERS: LayerEntry[] = [
  {
    name: "adapt",
    category: "layer",
    parameters: [
      {
        name: "strategy",
        type: words("strategy", {
          h: "Splits cells, and keeps the degree. The error falls as unknowns^(-degree / dimension), even at a singularity.",
          hp: "Splits cells or raises their degree, and states before each solve by how much the error will shrink. Convergence is exponential in practice (Daniel, Ern and Vohralík 2019).",
        }),
        default: "h",
        help: "How the space grows.",
      },
      {
        name: "goal",
        type: { kind: "output" },
        otherwise: "the error in the energy norm",
        help: "An `output` that is a linear integral of the solution. The mesh then adapts to it, its value is corrected with a dual solution, and `require` limits its error.",
      },
      {
        name: "indicator",
        type: words("indicator", {
          flux: "Each cell's share of the guaranteed bound.",
          residual:
            "The classical residual indicator. It is cheaper, and an estimate with an unknown constant.",
          jump: "The residual indicator as Papež (2016) weighs it: by diameters and the local diffusion, and without the boundary values.",
        }),
        default: "flux",
        help: "What cells are marked by. The result is certified by the flux in any case.",
      },
      {
        name: "theta",
        type: { kind: "number", above: 0, most: 1 },
        otherwise: "0.5, or 0.25 for `hp`",
        help: "The share of the squared estimate that the marked cells hold. At 1 every cell is refined.",
      },
      {
        name: "max_unknowns",
        type: integer(1, 2e7),
        default: "1e6",
        help: "No larger space is solved on. With this and no `require`, the loop runs up to it.",
      },
      {
        name: "max_degree",
        type: integer(1, MAX_DEGREE.simplex),
        default: "8",
        help: "For `hp`: no degree is raised beyond it.",
      },
      {
        name: "trial",
        type: words("trial problem", {
          dirichlet: "Local problems that vanish on the rim of their patch.",
          neumann: "Local problems with a free rim, weighted by the vertex's hat function.",
        }),
        default: "dirichlet",
        help: "For `hp`: the local problems that choose between splitting and a higher degree.",
      },
      {
        name: "nested",
        type: { kind: "boolean" },
        default: "true",
        help: "Whether iterations start from the last mesh's solution, and not from zero.",
      },
    ],
    accepts: ["problem"],
    inner: { task: "system" },
    needsMatrix: false,
    help: "Solves, estimates, marks and bisects until the certified error meets `require`. The layers under it solve on each mesh, only as accurately as that mesh deserves. If rounding blocks the tolerance, it raises an `auto` format, or stops and names the line to change. It needs intervals, triangles or tetrahedra.",
    citation: "Bringmann, Miraçi and Praetorius (2024), Iterative solvers in adaptive FEM",
    aliases: ["adaptive", "amr", "afem"],
  },
];

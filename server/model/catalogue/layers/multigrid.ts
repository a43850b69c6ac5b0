import type { CoarseningName, CycleName, SmootherName } from "../../multigrid-options";
import { integer, type LayerEntry, type Parameter, words } from "../entry";
import { FORMAT_TYPE } from "../formats";
import { PRECISION, STOP } from "./parameters";

const CYCLE: Parameter = {
  name: "cycle",
  type: words("cycle", {
    symmetric:
      "A V-cycle that smooths on the way down, and with the adjoint on the way up. It is linear and symmetric, as `cg` needs.",
    line_search:
      "Smooths on the way up only, with the best step length on each level. It is the local multigrid of Innerberger et al. (2024), and with `smoother = jacobi, sweeps = 3` the cycle of Rappaport (2024).",
    lifting:
      "The residual lifting of Miraçi, Papež and Vohralík (2020): weighted corrections on the way up, and one line search at the end.",
  } satisfies Record<CycleName, string>),
  otherwise: "`symmetric` under `cg` and `gmres` and with convection, else `line_search`",
  help: "How the levels' corrections are combined.",
};

const SMOOTHER: Parameter = {
  name: "smoother",
  type: words("smoother", {
    gauss_seidel: "Corrects one unknown after another. Counts grow with the degree.",
    jacobi: "Divides by the diagonal. Counts grow with the degree.",
    chebyshev: "A Chebyshev polynomial of degree `sweeps` in the Jacobi step. Counts grow with the degree.",
    schwarz:
      "Solves on the patch around each vertex, and adds the solutions. At degree 1 it is Jacobi. Counts are proven not to grow with the degree.",
    restricted_schwarz:
      "As `schwarz`, with each solution weighted by its vertex's hat function. It needs fewer steps, and has no proof.",
    multiplicative_schwarz:
      "Solves on one vertex patch after another. At degree 1 it is Gauss-Seidel. It needs the fewest steps.",
  } satisfies Record<SmootherName, string>),
  otherwise:
    "in the symmetric cycle `gauss_seidel` up to degree 2 and `multiplicative_schwarz` above; else `schwarz`",
  help: "What damps the error on each level.",
};

const weight = (name: string, otherwise: string, help: string): Parameter => ({
  name,
  type: { kind: "number", least: 1 },
  otherwise,
  help,
});

export const MULTIGRID_LAYERS: LayerEntry[] = [
  {
    name: "multigrid",
    category: "layer",
    parameters: [
      PRECISION,
      STOP,
      CYCLE,
      SMOOTHER,
      {
        name: "sweeps",
        type: integer(1, 100),
        otherwise: "3 for `chebyshev` and for line searches under `refinement`, else 1",
        help: "The smoothing steps on each level, in each direction.",
      },
      {
        name: "patches",
        type: words("patch size", {
          small: "The cells around a vertex of the level's own mesh.",
          large: "The cells around a vertex of the next coarser mesh: fewer steps, and dearer ones.",
        }),
        default: "small",
        help: "Where the Schwarz smoothers solve.",
      },
      {
        name: "coarsening",
        type: words("coarsening", {
          meshes: "The meshes of `refine` and `adapt`, and aggregation under a large coarsest mesh.",
          aggregation:
            "Smoothed aggregation from degree 1 on the finest mesh. It follows the direction in which the couplings are strong.",
        } satisfies Record<CoarseningName, string>),
        otherwise: "`meshes`, unless stretched cells or an anisotropic coefficient call for `aggregation`",
        help: "Where the coarser levels come from.",
      },
      {
        name: "degree",
        type: integer(1),
        otherwise: "the space's for `lifting`, else 1",
        help: "The degree on the meshes between the coarsest and the finest, at most the space's.",
      },
      weight(
        "w1",
        "d + 1, or 1 if the smoother needs no damping",
        "For `lifting`: divides each level's correction.",
      ),
      weight(
        "w2",
        "the number of refinements, or 1 if the smoother needs no damping",
        "For `lifting`: divides what a level sees of the coarser ones. A huge value makes the levels independent.",
      ),
      {
        name: "levels",
        type: { kind: "list", item: FORMAT_TYPE, single: true },
        otherwise: "`precision`",
        help: "A format for each level, from the finest down. The last one serves all further levels.",
      },
      {
        name: "coarse",
        type: FORMAT_TYPE,
        otherwise: "the last of `levels`",
        help: "The format of the direct solve on the coarsest level.",
      },
      {
        name: "coarsest",
        type: integer(1),
        otherwise: "1000, or fewer if `coarse` is too narrow for so many",
        help: "The most unknowns to solve for directly. A coarsest mesh with more is coarsened algebraically.",
      },
    ],
    accepts: ["linear system", "preconditioning"],
    needsMatrix: true,
    needsSymmetry: true,
    help: "Corrects the error on a sequence of ever coarser levels, so that the count of steps grows neither with the mesh nor with the degree. The levels are the meshes of `refine` and `adapt`; below a large coarsest mesh they come from smoothed aggregation. Under another layer it is one cycle. Alone it iterates, and each step gives a lower bound on the algebraic error.",
    citation:
      "Miraçi, Papež and Vohralík (2020), A multilevel algebraic error estimator and the corresponding iterative solver with p-robust behavior; Innerberger, Miraçi, Praetorius and Streitberger (2024), hp-robust multigrid solver on locally refined meshes for FEM discretizations of symmetric elliptic PDEs",
    aliases: ["mg", "amg", "gmg", "vcycle"],
  },
];

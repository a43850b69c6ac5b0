import type { LayerEntry, Parameter } from "../entry";
import { FORMAT_TYPE } from "../formats";
import { PRECISION, STOP } from "./parameters";

export const TAMSTORF =
  "Tamstorf, Benzaken and McCormick (2021), Discretization-Error-Accurate Mixed-Precision Multigrid Solvers";

const format = (name: string, help: string): Parameter => ({
  name,
  type: FORMAT_TYPE,
  otherwise: "the layer's `precision`",
  help,
});

export const PROGRESSIVE_LAYERS: LayerEntry[] = [
  {
    name: "full_multigrid",
    category: "layer",
    parameters: [
      {
        ...PRECISION,
        help: "The format of `cycle`, `update`, `storage` and `residual`, unless they have their own. With `auto`, each level gets the bits that its discretization error calls for.",
      },
      {
        ...STOP,
        help: "`balanced` takes on each level the number of cycles that the theory asks for, and `steps` a given number. `residual` and `algebraic` go on from there on the finest level.",
      },
      format("cycle", "The low precision: the whole V-cycle, with its own copies of the matrices."),
      format("update", "The standard precision: the solution, its updates and its interpolation."),
      format(
        "storage",
        "The quantisation precision: the matrix and the load from which residuals are formed.",
      ),
      format("residual", "The high precision: the arithmetic that forms a residual."),
      {
        name: "constant",
        type: { kind: "number", above: 0 },
        otherwise: "estimated from level to level",
        help: "For `auto`: the C of the relative discretization error C h^q, where 1/h counts the cells along an axis.",
      },
    ],
    linearOnly: true,
    accepts: ["problem"],
    needsMatrix: true,
    needsSymmetry: true,
    help: "Solves on the coarsest mesh, and on each finer one corrects the interpolated solution by a few V-cycles of iterative refinement. It reaches the discretization error in work proportional to the unknowns. With `precision = auto` the precision is progressive: each level adds only the bits it needs. Lagrange elements take their levels from the mesh's `refine`; splines halve their cells.",
    citation: TAMSTORF,
    aliases: ["fmg", "progressive"],
  },
];

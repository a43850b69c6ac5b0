// Layers that exist to stand over or under another.
import { integer, type LayerEntry } from "../entry";
import { FORMAT_TYPE } from "../formats";
import { linearizationParameters } from "./nonlinear";
import { PRECISION, STOP } from "./parameters";

export const MOST_RESTART = 1000;

const PAPEZ =
  "Papež (2016), Algebraic Error in Matrix Computations in the Context of Numerical Solution of Partial Differential Equations, chapter 6";

export const NESTED_LAYERS: LayerEntry[] = [
  {
    name: "gmres",
    category: "layer",
    parameters: [
      PRECISION,
      STOP,
      {
        name: "restart",
        type: integer(1, MOST_RESTART),
        default: "30",
        help: "The steps after which it starts again from its iterate. Each step keeps two vectors. Raise it if the iteration stagnates.",
      },
    ],
    accepts: ["linear system"],
    inner: { task: "flexible preconditioning" },
    needsMatrix: false,
    help: "Restarted flexible GMRES, for any matrix: with convection, indefinite, or spoilt by rounding. The layer under it preconditions from the right and may itself iterate; with none it is unpreconditioned.",
    citation: "Saad (1993), A flexible inner-outer preconditioned GMRES algorithm",
    aliases: ["fgmres", "bicgstab", "minres"],
  },
  {
    name: "refinement",
    category: "layer",
    parameters: [
      {
        ...PRECISION,
        help: "The format of the residuals. The layer assembles its own matrix and load in it.",
      },
      STOP,
      {
        name: "update",
        type: FORMAT_TYPE,
        otherwise: "the layer's `precision`",
        help: "The format in which the solution is held and corrected.",
      },
      {
        name: "safeguard",
        type: { kind: "boolean" },
        default: "false",
        help: "If true, a second copy of the layers under it, in this layer's precision, checks the contraction and takes over if it is too weak.",
      },
      {
        name: "period",
        type: integer(0, 1000),
        default: "4",
        help: "The safeguard's narrow steps between two checks.",
      },
      {
        name: "contraction",
        type: { kind: "number", above: 0, below: 1 },
        default: "0.6",
        help: "The safeguard takes over if the error shrinks by less than this factor a step.",
      },
    ],
    accepts: ["linear system"],
    inner: { task: "corrections", default: "direct" },
    needsMatrix: false,
    help: "Iterative refinement: forms the residual in its own precision, and adds the correction that the layers under it find. Those may be narrow, and use the matrix of the `precision` block: their rounding costs steps and not accuracy. A preconditioner under it is applied once a step, unless it has a `stop`.",
    citation: "Rappaport (2024), PhD thesis, chapter 5; Tamstorf, Benzaken and McCormick (2021), Theorem 3.1",
    aliases: ["iterative_refinement", "ir"],
  },
  {
    name: "zarantonello",
    category: "layer",
    stationaryOnly: true,
    parameters: [
      PRECISION,
      STOP,
      {
        name: "damping",
        type: { kind: "number", above: 0 },
        otherwise:
          "1 / (1 + kappa^2), where kappa is the measured energy norm of the convection term; for a nonlinear law, 2 / (monotonicity + lipschitz)",
        help: "The factor on each correction. The iteration contracts if it is below 2 / (1 + kappa^2), or below 2 / lipschitz.",
      },
      ...linearizationParameters("10,000"),
    ],
    accepts: ["linear system", "nonlinear system", "smooth system"],
    inner: { task: "linear system", symmetric: true },
    needsMatrix: true,
    help: "Solves a problem with convection by damped corrections, for which the layers under it solve with the symmetric matrix of the diffusion. It contracts in the energy norm at a rate that does not depend on the mesh, but needs of the order of kappa^2 steps. For nonlinear diffusion it is the Banach-Picard iteration of Haberl, Praetorius, Schimanko and Vohralík (2021): every step solves with the Laplacian, and it converges from any start if the law is strongly monotone.",
    citation: "Bringmann, Miraçi and Praetorius (2024), Iterative solvers in adaptive FEM, Algorithm 3",
    aliases: ["symmetrization", "banach_picard"],
  },
  {
    name: "ichol",
    category: "layer",
    parameters: [
      PRECISION,
      {
        name: "drop",
        type: { kind: "number", least: 0, below: 1 },
        otherwise: "no fill, which is IC(0)",
        help: "Keeps each entry that is at least this times the geometric mean of the diagonal entries in its row and column. 0.01 is usual, and 0 keeps all.",
      },
    ],
    accepts: ["preconditioning"],
    needsMatrix: true,
    help: "An incomplete Cholesky factorization of the matrix's symmetric part, in the order of the unknowns. If a pivot is not positive, it starts again with a larger diagonal. It lowers the iteration count by a factor, but the count still grows as the mesh is refined.",
    citation: PAPEZ,
    aliases: ["ic", "ic0", "icc", "ilu", "incomplete_cholesky"],
  },
  {
    name: "laplace",
    category: "layer",
    stationaryOnly: true,
    parameters: [PRECISION],
    accepts: ["preconditioning"],
    needsMatrix: false,
    help: "Preconditions with a factorization of the Laplacian on the same space. For pure diffusion, the condition number is then at most the coefficient's largest value over its least, on every mesh.",
    citation: PAPEZ,
    aliases: ["laplacian"],
  },
];

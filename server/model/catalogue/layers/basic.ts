import type { LayerEntry } from "../entry";
import { PRECISION, STOP } from "./parameters";

export const BASIC_LAYERS: LayerEntry[] = [
  {
    name: "cg",
    category: "layer",
    parameters: [PRECISION, STOP],
    accepts: ["linear system"],
    inner: { task: "preconditioning" },
    needsMatrix: false,
    needsSymmetry: true,
    help: "The conjugate gradients of Hestenes and Stiefel, started from zero. The layer under it is its preconditioner; with none it is unpreconditioned. The iteration count grows as the square root of the condition number.",
    aliases: ["pcg", "conjugate_gradient"],
  },
  {
    name: "jacobi",
    category: "layer",
    parameters: [
      PRECISION,
      STOP,
      {
        name: "damping",
        type: { kind: "number", above: 0, below: 2 },
        default: "0.5",
        help: "The factor on each correction. Lower it if the iteration diverges, as it may at high degree.",
        solverOnly: true,
      },
    ],
    accepts: ["linear system", "preconditioning"],
    needsMatrix: false,
    help: "Divides the residual by the matrix's diagonal. Under `cg` or `gmres` it is applied once, and evens out coefficients and cell sizes. Alone it is a damped iteration, whose count grows as the condition number.",
    aliases: ["diagonal"],
  },
  {
    name: "direct",
    category: "layer",
    parameters: [PRECISION],
    accepts: ["linear system", "preconditioning"],
    needsMatrix: true,
    help: "A sparse factorization with a fill-reducing ordering. It copes with a matrix that rounding has made indefinite or unsymmetric. Under `cg`, `gmres` or `refinement`, a factorization in a narrow format still gives a wide answer.",
    aliases: ["cholesky", "lu"],
  },
];

import { choice, type Entry, integer, type LayerEntry, type Parameter, type Task } from "./entry";
import { FORMAT_TYPE } from "./formats";

const PAPEZ =
  "Papež (2016), Algebraic Error in Matrix Computations in the Context of Numerical Solution of Partial Differential Equations";

export const STOP_RULES: Entry[] = [
  {
    name: "balanced",
    category: "stop rule",
    parameters: [
      {
        name: "fraction",
        type: { kind: "number", above: 0, most: 1 },
        default: "0.1",
        help: "The layer's error, as a fraction of the error above it.",
      },
    ],
    help: "Stops when the layer's error is a fraction of the error above it, which further iterations cannot reduce.",
    citation: PAPEZ,
  },
  {
    name: "residual",
    category: "stop rule",
    parameters: [
      {
        name: "tolerance",
        type: { kind: "number", above: 0, below: 1 },
        default: "1e-8",
        help: "The residual's norm over the right-hand side's.",
      },
    ],
    help: "Stops when the residual's Euclidean norm is small, relative to the right-hand side. The error may be larger, by up to the condition number.",
  },
  {
    name: "algebraic",
    category: "stop rule",
    parameters: [
      {
        name: "tolerance",
        type: { kind: "number", above: 0 },
        default: "1e-6",
        help: "The absolute error, in the energy norm.",
      },
    ],
    help: "Stops when the layer's own estimate of its error, in the energy norm, is below the tolerance.",
    citation: PAPEZ,
  },
  {
    name: "steps",
    category: "stop rule",
    parameters: [{ name: "count", type: integer(0, 1e9), help: "The number of iterations." }],
    help: "Stops after a fixed number of iterations, whatever the error.",
    aliases: ["iterations"],
  },
];

const PRECISION: Parameter = {
  name: "precision",
  type: FORMAT_TYPE,
  otherwise: "the `default` role",
  help: "The format of the layer's vectors and of every operation on them.",
};

const STOP: Parameter = {
  name: "stop",
  type: choice("stop rule", STOP_RULES),
  default: "balanced(0.1)",
  help: "When the iteration ends.",
  solverOnly: true,
};

export const LAYERS: LayerEntry[] = [
  {
    name: "cg",
    category: "layer",
    parameters: [PRECISION, STOP],
    accepts: ["linear system"],
    inner: { task: "preconditioning" },
    needsMatrix: false,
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
    help: "Divides the residual by the matrix's diagonal. Under `cg` it is applied once, and evens out coefficients and cell sizes. Alone it is a damped iteration, whose count grows as the condition number.",
    aliases: ["diagonal"],
  },
  {
    name: "direct",
    category: "layer",
    parameters: [PRECISION],
    accepts: ["linear system", "preconditioning"],
    needsMatrix: true,
    help: "A sparse factorization with a fill-reducing ordering. It copes with a matrix that rounding has made indefinite or unsymmetric. Under `cg`, a factorization in a narrow format is a strong preconditioner.",
    aliases: ["cholesky", "lu"],
  },
];

export const LAYER_TYPE = choice("layer", LAYERS);

/** The stack of a file with no `solver` block, by kernel form. */
export const DEFAULT_STACKS = { matrix: ["direct"], action: ["cg", "jacobi"] };

/** What is left to do under a layer, or at the top of the stack if there is none. */
export const taskUnder = (outer: LayerEntry | undefined): Task | undefined =>
  outer ? outer.inner?.task : "linear system";

/** The layers that may follow this one, or begin the stack if there is none. */
export function layersAfter(outer: LayerEntry | undefined): LayerEntry[] {
  const task = taskUnder(outer);
  return LAYERS.filter(({ accepts }) => task !== undefined && accepts.includes(task));
}

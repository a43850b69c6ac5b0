import { integer, type LayerEntry, type Parameter, words } from "../entry";
import { PRECISION, STOP } from "./parameters";
import { ERN } from "./stop-rules";

const FEVOTTE =
  "Févotte, Rappaport and Vohralík (2024), Adaptive regularization, discretization, and linearization for nonsmooth problems based on primal-dual gap estimators";

const BEN_GHARBIA =
  "Ben Gharbia, Ferzly, Vohralík and Yousef (2022), Adaptive inexact smoothing Newton method for a nonconforming discretization of a variational inequality";

/** The arguments that only a law of diffusion gives a meaning. */
export const LAW_ARGUMENTS = ["start", "monotonicity", "lipschitz", "blend"];

export const linearizationParameters = (limit: string): Parameter[] => [
  {
    name: "limit",
    type: integer(1, 1e6),
    otherwise: limit,
    help: "The most iterations for one nonlinear system, unless `stop` counts them.",
  },
  {
    name: "start",
    type: { kind: "field" },
    otherwise: "zero, or the solution of a linear problem if the boundary values or the law call for it",
    help: "For nonlinear diffusion: the first iterate. The boundary values replace its own.",
  },
  {
    name: "monotonicity",
    type: { kind: "number", above: 0 },
    otherwise: "what can be proven or sampled",
    help: "For nonlinear diffusion: a lower bound on the slope of s a(s), for all s and positions. A bound may rest on it.",
  },
  {
    name: "lipschitz",
    type: { kind: "number", above: 0 },
    otherwise: "what can be proven or sampled",
    help: "For nonlinear diffusion: an upper bound on the slope of s a(s). A bound may rest on it.",
  },
];

const OWN_PRECISION = {
  ...PRECISION,
  help: "The format of the iterate and of the residual, the law included.",
};

const damping = (otherwise: string): Parameter => ({
  name: "damping",
  type: { kind: "number", above: 0, most: 1 },
  otherwise,
  help: "The share of each update that is taken.",
});

const LINEARIZATION = {
  category: "layer",
  accepts: ["nonlinear system", "smooth system"],
  inner: { task: "linear system", default: "direct" },
  needsMatrix: false,
  stationaryOnly: true,
} satisfies Partial<LayerEntry>;

const [LIMIT, ...OF_THE_LAW] = linearizationParameters(
  "20 in a time step, in contact 100 more than the cells, else 100",
);

export const NONLINEAR_LAYERS: LayerEntry[] = [
  {
    ...LINEARIZATION,
    name: "newton",
    stationaryOnly: false,
    parameters: [
      {
        ...PRECISION,
        help: "The format of the iterate and the residual, and in a time step of the Jacobian.",
      },
      {
        name: "stop",
        type: STOP.type,
        otherwise:
          "`balanced(0.1)`; in a time step, an update of at most 8 machine epsilons of the solution; for the Richards equation under `smoothing`, `balanced(0.3)`",
        help: "When the iteration ends. `residual` is relative to the first residual. `algebraic` is the linearization error, and in a time step the update's largest entry.",
      },
      LIMIT,
      damping("a line search on the energy; in a time step and in contact, 1"),
      {
        name: "blend",
        type: { kind: "number", least: 0, most: 1 },
        default: "1",
        help: "For nonlinear diffusion: the weight of the law's derivative in the matrix. At 0 the step is that of `picard`.",
      },
      ...OF_THE_LAW,
    ],
    accepts: ["stages", ...LINEARIZATION.accepts],
    help: "Newton's method, with a Jacobian from symbolic differentiation. The layers under it solve for each update, only as accurately as the step deserves. It takes at least one step, and ends at the latest when rounding allows no further gain.",
    citation: `${ERN}; Burnett, Gottlieb and Grant (2022), Stability analysis and performance evaluation of mixed-precision Runge-Kutta methods`,
    aliases: ["newton_raphson"],
  },
  {
    ...LINEARIZATION,
    name: "picard",
    parameters: [OWN_PRECISION, STOP, damping("1"), ...linearizationParameters("1,000")],
    help: "Solves nonlinear diffusion with the coefficient frozen at the last iterate. It needs no derivative, and converges linearly if the coefficient does not grow with the gradient. For the Richards equation it is the modified Picard method: the permeability is frozen, the storage is linearized, and the matrix is symmetric.",
    citation: ERN,
    aliases: ["fixed_point"],
  },
  {
    ...LINEARIZATION,
    name: "kacanov",
    parameters: [
      OWN_PRECISION,
      { ...STOP, default: "energy(0.7)" },
      {
        name: "relaxation",
        type: { kind: "number", above: 0, below: 1 },
        default: "0.5",
        help: "The factor by which the demand on the linear solver falls when it has needed more steps than ever before.",
      },
      ...linearizationParameters("1,000"),
    ],
    help: "The step of `picard`, steered by the energy. A linear solver under it with no `stop` of its own ends as soon as the energy has fallen enough, by a test that tunes itself. Under `adapt` the error then falls at the best rate against the total work.",
    citation: "Bringmann, Miraçi and Praetorius (2024), Iterative solvers in adaptive FEM, Algorithm 4",
    aliases: ["kachanov"],
  },
  {
    name: "smoothing",
    category: "layer",
    parameters: [
      {
        ...STOP,
        default: "balanced(0.6)",
        help: "When the width is small enough. `steps(1)` keeps the first. In contact the default is `balanced(0.1)`.",
      },
      {
        name: "width",
        type: { kind: "number", above: 0 },
        default: "0.125",
        help: "The first width, in the units of the argument of the kink. In contact the default is 1.",
      },
      {
        name: "factor",
        type: { kind: "number", above: 0, below: 1 },
        default: "0.5",
        help: "By which the width shrinks. In contact the default is 0.1.",
      },
      {
        name: "function",
        type: words("smoothed function", {
          smoothed_min: "(a + b - sqrt((a - b)^2 + width^2)) / 2. It vanishes where a b = width^2 / 4.",
          fischer_burmeister: "a + b - sqrt(a^2 + b^2 + width^2). It vanishes where a b = width^2 / 2.",
        }),
        default: "smoothed_min",
        help: "For contact: what stands for `min(a, b)` in the complementarity condition.",
      },
    ],
    accepts: ["nonlinear system"],
    inner: { task: "smooth system", default: "newton" },
    needsMatrix: false,
    stationaryOnly: true,
    help: "Rounds off each `abs`, `min` and `max` of the law, so that Newton's method converges: |z| becomes sqrt(z^2 + width^2). It narrows the width until the error of smoothing is small beside that of the mesh. The error is always that of the law as it is written. For the Richards equation it also adds the width to the permeability, starts anew in each time step, and retries with a wider width and then half the step if Newton's method fails; its defaults are then `width = 0.1`, `factor = 0.1` and `balanced(0.2)`. In contact it rounds off the condition `min(a, b) = 0`, and `newton` without it is the semismooth method, whose steps grow with the mesh.",
    citation: `${FEVOTTE}; ${BEN_GHARBIA}`,
    aliases: ["regularization", "regularisation", "smooth"],
  },
];

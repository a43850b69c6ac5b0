// Exponential integrators, and the layer that evaluates their phi-functions.
import { integer, type LayerEntry, words } from "../entry";
import { FORMAT_TYPE } from "../formats";
import { PRECISION } from "./parameters";
import { TIME_PARAMETERS } from "./time-parameters";

const MOST_BASIS = 512;
/** Up to this many unknowns, a Krylov basis is by default orthogonalized in full. */
export const SMALL_SYSTEM = 30;

const BALOS =
  "Balos, Roberts and Gardner (2023), Leveraging Mixed Precision in Exponential Time Integration Methods";

export const EXPONENTIAL_LAYERS: LayerEntry[] = [
  {
    name: "exponential",
    category: "layer",
    parameters: [
      { ...PRECISION, help: "The working format: that of the right-hand side f, and of the sums of a step." },
      ...TIME_PARAMETERS,
      {
        name: "scheme",
        type: words("exponential scheme", {
          rosenbrock_euler: "Order 2: the step is dt phi_1(dt J) f, with the whole Jacobian J.",
          exprk4s6:
            "Order 4, in six stages and four Krylov calls (Luan 2021). The terms with derivatives in space are taken exponentially, and the others explicitly.",
        }),
        default: "rosenbrock_euler",
        help: "The formula of a step.",
      },
      {
        name: "reformulated",
        type: { kind: "boolean" },
        default: "false",
        help: "For `rosenbrock_euler`: if true, dt gamma f is formed in the working format, and the layer below gives only the rest. Its rounding error then falls with the step.",
      },
      {
        name: "gamma",
        type: words("choice of gamma", {
          projection:
            "f' phi_1(dt J) f / f' f, which leaves the least to the layer below. It costs one more Krylov call a step.",
          growth:
            "phi_1(dt mu), where mu is Gershgorin's bound on the rate of growth, and dt mu is capped at 1. It costs no Krylov call.",
          one: "1. It suits steps that are not stiff, and cancels in those that are.",
        }),
        default: "projection",
        help: "The share of f that the reformulated step takes in the working format.",
      },
      {
        name: "dt_in",
        type: words("place of the factor dt", {
          working: "In this layer's format.",
          phi: "In the format of the layer below, where a short step may underflow.",
        }),
        default: "working",
        help: "Where a phi-function's result is multiplied by the step.",
      },
    ],
    accepts: ["evolution"],
    inner: { task: "phi functions", default: "krylov" },
    needsMatrix: true,
    help: "Steps a stiff problem with no linear solve: the linear part is integrated exactly, by phi-functions of the Jacobian that the layer under it applies. That layer does most of the work, and may be narrow.",
    citation: BALOS,
    aliases: ["etd", "exprb", "expint"],
  },
  {
    name: "krylov",
    category: "layer",
    parameters: [
      {
        ...PRECISION,
        otherwise: "that of the layer over it",
        help: "The format of the Jacobian, the basis, the small exponential and every operation on them.",
      },
      {
        name: "tolerance",
        type: { kind: "number", above: 0, below: 1 },
        default: "1e-12",
        help: "The estimated truncation error of a call, relative to the vectors that it is given. A value far below the roundoff of `precision` is raised to a sixteenth of it.",
      },
      {
        name: "middle",
        type: FORMAT_TYPE,
        otherwise: "none",
        help: "A narrower format for later products with the Jacobian, which weigh less in the result.",
      },
      {
        name: "middle_from",
        type: integer(1, MOST_BASIS),
        default: "15",
        help: "The first product of each basis that is in `middle`. With 1, all are.",
      },
      {
        name: "lowest",
        type: FORMAT_TYPE,
        otherwise: "none",
        help: "A still narrower format, for the last products.",
      },
      {
        name: "lowest_from",
        type: integer(1, MOST_BASIS),
        default: "70",
        help: "The first product of each basis that is in `lowest`.",
      },
      {
        name: "rounds",
        type: words("model of a product", {
          operations: "The matrix, the vector and every operation are rounded, as in hardware.",
          result:
            "The product is formed in `precision`, and only its result is rounded. This model reproduces the paper's tables. Real low precision is less accurate.",
        }),
        default: "operations",
        help: "What a product in `middle` or `lowest` rounds.",
      },
      {
        name: "balance",
        type: words("norm of the vectors", {
          length: "Their Euclidean length.",
          sum: "The sum of their entries' sizes, as in KIOPS and the paper's tables. Narrow products are then less accurate.",
        }),
        default: "length",
        help: "The norm by which the vectors under the phi-functions are scaled in the augmented matrix.",
      },
      {
        name: "orthogonalize",
        type: integer(1, MOST_BASIS),
        otherwise: `2, or all of them with at most ${SMALL_SYSTEM} unknowns`,
        help: "The number of earlier basis vectors to which each new one is made orthogonal.",
      },
      {
        name: "basis",
        type: integer(6, MOST_BASIS),
        default: "128",
        help: "The largest basis. If it is too small for the tolerance, the step is cut into substeps.",
      },
    ],
    accepts: ["phi functions"],
    needsMatrix: true,
    help: "Applies phi-functions of the Jacobian by Arnoldi's method with incomplete orthogonalization, and adapts the basis and the substeps to `tolerance`. Later products may be in one or two narrower formats at little loss.",
    citation: `Gaudreault, Rainwater and Tokman (2018), KIOPS; ${BALOS}, Algorithm 2`,
    aliases: ["kiops", "arnoldi"],
  },
];

import { choice, type Entry, integer, type LayerEntry, optionsOf, type ValueType, words } from "../entry";
import { ONE_FORMAT_FORMS } from "./euler";
import { PRECISION } from "./parameters";
import { TIME_PARAMETERS } from "./time-parameters";

export const MOST_CORRECTIONS = 8;
export const MOST_STAGES = 16;
/** The order conditions are checked this far. */
export const MOST_ORDER = 8;

export const BURNETT =
  "Burnett, Gottlieb and Grant (2022), Stability analysis and performance evaluation of mixed-precision Runge-Kutta methods";
const DRAVINS =
  "Dravins, Koch, Griehl and Kormann (2024), Performance evaluation of mixed-precision Runge-Kutta methods for the solution of partial differential equations";

const ROW: ValueType = { kind: "list", item: { kind: "number" } };
const ROWS: ValueType = { kind: "list", item: ROW };

const scheme = (name: string, aliases: string[], help: string): Entry => ({
  name,
  category: "option",
  parameters: [],
  help,
  aliases,
});

const SCHEMES: Entry[] = [
  scheme(
    "midpoint",
    ["imr", "implicit_midpoint", "gauss"],
    "The implicit midpoint rule: order 2, one solve a step. It is A-stable, but does not damp stiff modes.",
  ),
  scheme(
    "sdirk",
    ["dirk", "sdirk3", "sdirk23", "crouzeix"],
    "A singly diagonally implicit scheme: order 3, two solves a step, A-stable.",
  ),
  scheme(
    "ark_4s3pa",
    ["ark", "ark4s3pa", "ark_4s3pA", "novela", "novel_a", "NovelA"],
    "Grant's 4s3pA: order 3, two solves a step, with a correction built in. It is unstable once dt times the fastest rate of decay passes 1200.",
  ),
  scheme(
    "ark_4s3pb",
    ["ark4s3pb", "ark_4s3pB", "novelb", "novel_b"],
    "Grant's 4s3pB: order 3, four solves a step. It is L-stable, and amplifies rounding least on stiff steps.",
  ),
  scheme(
    "ark_4s3pc",
    ["ark4s3pc", "ark_4s3pC", "novelc", "novel_c"],
    "Grant's 4s3pC: order 3, A-stable, four solves a step with four different matrices. Some stages lie before the step's start, so the data must be defined there.",
  ),
  scheme(
    "rk4",
    ["classical", "explicit", "rk45", "ode45"],
    "The classical explicit scheme of order 4. It solves nothing, and needs short steps on a fine mesh.",
  ),
  scheme(
    "crank_nicolson",
    ["cn", "trapezoidal", "trapezoid", "crank_nicholson"],
    "The trapezoidal rule: order 2, one solve a step. It is A-stable, but does not damp stiff modes.",
  ),
  {
    ...scheme(
      "tableau",
      ["butcher", "custom"],
      "A scheme of your own, as two lower triangular matrices that add up to its Butcher matrix. It is checked against the order conditions.",
    ),
    parameters: [
      {
        name: "high",
        type: ROWS,
        otherwise: "zeros",
        help: "By rows, the coefficients of the rates that are evaluated in the layer's format. The diagonal is zero. A row may leave out its last zeros.",
      },
      {
        name: "low",
        type: ROWS,
        otherwise: "zeros",
        help: "By rows, the coefficients of the rates that the layer below evaluates. An entry on the diagonal makes its stage a solve.",
      },
      {
        name: "weights",
        type: ROW,
        help: "One for each stage. The update always uses rates in the layer's own format.",
      },
      {
        name: "order",
        type: integer(1, MOST_ORDER),
        otherwise: "whatever the coefficients reach",
        help: "The order that you intend. The editor warns if the coefficients miss it.",
      },
    ],
  },
];

const TWO_FORMAT_FORMS = optionsOf(
  words("form", {
    increment: "The layer below solves for a stage's rate, and this layer adds it to the stage.",
    stage: "The layer below solves for the stage itself, which loses one order in dt of the rounding error.",
  }),
);

export const RUNGE_KUTTA_LAYERS: LayerEntry[] = [
  {
    name: "runge_kutta",
    category: "layer",
    parameters: [
      {
        name: "scheme",
        type: choice("scheme", SCHEMES),
        default: "sdirk",
        help: "The coefficients.",
      },
      {
        name: "corrections",
        type: integer(0, MOST_CORRECTIONS),
        default: "0",
        help: "Explicit sweeps in the layer's format after each solve. Each multiplies the solve's rounding error by about dt times the Jacobian: a gain on short steps, and a loss on stiff ones.",
      },
      {
        name: "form",
        type: choice("form", [...TWO_FORMAT_FORMS, ...ONE_FORMAT_FORMS]),
        otherwise: "`increment`, or `delta` for `rk4` and for `crank_nicolson` without corrections",
        help: "What is computed, and so what is rounded. Only `rk4` and `crank_nicolson` have `delta` and `direct`.",
      },
      { ...PRECISION, help: "The high format: of the stages, the coefficients, the rates and all sums." },
      ...TIME_PARAMETERS,
    ],
    accepts: ["evolution"],
    inner: { task: "stages" },
    needsMatrix: false,
    help: "Runge-Kutta steps in two formats. The layers under it solve the implicit stages in a low format, and cheap evaluations in this layer's high format keep the accuracy. The error is O(dt^p) + O(eps dt^m), where eps is the low format's roundoff.",
    citation: `${BURNETT}; ${DRAVINS}`,
    aliases: ["rk", "rk4", "ark", "sdirk", "dirk", "midpoint", "crank_nicolson", "rungekutta"],
  },
];

export const FAST_DIAGONAL: LayerEntry = {
  name: "fast_diagonal",
  category: "layer",
  parameters: [PRECISION],
  accepts: ["linear system", "preconditioning"],
  needsMatrix: false,
  needsTime: true,
  help: "Solves an implicit stage by dense sine, cosine or Fourier transforms along each axis. It needs `finite_difference` and one linear equation with constant coefficients. It is exact but for rounding, so `cg` or `gmres` over it takes a step or two. The transforms run on the `unit` of the `precision` block if that multiplies this layer's format.",
  citation: DRAVINS,
  aliases: ["fast_diagonalization", "fast_diagonalisation", "fastdiag", "fdm", "fft"],
};

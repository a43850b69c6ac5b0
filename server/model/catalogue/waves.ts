// The space, the layer and the roles of hyperbolic systems.
import { type Entry, integer, type LayerEntry, type RoleEntry, words } from "./entry";
import { FORMAT_TYPE } from "./formats";
import { MOST_STEPS } from "./layers/time-parameters";

export const MAROT = "Marot-Lassauzaie and Bader (2025)";
const CITATION = `${MAROT}, Mixed-precision in high-order methods: the impact of floating-point precision on the ADER-DG algorithm`;

export const DISCONTINUOUS: Entry = {
  name: "discontinuous",
  category: "space",
  parameters: [
    { name: "degree", type: integer(1, 9), default: "3", help: "The polynomial degree along each axis." },
  ],
  help: "Polynomials on each cell of an `interval` or a `rectangle` of quadrilaterals, with values at its Gauss points. They serve first-order hyperbolic systems, which `ader` steps. For a smooth solution, the L2 error falls as the cell size to the power `degree + 1`.",
  citation: CITATION,
  aliases: ["dg", "discontinuous_galerkin"],
};

export const ADER: LayerEntry = {
  name: "ader",
  category: "layer",
  parameters: [
    {
      name: "precision",
      type: FORMAT_TYPE,
      otherwise: "the `default` role",
      help: "The format of those of `storage`, `predictor`, `picard` and `corrector` that have no line of their own.",
    },
    {
      name: "predictor",
      type: words("predictor", {
        auto: "`scaled` for a linear system, and else `picard`.",
        raw: "Cauchy-Kowalevskaya, storing the time derivatives. They grow fast, and overflow fp16 from degree 3.",
        scaled: "Cauchy-Kowalevskaya, storing the terms of the Taylor series, which stay in range.",
        picard: "A fixed-point iteration in space and time. It serves any system.",
      }),
      default: "auto",
      help: "How each cell is evolved over a step, before it hears of its neighbours.",
    },
    {
      name: "sweeps",
      type: integer(1, 100),
      otherwise: "the degree plus 1",
      help: "The iterations of the `picard` predictor. Each gains one order in time.",
    },
    {
      name: "flux",
      type: words("numerical flux", {
        rusanov: "The mean of the two fluxes, with the jump of each unknown damped at the larger wave speed.",
        well_balanced:
          "Rusanov's flux, damping the jump of a depth plus its bed. A lake at rest stays at rest.",
      }),
      otherwise: "`well_balanced` if a gradient pairs an unknown with a steady one, and else `rusanov`",
      help: "The flux between two cells.",
    },
    {
      name: "speed",
      type: { kind: "field" },
      otherwise: "the spectral radius of the system's Jacobian",
      help: "The fastest wave speed along `normal`, in terms of the unknowns. It is quicker to evaluate than eigenvalues.",
    },
    {
      name: "cfl",
      type: { kind: "number", above: 0 },
      default: "0.9",
      help: "Each step as a share of the longest stable one, at the current wave speeds.",
    },
    {
      name: "steps",
      type: integer(1, MOST_STEPS),
      otherwise: "as many as `cfl` makes",
      help: "A number of equal steps, in the place of `cfl`.",
    },
    {
      name: "dt",
      type: { kind: "number", above: 0 },
      otherwise: "the step that `cfl` makes",
      help: "The longest step, in the place of `cfl`. It is shortened so that equal steps fill the interval.",
    },
    {
      name: "split",
      type: { kind: "boolean" },
      default: "false",
      help: "Whether to run again with each role narrowed alone, and so measure its share of the rounding error.",
    },
  ],
  accepts: ["evolution"],
  needsMatrix: false,
  help: "Explicit ADER-DG steps of order `degree + 1`, for a hyperbolic system on a `discontinuous` space. A predictor evolves each cell alone, and a corrector joins the cells by fluxes. There is no limiter, so the solution must stay smooth.",
  citation: CITATION,
  aliases: ["ader_dg", "aderdg"],
};

const role = (name: string, help: string): RoleEntry => ({
  name,
  category: "role",
  parameters: [],
  type: FORMAT_TYPE,
  otherwise: "the `default` role",
  help,
  citation: CITATION,
});

export const ADER_ROLES: RoleEntry[] = [
  role(
    "predictor",
    "Under `ader`, the format of the Cauchy-Kowalevskaya recursion, the averages in time, the traces and the volume term.",
  ),
  role("picard", "Under `ader`, the format of the Picard iteration, which predicts a nonlinear system."),
  role(
    "corrector",
    "Under `ader`, the format of the stored face data, the Riemann solver and the face term. It usually costs the least accuracy.",
  ),
];

import { integer, type LayerEntry } from "../entry";
import { PRECISION, STOP } from "./parameters";

export const NONLINEAR_LAYERS: LayerEntry[] = [
  {
    name: "newton",
    category: "layer",
    parameters: [
      { ...PRECISION, help: "The format of the iterate, the residual and the Jacobian." },
      {
        name: "stop",
        type: STOP.type,
        otherwise: "an update of at most 8 machine epsilons of the solution's largest value",
        help: "Ends the iteration sooner. `residual` is relative to the first residual, and `algebraic` is the update's largest entry.",
      },
      {
        name: "limit",
        type: integer(1, 10_000),
        default: "20",
        help: "The most iterations for one system, unless `stop` counts them.",
      },
    ],
    accepts: ["stages"],
    inner: { task: "linear system", default: "direct" },
    needsMatrix: true,
    help: "Newton's method, with a Jacobian from symbolic differentiation. The layers under it solve for each update. It takes at least one step, and ends when rounding allows no further gain.",
    citation:
      "Burnett, Gottlieb and Grant (2022), Stability analysis and performance evaluation of mixed-precision Runge-Kutta methods",
    aliases: ["newton_raphson"],
  },
];

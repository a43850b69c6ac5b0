import { type Entry, integer } from "../entry";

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

import { type Entry, integer } from "../entry";

const PAPEZ =
  "Papež (2016), Algebraic Error in Matrix Computations in the Context of Numerical Solution of Partial Differential Equations";

export const ERN =
  "Ern and Vohralík (2012), Adaptive inexact Newton methods for discretizations of nonlinear diffusion PDEs";

const SAFE_FRACTION: Entry["parameters"][number] = {
  name: "fraction",
  type: { kind: "number", above: 0, most: 1 },
  default: "0.5",
  help: "The algebraic error, as a fraction of the discretization error.",
};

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
    name: "locally_balanced",
    category: "stop rule",
    parameters: [
      {
        name: "fraction",
        type: { kind: "number", above: 0 },
        default: "1",
        help: "The layer's error on each cell, as a fraction of the error above it there.",
      },
    ],
    help: "For nonlinear diffusion, `finite_volume` and `raviart_thomas`: stops when `balanced` holds on every cell. Use it under `adapt`, where the error's map chooses the mesh.",
    citation: ERN,
  },
  {
    name: "energy",
    category: "stop rule",
    parameters: [
      {
        name: "fraction",
        type: { kind: "number", above: 0 },
        default: "0.7",
        help: "The last step's gain in energy, as a fraction of the squared error above the layer.",
      },
    ],
    help: "For a linearization of nonlinear diffusion: stops when a step lowers the energy by little.",
    citation: "Bringmann, Miraçi and Praetorius (2024), Iterative solvers in adaptive FEM, (81)",
  },
  {
    name: "increment",
    category: "stop rule",
    parameters: [
      {
        name: "fraction",
        type: { kind: "number", above: 0, most: 1 },
        default: "0.1",
        help: "The last step's length in the energy norm, as a fraction of the error above the layer.",
      },
    ],
    help: "Stops when a step is short beside the error above the layer. A slow solver then leaves far more than the fraction, which under `adapt` the next meshes make up for.",
    citation: "Bringmann, Miraçi and Praetorius (2024), Iterative solvers in adaptive FEM",
  },
  {
    name: "safe",
    category: "stop rule",
    parameters: [SAFE_FRACTION],
    help: "Stops when an upper bound on the algebraic error is a fraction of a lower bound on the discretization error, so it never stops early. The history shows both bounds on every part of the error. A proof costs more than `balanced`, and is sharpest on a mesh with `refine`.",
    citation: PAPEZ,
  },
  {
    name: "locally_safe",
    category: "stop rule",
    parameters: [SAFE_FRACTION],
    help: "Stops when `safe` holds, and the algebraic error is as small beside the total on every patch of cells. Use it when the error's map matters. The test on the patches is a heuristic.",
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

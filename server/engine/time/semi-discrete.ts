import type { Diagnostic } from "../../report/diagnostic";
import type { KernelCost } from "../../report/report";
import type { Reals } from "../arithmetic/real";
import type { Discretization } from "../assembly/discretization";
import type { Space } from "../elements/space";
import type { Kernels } from "../linalg/kernels";
import type { SparseMatrix } from "../linalg/system";
import type { Hierarchy } from "../mesh/hierarchy";

/** An evolution after its discretization in space: M y' = G(t, y), for the values that no condition fixes. */
export interface SemiDiscrete {
  size: number;
  /** Constrained ones included. */
  dofs: number;
  initial: Float64Array;
  /** Whether G is affine in y, with a Jacobian that does not change with time. */
  linear: boolean;
  /** Whether G does not use the time. */
  autonomous: boolean;
  /** Whether the Jacobian of G is symmetric. */
  symmetric: boolean;
  /** If it is not, and M is the identity: powers of two by which to multiply its rows so that it is. */
  weights?: Float64Array;
  /** Present if the Jacobian is a Kronecker sum, and M the identity. */
  tensor?: TensorGrid;
  /** Warnings about the conditions. */
  diagnostics?: Diagnostic[];
  /** Of assembling its matrices, if it has element kernels. */
  cost?: KernelCost;
  /** Present if y holds the free values of one Lagrange function: the meshes are then coarse levels for it. */
  meshes?: { discretization: Discretization; hierarchy: Hierarchy };
  /** With every operation rounded in the kernels' format. Data are computed in fp64 and rounded once, to nearest. */
  in(kernels: Kernels): RoundedSystem;
  /**
   * The solution at the points where errors are measured, one unknown after another. Without a time, y is a
   * difference of two states, whose fixed values are zero.
   */
  sample(y: Float64Array, time?: number): Float64Array;
  /** At the same points, if every unknown has an `exact`. */
  exact?(time: number): Float64Array;
  /** Names the unknown and the place of an entry of y, as in "`u` at x = 0.5". */
  describe(entry: number): string;
  /** Absent without a mesh. */
  view?: NodalView;
  /** Absent without a mesh, or if the mesh cannot be halved that way. */
  companion?(mesh: "finer" | "coarser"): Companion | undefined;
}

/** Arguments must be in the format. Results go to `out`, which comes from `arithmetic.zeros`. */
export interface RoundedSystem {
  /** M; absent if it is the identity. It has the Jacobian's pattern. */
  mass?: SparseMatrix;
  /** G(t, y). */
  force(out: Reals, time: number, y: Reals): Reals;
  /** M^-1 G(t, y). */
  rate(out: Reals, time: number, y: Reals): Reals;
  /** M^-1 x, in the place of x. */
  overMass(x: Reals): Reals;
  /** Of G by y. Its pattern is symmetric, has the diagonal, and is the same arrays at every call. */
  jacobian(time: number, y: Reals): SparseMatrix;
  /** The Jacobian of the terms of G that hold a derivative in space, in the same pattern. Without a mesh, all of it. */
  spatialJacobian(time: number, y: Reals): SparseMatrix;
  /** Of G by t. */
  drift(out: Reals, time: number, y: Reals): Reals;
}

/** The Jacobian is reaction + the sum over the axes of diffusion D2 + velocity D1, in central differences. */
export interface TensorGrid {
  /** The first runs fastest in y. */
  axes: TensorAxis[];
  reaction: number;
}

export interface TensorAxis {
  /** The entries of y along it. */
  count: number;
  spacing: number;
  /** A `mirrored` end has no flux, and its node is an entry of y. */
  ends: "periodic" | ["fixed" | "mirrored", "fixed" | "mirrored"];
  diffusion: number;
  velocity: number;
}

/** The solution as Lagrange functions, for outputs and maps. */
export interface NodalView {
  space: Space;
  /** One unknown after another. The time is as in `sample`. */
  values(y: Float64Array, time?: number): Float64Array;
}

/** The same problem on another mesh, from which the error in space is extrapolated. */
export interface Companion {
  system: SemiDiscrete;
  /** Of the error in the cell size. */
  order: number;
  /** The entries of the first system's `sample` that both have. */
  common: Int32Array;
  /** The companion's solution at those points. */
  sample(y: Float64Array, time: number): Float64Array;
}

import type { Range } from "../../grammar/positions";
import type { Format } from "../engine/arithmetic/format";
import type { UnitName } from "../engine/arithmetic/units";
import type { NodeFamily } from "../engine/elements/lagrange";
import type { Diagonal, MeshPlan, Shape } from "../engine/mesh/mesh";
import type { Mean } from "../engine/mesh/two-point";
import type { Slot } from "../report/diagnostic";
import type { Contact } from "./contact/contact";
import type { Operator, Scalar } from "./expression/scalar";
import type { Law } from "./law/law";
import type { StopRule } from "./stop-rule";
import type { Tableau } from "./tableaux/tableau";

export type { StopRule };

/** A checked problem file. Plain data: it can be sent to another process. */
export interface Problem {
  mesh: MeshChoice;
  space: SpaceChoice;
  equation: Equation;
  exact?: { value: Scalar; range: Range };
  precision: PrecisionChoices;
  /** Outermost first, never empty: defaults are filled in. */
  layers: Layer[];
  outputs: Output[];
  requirement?: Requirement;
}

/** Something the user chose or left to its default. */
export interface Choice<Value> {
  value: Value;
  /** The line to blame: the choice's own, else the one it inherits from, else the `pde` header. */
  range: Range;
  /** Where to write another value, changing this choice and no other. */
  slot: Slot;
  /** False if the value is a default or inherited. */
  written: boolean;
}

export interface MeshChoice {
  plan: MeshPlan;
  range: Range;
  refine: Choice<number>;
  /** Of the built-in meshes that have these arguments. */
  cell?: Choice<Shape>;
  diagonal?: Choice<Diagonal>;
}

export interface SpaceChoice {
  name: "lagrange" | "bspline" | "crouzeix_raviart" | "finite_volume" | "raviart_thomas" | "discontinuous";
  degree: Choice<number>;
  nodes: Choice<NodeFamily>;
  /** Of `finite_volume`: how a facet averages the coefficients of its two cells. */
  mean?: Choice<Mean>;
  range: Range;
}

export type Side =
  | { kind: "boundary" }
  | { kind: "groups"; groups: number[] }
  /** The boundary facets at whose centre the condition holds. */
  | { kind: "where"; condition: Scalar };

export type BoundaryCondition = { sides: Side[]; range: Range } & (
  | { kind: "dirichlet"; value: Scalar }
  /** K grad(u) . n + transfer u = flux. It is Neumann if `transfer` is the constant 0, else Robin. */
  | { kind: "flux"; transfer: Scalar; flux: Scalar }
);

/** The term (s u'')'' of a biharmonic equation. It adds -(s u'')' to the flux K u' of the conditions on u. */
export interface Bending {
  stiffness: Scalar;
  /** On the slope u', whose flux is the moment s u''. */
  conditions: BoundaryCondition[];
}

/** -div(K grad u) + b . grad u + c u = f. A projection is the case without K; a biharmonic equation adds `bending`. */
export interface Equation {
  class: "diffusion" | "projection" | "biharmonic" | "nonlinear" | "contact";
  bending?: Bending;
  /** Of the class `contact`. The other fields are then those of its first membrane, with the conditions of all. */
  contact?: Contact;
  /** Of the class `nonlinear`, -div(a(|grad u|) grad u) = f. `diffusion` is then a(1), and stands in for its scale. */
  law?: Law;
  /** Of a linearization: the function whose gradient `diffusion` reads. */
  frozen?: { degree: number; family: NodeFamily; dofs: Int32Array; values: Float64Array };
  unknown: string;
  /** K: no entry for a projection, one if it is a scalar, else a symmetric matrix by rows. */
  diffusion: Scalar[];
  /** b: one entry for each axis, or none. */
  convection: Scalar[];
  reaction: Scalar;
  source: Scalar;
  /** A named or `where` side overrides `boundary`; any other overlap is an error. */
  conditions: BoundaryCondition[];
  range: Range;
}

export const KERNEL_ROLES = ["basis", "geometry", "storage", "accumulate"] as const;
export type KernelRole = (typeof KERNEL_ROLES)[number];

/** If `auto`, the value is fp64 until the bounds have chosen it. */
export type FormatChoice = Choice<Format> & { auto: boolean };

/** Whether the operator is stored, or applied cell by cell. */
export type KernelForm = { kind: "matrix" } | { kind: "action"; evaluation: "plain" | "tile"; batch: number };

export interface PrecisionChoices {
  roles: Record<KernelRole, FormatChoice>;
  unit: Choice<UnitName>;
  kernel: Choice<KernelForm>;
  seed: number;
}

export type LayerOption = number | boolean | string | Format | Format[];

export interface Layer {
  name: string;
  precision: FormatChoice;
  /** Absent if the layer does not iterate, or is applied once as a preconditioner. */
  stop?: Choice<StopRule>;
  /** The layer's other arguments, by their catalogue names, defaults included. */
  options: Record<string, Choice<LayerOption>>;
  /** Of a `runge_kutta` whose scheme is written out. */
  tableau?: Tableau;
  /** The first iterate of a nonlinear iteration, if it is given. */
  start?: Choice<Scalar>;
  /** The layer's line, or for a default layer the line that needs it. */
  range: Range;
  written: boolean;
}

/** A number computed from the solution. Its scalars may use the unknown and its gradient. */
export type Measurement =
  | { kind: "constant"; value: number }
  | { kind: "integral"; integrand: Scalar; sides?: Side[] }
  | { kind: "value"; field: Scalar; point: number[] }
  | { kind: "maximum"; field: Scalar }
  | { kind: "apply"; operator: Operator; operands: Measurement[] };

export interface Output {
  name: string;
  measurement: Measurement;
  range: Range;
}

export interface Requirement {
  /** Relative to the solution's norm, if true. */
  relative: boolean;
  tolerance: number;
  range: Range;
}

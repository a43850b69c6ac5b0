import type { Range } from "../../grammar/positions";
import type { Scalar } from "./expression/scalar";
import type {
  BoundaryCondition,
  Choice,
  FormatChoice,
  Layer,
  MeshChoice,
  Output,
  PrecisionChoices,
  Problem,
  Requirement,
  SpaceChoice,
} from "./problem";
import type { SoilLaw } from "./soil/laws";
import type { Waves } from "./waves/system";

/** A checked time-dependent problem. Plain data, as a Problem is. */
export interface Evolution {
  time: { start: number; end: number; range: Range };
  /** Both are absent for a system of ODEs. */
  mesh?: MeshChoice;
  space?: SpaceChoice | DifferenceChoice;
  /** One for each unknown, in the order of their `index`. */
  components: Component[];
  precision: EvolutionPrecision;
  /** The first steps in time, and has the option `steps`. Defaults are filled in. */
  layers: Layer[];
  /** At the final time. Without a mesh, each is a `value` at the empty point. */
  outputs: Output[];
  requirement?: Requirement;
  /** Of a hyperbolic system on a `discontinuous` space. */
  waves?: Waves;
}

export type AnyProblem = Problem | Evolution;

export const isEvolution = (problem: AnyProblem): problem is Evolution => "time" in problem;

export interface DifferenceChoice {
  name: "finite_difference";
  /** How a second difference is summed. */
  stencil: Choice<"nested" | "naive">;
  /** How first derivatives, and the divergence of `transport`, are taken. */
  advection: Choice<"central" | "forward" | "backward" | "upwind">;
  range: Range;
}

/**
 * capacity ddt(u) = div(diffusion grad u) - div(transport) + remainder. All but the capacity may use the
 * position, the time and every unknown; `diffusion` and `remainder` may use their gradients too.
 */
export interface Component {
  name: string;
  /** Positive, and a function of the position alone. It is 1 wherever it could be divided out. */
  capacity: Scalar;
  /** No entry, one if it is a scalar, else a symmetric matrix by rows. */
  diffusion: Scalar[];
  /** One entry for each axis, or none. */
  transport: Scalar[];
  remainder: Scalar;
  /** Their data may use the time. A side without one has no diffusive flux. */
  conditions: BoundaryCondition[];
  initial: { value: Scalar; range: Range };
  /** It may use the time. */
  exact?: { value: Scalar; range: Range };
  /** Of the only unknown. ddt(storage) then stands for capacity ddt(u), and a side's flux includes the transport. */
  richards?: Richards;
  range: Range;
}

export interface Richards {
  /** It grows with the unknown, and uses no gradient. */
  storage: Scalar;
  /** The nodes of the equation that are laws of the catalogue. */
  soils: { value: Scalar; law: SoilLaw }[];
}

export interface EvolutionPrecision extends PrecisionChoices {
  /** Of the stored solution and each step's last addition. If not written, that of the first layer. */
  state: FormatChoice;
}

/** What a stationary problem has too. */
export function sharedParts({
  mesh,
  space,
  precision,
  layers,
  outputs,
  requirement,
}: Partial<Evolution>): Partial<Problem> {
  return {
    mesh,
    space: space?.name === "finite_difference" ? undefined : space,
    precision,
    layers,
    outputs,
    requirement,
  };
}

/** The line to blame for the size of a problem. */
export const sizeRange = (problem: AnyProblem): Range =>
  isEvolution(problem) ? problem.layers[0].range : problem.mesh.range;

export const stepCount = ({ layers }: Pick<Evolution, "layers">): number =>
  layers[0].options.steps.value as number;

export const stepSize = (problem: Pick<Evolution, "time" | "layers">): number =>
  (problem.time.end - problem.time.start) / stepCount(problem);

// The passes beside the user's own. Each removes one more cause of error, so their differences are the parts.
import { type Evolution, stepCount } from "../../model/evolution";
import { formatUses, inOneFormat } from "../../model/evolution-formats";
import type { Layer } from "../../model/problem";
import { schemeFacts } from "../../model/scheme-facts";
import { customFormat, type Format, formatLabel, FP64, standardFormat } from "../arithmetic/format";
import type { Monitor } from "../monitor";
import { semiDiscrete } from "./discretize";
import { March } from "./march";
import type { Companion } from "./semi-discrete";

/** A tight solve ends this many bits above the format's roundoff. */
const TIGHT_BITS = 10;
/** Unknowns times steps. Past it the mesh is halved the cheap way, to a coarser one. */
const MOST_FINER_WORK = { explicit: 3e7, implicit: 2e6 };
/** Half the cell size takes a quarter of the step, and a little less. */
const EXPLICIT_DIVISION = 8;

/** One part of the error is about `factor` times the difference of two passes. */
export interface Difference {
  from: March;
  to: March;
  factor: number;
}

export interface References {
  /** The widest format in use, and at least fp64. */
  format: Format;
  /** Absent if the user's pass is wholly in that format. */
  rounding?: Difference;
  /** Absent if no layer stops early. */
  algebraic?: Difference;
  time: Difference;
  /** Absent without a mesh. */
  discretization?: Difference & { companion: Companion };
}

export function referencesOf(own: March, monitor: Monitor): References {
  const { problem } = own;
  const format = widestFormat(problem);
  const wide = inOneFormat(problem, format);
  const rounds = formatUses(problem).some(({ choice }) => formatLabel(choice.value) !== formatLabel(format));
  const system = rounds ? semiDiscrete(wide, monitor) : own.system;
  const unrounded = rounds ? new March(forgiving(wide), system, monitor) : own;
  const stopsEarly = problem.layers.some((layer) => tightened(layer, format) !== layer);
  const tight = tightIn(wide, format);
  const solved = stopsEarly ? new March(tight, system, monitor) : unrounded;

  const { order, explicit } = schemeFacts(problem.layers[0]);
  const other = otherMesh(solved, explicit);
  const division = other?.finer && explicit ? EXPLICIT_DIVISION : 2;
  const shorter = new March(tight, system, monitor, division);
  const inSpace = ({ companion, finer }: OtherMesh): References["discretization"] => ({
    companion,
    // Both take the same steps, so that their errors in time cancel.
    from: finer ? shorter : solved,
    to: new March(tightIn(inOneFormat(problem, FP64), FP64), companion.system, monitor, finer ? division : 1),
    factor: richardson(finer ? 2 : 1 / 2, companion.order),
  });
  return {
    format,
    ...(rounds && { rounding: { from: own, to: unrounded, factor: 1 } }),
    ...(stopsEarly && { algebraic: { from: unrounded, to: solved, factor: 1 } }),
    time: { from: solved, to: shorter, factor: richardson(division, order) },
    ...(other && { discretization: inSpace(other) }),
  };
}

/** The error of a result, over its difference from one whose step or cell size is divided by `division`. */
const richardson = (division: number, order: number): number => 1 / (1 - division ** -Math.max(order, 1));

export function widestFormat(problem: Evolution): Format {
  const bits = Math.max(...formatUses(problem).map(({ choice }) => choice.value.bits));
  const fp128 = standardFormat("fp128");
  return bits <= FP64.bits ? FP64 : bits <= fp128.bits ? fp128 : customFormat(bits);
}

/** A layer that nobody wrote may stop at its format's floor, short of its tolerance. */
export const forgiving = (problem: Evolution): Evolution => ({
  ...problem,
  layers: problem.layers.map((layer) => ({ ...layer, written: false })),
});

export const tightIn = (problem: Evolution, format: Format): Evolution =>
  forgiving({ ...problem, layers: problem.layers.map((layer) => tightened(layer, format)) });

/** The same object if there is nothing to tighten. By default Newton's method already goes to its format's floor. */
function tightened(layer: Layer, format: Format): Layer {
  const value = 2 ** (TIGHT_BITS - format.bits);
  const { stop, options } = layer;
  const { tolerance } = options as Partial<Layer["options"]>;
  if (typeof tolerance?.value === "number" && tolerance.value > 100 * value)
    return { ...layer, options: { ...options, tolerance: { ...tolerance, value } } };
  if (!stop || (layer.name === "newton" && !stop.written)) return layer;
  return { ...layer, stop: { ...stop, value: { kind: "residual", value } } };
}

interface OtherMesh {
  companion: Companion;
  finer: boolean;
}

/** A finer mesh gives the better estimate, and a coarser one costs next to nothing. */
function otherMesh({ problem, system }: March, explicit: boolean): OtherMesh | undefined {
  const growth = 2 ** (system.view?.space.mesh.dimension ?? 0) * (explicit ? EXPLICIT_DIVISION : 2);
  const work = growth * system.size * stepCount(problem);
  const affordable = work <= MOST_FINER_WORK[explicit ? "explicit" : "implicit"];
  for (const finer of [affordable, !affordable]) {
    const companion = system.companion?.(finer ? "finer" : "coarser");
    if (companion) return { companion, finer };
  }
  return undefined;
}

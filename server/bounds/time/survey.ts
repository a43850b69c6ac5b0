import { FP64_KERNELS } from "../../engine/linalg/native-kernels";
import { multiply } from "../../engine/linalg/sparse";
import type { SparseMatrix } from "../../engine/linalg/system";
import { largestSize } from "../../engine/linalg/vectors";
import { hasAdvection } from "../../engine/time/differences/structure";
import { semiDiscrete } from "../../engine/time/discretize";
import type { SemiDiscrete, TensorGrid } from "../../engine/time/semi-discrete";
import { type Spectrum, spectrumOf, tensorSpectrum } from "../../engine/time/spectrum";
import type { Evolution } from "../../model/evolution";
import { DiagnosticError } from "../../report/diagnostic";
import { dataScales } from "./data-scales";
import type { Outlook } from "./outlook";
import { type Extent, extentOf, type StandIn, standIn, stiffened } from "./stand-in";

/** In values: the largest problem that is built as it is, and the size of a larger one's stand-in. */
const BUILT = { differences: { most: 4500, standIn: 800 }, elements: { most: 400, standIn: 200 } };
/** By dimension, the nodes along an axis of a mesh whose spectrum is sure to show the smoothest modes. */
const SMOOTH_ACROSS = [44, 10, 4];
/** A coarse mesh misses the peaks of the coefficients, and the very shortest waves. */
const SHORTFALL = 1.05;

type Look = Spectrum &
  Pick<Outlook, "rate" | "acceleration" | "system" | "tensor"> & { start: number; settles: boolean };

/** Of a problem whose data are faulty. Its run says where. */
const NOTHING_SEEN: Look = {
  spectrum: [],
  spectrumIsExact: false,
  radius: 0,
  growth: 0,
  jacobian: { entry: 0, rowSum: 0 },
  rate: 0,
  acceleration: 0,
  start: 0,
  settles: false,
};

export function outlookOf(problem: Evolution): Outlook {
  const extent = extentOf(problem);
  const look = lookAt(problem, extent);
  const { start, settles, ...seen } = look;
  const duration = problem.time.end - problem.time.start;
  const { size, roughness } = dataScales(
    problem,
    extent,
    Math.min(duration, 1 / Math.max(0, -seen.growth)),
    start,
  );
  const { requirement } = problem;
  const tolerance = (order: number, dt: number): number => {
    if (requirement) return requirement.tolerance * (requirement.relative ? size : 1);
    // An error in time fades with the transient that caused it.
    const fading = settles ? Math.max(1e-3, Math.exp(Math.min(0, 1 + seen.growth * duration))) : 1;
    const expected =
      spaceError(problem, extent, roughness) + fading * timeError(look, size, duration, order, dt);
    // Nobody expects of a run more than fp64 gives.
    const floor = 100 * Number.EPSILON * Math.max(100, duration / dt, duration * seen.radius);
    return size * Math.min(0.1, Math.max(expected, floor));
  };
  return { cells: extent.cells, dofs: extent.dofs, ...seen, size, tolerance };
}

/** Relative to the solution's size, as is the next. */
function spaceError({ space, components }: Evolution, { degree }: Extent, roughness: number): number {
  const isOneSided =
    space?.name === "finite_difference" &&
    space.advection.value !== "central" &&
    components.some(hasAdvection);
  return isOneSided ? Math.sqrt(roughness) / 2 : (Math.sqrt(roughness) / degree) ** (degree + 1) / 12;
}

function timeError(
  { spectrum, rate, acceleration }: Look,
  size: number,
  duration: number,
  order: number,
  dt: number,
): number {
  // A start that is rough changes fast, but unless it oscillates it does not for long.
  const lasting = Math.max(10 / duration, ...spectrum.map(([, im]) => im));
  const pace = Math.max(1 / duration, Math.min(lasting, rate / size, acceleration / rate || 0));
  let error = 1;
  for (let k = 1; k <= order; k++) error *= (pace * dt) / (k + 1);
  return error;
}

function lookAt(problem: Evolution, extent: Extent): Look {
  const { most } = problem.space?.name === "lagrange" ? BUILT.elements : BUILT.differences;
  const look = !problem.mesh || extent.dofs <= most ? lookDirectly : lookAtStandIns;
  return unlessFaulty(() => look(problem, extent), NOTHING_SEEN);
}

const smoothStandIn = (problem: Evolution, extent: Extent): StandIn =>
  standIn(
    problem,
    extent,
    BUILT.elements.standIn,
    2 * Math.ceil(SMOOTH_ACROSS[extent.box.length - 1] / extent.degree / 2),
  );

function lookDirectly(problem: Evolution, extent: Extent): Look {
  const system = semiDiscrete(problem);
  const seen = spectrumOf(problem, system);
  const isHeld = problem.components.some(
    ({ conditions, diffusion }) => conditions.length > 0 && diffusion.length > 0,
  );
  if (isHeld && !seen.spectrumIsExact && !system.tensor) {
    // Only a coarse mesh shows how fast the conditions drain the smoothest mode.
    const { coarse } = smoothStandIn(problem, extent);
    seen.growth = Math.min(
      seen.growth,
      unlessFaulty(() => spectrumOf(coarse, semiDiscrete(coarse)).growth, Infinity),
    );
  }
  return { ...seen, ...motionOf(problem, system), system, tensor: system.tensor };
}

function lookAtStandIns(problem: Evolution, extent: Extent): Look {
  const { coarse, ratios } = smoothStandIn(problem, extent);
  const system = semiDiscrete(coarse);
  const motion = motionOf(coarse, system);
  const tensor = system.tensor && refined(system.tensor, ratios);
  const known = tensor && tensorSpectrum(tensor);
  if (known) return { ...known, ...motion, tensor };
  const slow = spectrumOf(coarse, system);
  const hasElements = problem.space?.name === "lagrange";
  const small = standIn(
    problem,
    extent,
    (hasElements ? BUILT.elements : BUILT.differences).standIn,
    Infinity,
  );
  const stiff = stiffened(small);
  const { spectrum, radius, jacobian } = spectrumOf(stiff, semiDiscrete(stiff));
  const stretch = hasElements ? SHORTFALL : Math.min(SHORTFALL, jacobian.rowSum / radius || 1);
  // An element's entries carry the volume of its cell.
  const volume = hasElements ? small.ratios.reduce((a, b) => a * b) : 1;
  const fast = spectrum.filter(([re]) => re <= Math.max(0, slow.growth));
  return {
    spectrum: [...slow.spectrum, ...fast.map(([re, im]): [number, number] => [stretch * re, stretch * im])],
    spectrumIsExact: false,
    radius: Math.max(stretch * radius, slow.radius),
    growth: slow.growth,
    jacobian: { entry: jacobian.entry / volume, rowSum: jacobian.rowSum / volume },
    ...motion,
    tensor,
  };
}

function unlessFaulty<Value>(work: () => Value, otherwise: Value): Value {
  try {
    return work();
  } catch (error) {
    if (error instanceof DiagnosticError) return otherwise;
    throw error;
  }
}

const refined = ({ axes, reaction }: TensorGrid, ratios: number[]): TensorGrid => ({
  reaction,
  axes: axes.map((axis, index) => {
    const { count, spacing, ends } = axis;
    const spare = ends === "periodic" ? 0 : ends.filter((end) => end === "mirrored").length - 1;
    return {
      ...axis,
      spacing: spacing / ratios[index],
      count: Math.round((count - spare) * ratios[index]) + spare,
    };
  }),
});

function motionOf(
  { time }: Evolution,
  system: SemiDiscrete,
): Pick<Look, "rate" | "acceleration" | "start" | "settles"> {
  const { initial, size, linear, autonomous } = system;
  const rounded = system.in(FP64_KERNELS);
  const rate = rounded.rate(new Float64Array(size), time.start, initial) as Float64Array;
  const jacobian = rounded.jacobian(time.start, initial) as SparseMatrix<Float64Array>;
  const finiteSize = (values: Float64Array): number => largestSize(values.filter(Number.isFinite));
  return {
    rate: finiteSize(rate),
    acceleration: finiteSize(rounded.overMass(multiply(jacobian, rate)) as Float64Array),
    start: largestSize(initial),
    settles: linear && autonomous,
  };
}

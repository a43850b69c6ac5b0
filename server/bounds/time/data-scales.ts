// How large and how smooth an evolution's solution will be, judged from samples of its data.
import type { Evolution } from "../../model/evolution";
import { compile } from "../../model/expression/compile";
import { dependsOn, type Scalar } from "../../model/expression/scalar";
import { substitute } from "../../model/expression/substitute";
import { freshAlgebra } from "../../model/fresh-algebra";
import type { Extent } from "./stand-in";

const POINTS = 96;
/** As shares of the interval. They are uneven, so that a periodic source is not met at its zeros alone. */
const TIMES = [0, 0.13, 0.38, 0.71, 1];
/** Their multiples fill a cube evenly. */
const IRRATIONALS = [0.819172513396, 0.671043606704, 0.549700477902];

export interface DataScales {
  size: number;
  /** (h k)^2, for the wave number k that rules the error in space. */
  roughness: number;
}

/** `memory` is the time over which a source piles up, and `start` the largest initial value at a node. */
export function dataScales(
  { components, time }: Evolution,
  extent: Extent,
  memory: number,
  start: number,
): DataScales {
  const { box, spacings } = extent;
  const { algebra, own } = freshAlgebra();
  const points = samplePoints(extent);
  const gauge = (scalar: Scalar, shares = TIMES): Gauge => {
    const times = (dependsOn([scalar], "time") ? shares : [0]).map(
      (share) => time.start + share * (time.end - time.start),
    );
    return gaugeOf(scalar, points, times, box.length);
  };
  const width = Math.min(...box.map(([low, high]) => high - low));
  let [size, difference] = [start, 0];
  for (const { initial, exact, remainder, capacity, conditions } of components) {
    const perCapacity = (scalar: Scalar): Scalar =>
      algebra.divide(
        substitute(algebra, scalar, ({ kind }) =>
          kind === "unknown" ? algebra.zero : kind === "normal" ? algebra.one : undefined,
        ),
        own(capacity),
      );
    const [first, source] = [gauge(initial.value, [0]), gauge(perCapacity(remainder))];
    let [given, inflow] = [Math.max(start, first.largest), 0];
    for (const condition of conditions) {
      if (condition.kind === "dirichlet") given = Math.max(given, gauge(condition.value).largest);
      else inflow = Math.max(inflow, gauge(perCapacity(condition.flux)).largest / width);
    }
    // Only the smooth part of a source piles up. A product of sines is 2^(d/2) times its root mean square.
    const piled = memory * (Math.min(source.largest, 2 ** (box.length / 2) * source.mean) + inflow);
    const known = exact && gauge(exact.value);
    size = Math.max(size, known ? known.largest : given + piled);
    difference = Math.max(
      difference,
      known ? known.difference : first.difference + memory * source.difference,
    );
  }
  if (!(size > 0 && size < Infinity)) size = 1;
  const smoothest = Math.max(
    0,
    ...box.map(([low, high], axis) => ((Math.PI * spacings[axis]) / (high - low)) ** 2),
  );
  return { size, roughness: Math.max(smoothest, difference / size) };
}

/** Each centre is followed by its two neighbours along each axis, one cell away. */
export function samplePoints({ box, spacings }: Extent): Float64Array {
  const [centres, each] = [box.length > 0 ? POINTS : 1, 1 + 2 * box.length];
  const points = new Float64Array(3 * centres * each);
  box.forEach(([low, high], axis) => {
    const step = Math.min(spacings[axis], (high - low) / 2);
    for (let q = 0; q < centres * each; q++) {
      const share = (0.5 + Math.floor(q / each) * IRRATIONALS[axis]) % 1;
      const side = q % each === 2 * axis + 1 ? -1 : Number(q % each === 2 * axis + 2);
      points[3 * q + axis] = low + step + share * (high - low - 2 * step) + side * step;
    }
  });
  return points;
}

interface Gauge {
  largest: number;
  /** The root mean square. */
  mean: number;
  /** The largest sum of the sizes of second differences. */
  difference: number;
}

/** Samples that are not finite are left out: they may lie outside the mesh, and else the run names them. */
function gaugeOf(scalar: Scalar, points: Float64Array, times: number[], dimension: number): Gauge {
  const found = { largest: 0, mean: 0, difference: 0 };
  const [compiled, values, each] = [
    compile([scalar]),
    new Float64Array(points.length / 3),
    1 + 2 * dimension,
  ];
  for (const time of times) {
    compiled({ count: values.length, points, group: 0, time }, values);
    let squares = 0;
    for (let q = 0; q < values.length; q += each) {
      let difference = 0;
      for (let k = q + 1; k < q + each; k += 2)
        difference += Math.abs(values[k] + values[k + 1] - 2 * values[q]);
      if (!Number.isFinite(values[q] + difference)) continue;
      squares += values[q] ** 2;
      found.largest = Math.max(found.largest, Math.abs(values[q]));
      found.difference = Math.max(found.difference, difference);
    }
    found.mean = Math.max(found.mean, Math.sqrt((squares * each) / values.length));
  }
  return found;
}

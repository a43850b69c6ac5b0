// A side with no condition lets waves out, and holds those that enter at their start. If they too were copied from
// inside, nothing would anchor them, and the last cell's polynomial would grow as t^degree.
import { SpectralRadius } from "../../engine/linalg/spectral-radius";
import type { Algebra } from "../expression/algebra";
import type { Scalar } from "../expression/scalar";
import { evaluated } from "./samples";
import type { Posed } from "./survey";
import type { WaveSystem } from "./system";

/** A wave slower than this share of the fastest counts as standing. */
const STANDING = 1e-3;
/** Each multiplies a small eigenvalue by 1.5, and then they converge quadratically. */
const SIGN_ITERATIONS = 60;

/** Gives each open side at which waves enter the state q + P (q0 - q), with P taken at the side's middle. */
export function withOpenSides(algebra: Algebra, posed: Posed, speed: number): WaveSystem {
  const { grid, system, components } = posed;
  const starts = components.map(({ initial }) => initial.value);
  const unknowns = components.map(({ name }, index) =>
    algebra.leaf({ kind: "unknown", name, axes: [], ...(index > 0 && { index }) }),
  );
  const exterior = system.exterior.map((given, side): Scalar[] | undefined => {
    const [axis, end] = [side >> 1, side % 2];
    if (given || grid.periodic[axis]) return given;
    const points = new Float64Array(3);
    grid.extents.forEach((ends, k) => (points[k] = k === axis ? ends[end] : (ends[0] + ends[1]) / 2));
    const at = { count: 1, group: 0, points };
    const solution = Float64Array.from([...evaluated(starts, at)].flatMap((value) => [value, 0, 0, 0]));
    const outward = evaluated(system.jacobians[axis].flat(), { ...at, solution }).map(
      (a) => (2 * end - 1) * a,
    );
    const changes = unknowns.map((unknown, j) => algebra.subtract(starts[j], unknown));
    return entering(outward, unknowns.length, speed)?.map((row, i) =>
      algebra.add(
        unknowns[i],
        algebra.dot(
          row.map((entry) => algebra.constant(entry)),
          changes,
        ),
      ),
    );
  });
  return { ...system, exterior };
}

/** The projector (I - sign A) / 2 on the waves of negative speed, by Newton and Schulz. Absent if there are none. */
function entering(entries: Float64Array, size: number, speed: number): number[][] | undefined {
  const scale = Math.max(speed, new SpectralRadius(size).of(entries));
  const indices = Array.from({ length: size }, (_, i) => i);
  const matrix = (entry: (i: number, j: number) => number): number[][] =>
    indices.map((i) => indices.map((j) => entry(i, j)));
  const product = (a: number[][], b: number[][]): number[][] =>
    matrix((i, j) => indices.reduce((sum, k) => sum + a[i][k] * b[k][j], 0));
  let sign = matrix((i, j) => entries[i * size + j] / scale + (i === j ? STANDING : 0));
  for (let iteration = 0; iteration < SIGN_ITERATIONS; iteration++) {
    const [before, cube] = [sign, product(sign, product(sign, sign))];
    sign = matrix((i, j) => (3 * before[i][j] - cube[i][j]) / 2);
  }
  const projector = matrix((i, j) => ((i === j ? 1 : 0) - sign[i][j]) / 2);
  const rank = indices.reduce((sum, i) => sum + projector[i][i], 0);
  return rank > 0.5 && projector.flat().every(Number.isFinite) ? projector : undefined;
}

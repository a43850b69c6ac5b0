// The problem of Croci and Giles (2022), for which their sums can be evaluated outright.
import type { Evolution } from "../../model/evolution";
import { enclosure } from "../../model/expression/interval";
import { dependsOn, isConstant, type Scalar } from "../../model/expression/scalar";
import { growthAt } from "../../model/stability";
import type { Amplification } from "../../model/time-scheme";
import { NO_GROUP } from "../../engine/mesh/mesh";

/** u' = kappa lap(u) + f by finite differences, with values that are constant in time on every side. */
export interface Heat {
  diffusion: number;
  axes: { cells: number; length: number }[];
  /** Proven bounds on |f|, and on the start and the boundary values. */
  source: number;
  data: number;
}

/** By dimension, along each axis. */
const ENCLOSURE_PIECES = [0, 256, 16, 6];
const MOST_MODES = [0, 4096, 64, 16];

export function heatOf({ mesh, space, components }: Evolution): Heat | undefined {
  const source = mesh?.plan.source;
  if (space?.name !== "finite_difference" || source?.kind !== "grid" || components.length > 1)
    return undefined;
  const [{ capacity, diffusion, transport, remainder, conditions, initial }] = components;
  const fixed = conditions.flatMap((condition) => (condition.kind === "dirichlet" ? condition.value : []));
  const sides = conditions.flatMap((condition) => condition.sides);
  const named = new Set(sides.flatMap((side) => (side.kind === "groups" ? side.groups : [])));
  const isEnclosed = sides.some(({ kind }) => kind === "boundary") || named.size === 2 * source.cells.length;
  const [kappa] = diffusion;
  if (diffusion.length !== 1 || kappa.kind !== "constant" || !(kappa.value > 0)) return undefined;
  if (!isConstant(capacity, 1) || transport.length > 0 || dependsOn([remainder], "unknown")) return undefined;
  if (source.periodic || !isEnclosed || fixed.length < conditions.length || dependsOn(fixed, "time"))
    return undefined;
  const { extents, cells } = source;
  const axes = extents.map(([low, high], axis) => ({
    cells: cells[axis] * 2 ** (mesh?.plan.refine ?? 0),
    length: high - low,
  }));
  if (axes.some(({ cells }) => cells < 2)) return undefined;
  const [ofSource, ...ofData] = largestSizes([remainder, initial.value, ...fixed], extents);
  return { diffusion: kappa.value, axes, source: ofSource, data: Math.max(...ofData) };
}

function largestSizes(scalars: Scalar[], extents: [number, number][]): number[] {
  const enclose = enclosure(scalars);
  const pieces = ENCLOSURE_PIECES[extents.length];
  const sizes = scalars.map(() => 0);
  for (let piece = 0; piece < pieces ** extents.length; piece++) {
    const corner = (offset: number): number[] =>
      extents.map(
        ([low, high], axis) =>
          low + ((high - low) * ((Math.floor(piece / pieces ** axis) % pieces) + offset)) / pieces,
      );
    for (const [k, { low, high }] of enclose({ low: corner(0), high: corner(1) }, NO_GROUP).entries())
      sizes[k] = Math.max(sizes[k], -low, high);
  }
  return sizes.map((size) => (Number.isNaN(size) ? Infinity : size));
}

/** A bound on the maximum norm of the inverse of minus the Laplacian, by comparison with a parabola. */
export const diffusionTime = ({ diffusion, axes }: Heat): number =>
  Math.min(...axes.map(({ length }) => length ** 2)) / (8 * diffusion);

/** The diagonal of that matrix. */
export const diagonalOf = ({ diffusion, axes }: Heat): number =>
  axes.reduce((sum, { cells, length }) => sum + 2 * diffusion * (cells / length) ** 2, 0);

/** Phi2, the sum over the modes of 1 / (1 - S^2). No mode gathers more than the run has steps. */
export function modeSum(heat: Heat, amplification: Amplification, dt: number, steps: number): number {
  const over = (axis: number, eigenvalue: number): number => {
    if (axis === heat.axes.length) {
      const growth = growthAt(amplification, [-dt * eigenvalue, 0]);
      return growth < 1 ? Math.min(steps, 1 / (1 - growth ** 2)) : steps;
    }
    return modes[axis].reduce((sum, [own, weight]) => sum + weight * over(axis + 1, eigenvalue + own), 0);
  };
  const modes = heat.axes.map(({ cells, length }) =>
    modeNumbers(cells - 1, MOST_MODES[heat.axes.length]).map(([k, weight]) => [
      heat.diffusion * ((2 * cells * Math.sin((Math.PI * k) / (2 * cells))) / length) ** 2,
      weight,
    ]),
  );
  return over(0, 0);
}

/** The modes at both ends decay slowest and are taken singly. Of too many, those between stand in blocks. */
function modeNumbers(count: number, most: number): [mode: number, weight: number][] {
  if (count <= most) return Array.from({ length: count }, (_, k) => [k + 1, 1]);
  const single = most / 4;
  const block = (count - 2 * single) / (most / 2);
  return Array.from({ length: most }, (_, k) => {
    if (k < single) return [k + 1, 1];
    return k >= most - single
      ? [count - (most - 1 - k), 1]
      : [single + 0.5 + (k - single + 0.5) * block, block];
  });
}

// What the data of a hyperbolic system tell before any step: its size, its smoothness and its wave speeds.
import { jacobi } from "../../engine/elements/polynomials";
import { cellRule } from "../../engine/elements/quadrature";
import { SpectralRadius } from "../../engine/linalg/spectral-radius";
import type { Component, Evolution } from "../evolution";
import { compile, type Samples } from "../expression/compile";
import { nodesOf, type Scalar } from "../expression/scalar";
import { evaluated, gaussPoints, largestOf, statesAt, withNormal } from "./samples";
import { type AderSettings, type WaveGrid, type WaveSurvey, type WaveSystem } from "./system";

/** This runs at every keystroke, so a large mesh is sampled. */
const MOST_NODES = 30_000;
const MOST_SIDE_STATES = 30;
const MOST_LINE_CELLS = 256;
/** As shares of the interval. They are uneven, so that a periodic datum is not met at its zeros alone. */
const TIMES = [0, 0.13, 0.38, 0.71, 1];

export interface Posed {
  grid: WaveGrid;
  degree: number;
  time: Evolution["time"];
  components: Component[];
  system: WaveSystem;
  settings: AderSettings;
}

/** Where the start has no meaning. `index` is that of the unknown or the equation. */
export interface Flaw {
  kind: "start" | "flux" | "complex" | "speed";
  index: number;
  point: number[];
}

/** The L2 norms of the fields' Legendre modes of degree 0 to `degree + 1`, taken along each axis of each cell. */
function modesOf({ grid, degree }: Posed, fields: Scalar[], time: number): number[] {
  const order = degree + 2;
  const { points, weights } = cellRule("interval", 2 * order - 1);
  const legendre = Array.from({ length: order }, (_, n) =>
    points.map((x, k) => weights[k] * Math.sqrt(2 * n + 1) * jacobi(n, 0, 2 * x - 1)[0]),
  );
  const squares = new Float64Array(order);
  grid.cells.forEach((_, axis) => {
    const at = gaussPoints(
      grid,
      grid.cells.map((_, other) => (other === axis ? order : 1)),
      MOST_LINE_CELLS,
    );
    const values = evaluated(fields, { ...at, time });
    for (let first = 0; first < at.count; first += order)
      for (let field = 0; field < fields.length; field++)
        legendre.forEach((row, n) => {
          const mode = row.reduce(
            (sum, factor, k) => sum + factor * values[(first + k) * fields.length + field],
            0,
          );
          squares[n] += (at.weights[first] / weights[0]) * mode * mode || 0;
        });
  });
  return [...squares].map(Math.sqrt);
}

export function surveyWaves(posed: Posed): WaveSurvey | Flaw {
  const { grid, degree, time, components, system, settings } = posed;
  const [dimension, size] = [grid.cells.length, components.length];
  const mostCells = Math.floor(MOST_NODES / (degree + 1) ** dimension);
  const nodes = gaussPoints(grid, Array<number>(dimension).fill(degree + 1), mostCells);
  const starts = components.map(({ initial }) => initial.value);
  const values = evaluated(starts, nodes);
  const pointOf = ({ points }: Samples, q: number): number[] => [
    ...points.subarray(3 * q, 3 * q + dimension),
  ];
  const undefinedAt = values.findIndex((value) => !Number.isFinite(value));
  if (undefinedAt >= 0)
    return {
      kind: "start",
      index: undefinedAt % size,
      point: pointOf(nodes, Math.floor(undefinedAt / size)),
    };

  const at = { ...statesAt(nodes, values, size), time: time.start };
  const fluxes = evaluated(system.fluxes.flat(), at);
  const fault = fluxes.findIndex((value) => !Number.isFinite(value));
  if (fault >= 0)
    return { kind: "flux", index: fault % size, point: pointOf(at, Math.floor(fault / (size * dimension))) };
  const speeds = speedsOf(posed, at);
  if ("kind" in speeds) return { kind: speeds.kind, index: 0, point: pointOf(at, speeds.at) };

  const amplitude = largestOf(values);
  const squares = values.reduce(
    (sum, value, k) => sum + nodes.weights[Math.floor(k / size)] * (value / (amplitude || 1)) ** 2,
    0,
  );
  const exact = components.flatMap((component) => component.exact?.value ?? []);
  const [early, late] = [modesOf(posed, starts, time.start), modesOf(posed, exact, time.end)];
  const terms = nodesOf([...system.fluxes.flat(), ...(system.products ?? []).flat(2)]);
  const surfaces = settings.levels.filter(({ kind }) => kind === "apply");
  const beyond = statesBeyond(posed, at);
  const bothSides = (scalars: Scalar[]): number =>
    Math.max(...[...new Set([at, beyond.at])].map((states) => largestOf(evaluated(scalars, states))));
  // An exterior state that has no speed is left to the run, which knows when it comes.
  const entering = beyond.at === at ? speeds : speedsOf(posed, beyond.at);
  return {
    ...("kind" in entering || entering.speed <= speeds.speed ? speeds : entering),
    isComplete: grid.cells.reduce((a, b) => a * b) <= mostCells,
    norm: amplitude * Math.sqrt(squares),
    amplitude,
    driven: Math.max(beyond.largest, sourceSize(posed, at)),
    flux: bothSides(system.fluxes.flat()),
    intermediate: bothSides(terms),
    surface: largestOf(evaluated(surfaces, at)),
    modes: early.map((mode, n) => Math.max(mode, late[n])),
  };
}

type Speeds = Pick<WaveSurvey, "speed" | "radius" | "rowSum">;

function speedsOf(
  { system, settings, components }: Posed,
  at: Samples,
): Speeds | { kind: Flaw["kind"]; at: number } {
  const size = components.length;
  const count = system.uniform ? 1 : at.count;
  const matrices = system.jacobians.map((matrix) => evaluated(matrix.flat(), at));
  const spectrum = new SpectralRadius(size);
  let [radius, rowSum] = [0, 0];
  for (const entries of matrices) {
    let largestRow = 0;
    for (let q = 0; q < count; q++) {
      const own = spectrum.of(entries, q * size * size);
      if (!spectrum.isReal) return { kind: "complex", at: q };
      if (Number.isNaN(own) && !settings.speed) return { kind: "speed", at: q };
      radius = Math.max(radius, own || 0);
      for (let row = q * size; row < (q + 1) * size; row++)
        largestRow = Math.max(
          largestRow,
          entries.subarray(row * size, (row + 1) * size).reduce((sum, entry) => sum + Math.abs(entry), 0) ||
            0,
        );
    }
    rowSum += largestRow;
  }
  // Speeds that are real along both axes may be complex between them.
  for (const sign of matrices.length > 1 ? [1, -1] : []) {
    const oblique = matrices[0].map((entry, k) => entry + sign * matrices[1][k]);
    for (let q = 0; q < Math.min(count, 8 * size); q++) {
      spectrum.of(oblique, q * size * size);
      if (!spectrum.isReal) return { kind: "complex", at: q };
    }
  }
  if (!settings.speed) return { speed: radius, radius, rowSum };
  let speed = 0;
  for (let axis = 0; axis < matrices.length; axis++) {
    const given = evaluated([settings.speed.value], withNormal(at, axis));
    const fault = given.findIndex((value) => !Number.isFinite(value));
    if (fault >= 0) return { kind: "speed", at: fault };
    speed = Math.max(speed, largestOf(given));
  }
  return { speed, radius, rowSum };
}

const timesOf = ({ start, end }: Posed["time"]): number[] =>
  TIMES.map((share) => start + share * (end - start));

/** Exterior states through time, each beside a sample of the start that is moved onto its side. */
function statesBeyond(
  { grid, time, system, components }: Posed,
  inside: Samples,
): { at: Samples; largest: number } {
  const size = components.length;
  const [points, values]: number[][] = [[], []];
  const kept = Math.min(inside.count, MOST_SIDE_STATES);
  system.exterior.forEach((state, side) => {
    if (!state) return;
    const [axis, end] = [side >> 1, side % 2];
    const moved = inside.points.map((x, k) => (k % 3 === axis ? grid.extents[axis][end] : x));
    const at = withNormal({ ...inside, points: moved }, axis, 2 * end - 1);
    const [evaluate, out] = [compile(state), new Float64Array(size * at.count)];
    for (const now of timesOf(time)) {
      evaluate({ ...at, time: now }, out);
      points.push(...moved.subarray(0, 3 * kept));
      values.push(...out.subarray(0, size * kept));
    }
  });
  const [count, states] = [values.length / size, Float64Array.from(values)];
  const at = { count, group: 0, points: Float64Array.from(points), time: time.start };
  return { at: count > 0 ? { ...at, ...statesAt(at, states, size) } : inside, largest: largestOf(states) };
}

/** What the sources would pile up in a state of 0. */
function sourceSize({ time, system: { sources } }: Posed, states: Samples): number {
  if (!sources) return 0;
  const at = { ...states, solution: states.solution?.map(() => 0) };
  const sizes = timesOf(time).map((now) => largestOf(evaluated(sources, { ...at, time: now })));
  return (time.end - time.start) * Math.max(...sizes);
}

// What the data of a hyperbolic system tell before any step: its size, its smoothness and its wave speeds.
import { jacobi } from "../../engine/elements/polynomials";
import { cellRule } from "../../engine/elements/quadrature";
import { SpectralRadius } from "../../engine/linalg/spectral-radius";
import type { Component, Evolution } from "../evolution";
import { compile, type Samples } from "../expression/compile";
import { nodesOf, type Scalar } from "../expression/scalar";
import { type AderSettings, cellSizes, type WaveGrid, type WaveSurvey, type WaveSystem } from "./system";

/** This runs at every keystroke, so a large mesh is sampled. */
const MOST_NODES = 30_000;
const MOST_STATES = 600;
const MOST_LINE_CELLS = 256;
/** As shares of the interval. They are uneven, so that a periodic datum is not met at its zeros alone. */
const TIMES = [0, 0.13, 0.38, 0.71, 1];
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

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

/** All of `count` indices, or `most` that are spread with no period. */
const spread = (count: number, most: number): number[] =>
  Array.from({ length: Math.min(count, most) }, (_, k) =>
    count <= most ? k : Math.floor(((k * GOLDEN_RATIO) % 1) * count),
  );

function evaluated(scalars: Scalar[], at: Samples): Float64Array {
  const values = new Float64Array(scalars.length * at.count);
  compile(scalars)(at, values);
  return values;
}

const largestOf = (values: Float64Array): number =>
  values.reduce((most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most), 0);

/** Tensor Gauss points in some cells, the first axis fastest. The weights sum to the domain's volume. */
function gaussPoints(
  grid: WaveGrid,
  orders: number[],
  mostCells: number,
): Samples & { weights: Float64Array } {
  const [sizes, rules] = [cellSizes(grid), orders.map((order) => cellRule("interval", 2 * order - 1))];
  const total = grid.cells.reduce((a, b) => a * b);
  const cells = spread(total, mostCells);
  const each = orders.reduce((a, b) => a * b);
  const count = cells.length * each;
  const [points, weights] = [new Float64Array(3 * count), new Float64Array(count).fill(total / cells.length)];
  for (let q = 0; q < count; q++) {
    let [cell, node] = [cells[Math.floor(q / each)], q % each];
    for (let axis = 0; axis < orders.length; axis++) {
      const k = node % orders[axis];
      points[3 * q + axis] =
        grid.extents[axis][0] + ((cell % grid.cells[axis]) + rules[axis].points[k]) * sizes[axis];
      weights[q] *= rules[axis].weights[k] * sizes[axis];
      cell = Math.floor(cell / grid.cells[axis]);
      node = Math.floor(node / orders[axis]);
    }
  }
  return { count, points, weights, group: 0 };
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
  return {
    ...speeds,
    isComplete: grid.cells.reduce((a, b) => a * b) <= mostCells,
    norm: amplitude * Math.sqrt(squares),
    amplitude,
    driven: drivenSize(posed, at),
    flux: largestOf(fluxes),
    intermediate: largestOf(evaluated(terms, at)),
    surface: largestOf(evaluated(surfaces, at)),
    modes: early.map((mode, n) => Math.max(mode, late[n])),
  };
}

/** Some of the nodes, with their states. Those at which an unknown is least or largest are among them. */
function statesAt({ count: all, points }: Samples, values: Float64Array, size: number): Samples {
  const extremes = new Int32Array(2 * size);
  for (let k = 0; k < values.length; k++) {
    const j = k % size;
    if (values[k] < values[extremes[j] * size + j]) extremes[j] = (k - j) / size;
    if (values[k] > values[extremes[size + j] * size + j]) extremes[size + j] = (k - j) / size;
  }
  const picked = [...extremes, ...spread(all, MOST_STATES)];
  const count = picked.length;
  const at = {
    count,
    group: 0,
    points: new Float64Array(3 * count),
    solution: new Float64Array(4 * size * count),
  };
  picked.forEach((node, q) => {
    at.points.set(points.subarray(3 * node, 3 * node + 3), 3 * q);
    for (let j = 0; j < size; j++) at.solution[4 * (j * count + q)] = values[node * size + j];
  });
  return at;
}

const withNormal = (at: Samples, axis: number, sign = 1): Samples => ({
  ...at,
  normals: new Float64Array(3 * at.count).map((_, k) => (k % 3 === axis ? sign : 0)),
});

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

/** The largest value that the sides and the sources are expected to bring into a state of 0. */
function drivenSize({ grid, time, system }: Posed, states: Samples): number {
  const at = { ...states, solution: states.solution?.map(() => 0) };
  const span = time.end - time.start;
  const overTime = (scalars: Scalar[], where: Samples): number =>
    Math.max(
      ...TIMES.map((share) => largestOf(evaluated(scalars, { ...where, time: time.start + share * span }))),
    );
  const ofSides = system.exterior.map((state, side) => {
    if (!state) return 0;
    const [axis, end] = [side >> 1, side % 2];
    const points = at.points.map((x, k) => (k % 3 === axis ? grid.extents[axis][end] : x));
    return overTime(state, withNormal({ ...at, points }, axis, 2 * end - 1));
  });
  return Math.max(...ofSides, system.sources ? span * overTime(system.sources, at) : 0);
}

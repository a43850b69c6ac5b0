import {
  emptyReport,
  type Field,
  type Fields,
  type Quantity,
  type Report,
  type Series,
} from "../../server/report/report";
import type { PanelState } from "../../webview/messages";

export const line = (number: number) => ({
  start: { line: number - 1, character: 0 },
  end: { line: number - 1, character: 4 },
});

export const stateOf = (change: Partial<PanelState>): PanelState => ({
  title: "plate.mpde",
  uri: "file:///plate.mpde",
  stale: false,
  ...change,
});

type Point = number[];
export type Shape = Fields["shape"];

export const SHAPES: Shape[] = ["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"];

/** How each shape fills a cube, whose corner number has one bit for each axis. */
const SPLITS: Record<Shape, { dimension: number; cells: string[] }> = {
  interval: { dimension: 1, cells: ["01"] },
  triangle: { dimension: 2, cells: ["013", "320"] },
  quadrilateral: { dimension: 2, cells: ["0123"] },
  tetrahedron: { dimension: 3, cells: ["0137", "1057", "0237", "7620", "0457", "4067"] },
  hexahedron: { dimension: 3, cells: ["01234567"] },
};

/** The unit cube in n pieces along each axis, moved by `place`. */
export function grid(shape: Shape, n: number, place = (point: Point) => point): Fields {
  const { dimension, cells: split } = SPLITS[shape];
  const digits = (index: number, base: number) =>
    Array.from({ length: dimension }, (_, axis) => Math.floor(index / base ** axis) % base);
  const coordinates = Array.from({ length: (n + 1) ** dimension }, (_, vertex) =>
    place(digits(vertex, n + 1).map((digit) => digit / n)),
  );
  const cells = Array.from({ length: n ** dimension }, (_, cube) => {
    const origin = digits(cube, n);
    return [...split.join("")].map((corner) =>
      origin.reduce(
        (sum, digit, axis) => sum + (digit + ((Number(corner) >> axis) & 1)) * (n + 1) ** axis,
        0,
      ),
    );
  });
  return {
    shape,
    dimension,
    coordinates: new Float64Array(coordinates.flat()),
    cells: new Int32Array(cells.flat()),
    maps: [],
  };
}

/** Samples a function as the Report's type lays down. Order 0 takes each cell's first corner. */
export function sampled(
  fields: Fields,
  name: string,
  kind: Field["kind"],
  order: number,
  f: (...point: Point) => number,
): Field {
  const { shape, dimension, coordinates, cells } = fields;
  const corners = SPLITS[shape].cells[0].length;
  const simplex = corners === dimension + 1;
  const weights = Array.from({ length: (order + 1) ** dimension }, (_, index) =>
    Array.from({ length: dimension }, (_, axis) => Math.floor(index / (order + 1) ** axis) % (order + 1)),
  )
    .filter((node) => !simplex || node.reduce((a, b) => a + b) <= order)
    .map((node) => node.map((digit) => digit / (order || 1)))
    .map((r) =>
      simplex
        ? [1 - r.reduce((a, b) => a + b), ...r]
        : Array.from({ length: corners }, (_, corner) =>
            r.reduce((w, x, axis) => w * ((corner >> axis) & 1 ? x : 1 - x), 1),
          ),
    );
  const values = [];
  for (let first = 0; first < cells.length; first += corners) {
    for (const weight of weights) {
      const point = [0, 0, 0];
      for (let axis = 0; axis < dimension; axis++) {
        weight.forEach(
          (w, corner) => (point[axis] += w * coordinates[cells[first + corner] * dimension + axis]),
        );
      }
      values.push(f(...point));
    }
  }
  return { name, description: `The values of ${name}.`, kind, order, values: new Float64Array(values) };
}

export function withMaps(
  fields: Fields,
  ...maps: [string, Field["kind"], number, (...point: Point) => number][]
): Fields {
  return { ...fields, maps: maps.map((map) => sampled(fields, ...map)) };
}

const steps = Array.from({ length: 40 }, (_, step) => step);
const bound = {
  formula: "gamma(n) * kappa",
  source: "Higham 2002, Lemma 3.1",
  symbols: [{ symbol: "n", meaning: "terms", value: 12 }],
};

/** A run with something in every section. */
export function solved(change: Partial<Report> = {}): Report {
  return {
    ...emptyReport("unmet"),
    diagnostics: [
      {
        code: "syntax",
        severity: "warning",
        message: "bf16 storage causes most of the error. Use fp32.",
        range: line(17),
      },
    ],
    cells: 1250,
    dofs: 2601,
    error: {
      norm: "energy",
      solutionNorm: 2,
      total: { lower: 0.021, upper: 0.0304, actual: 0.0272 },
      parts: {
        discretization: {
          upper: 4e-3,
          estimate: 3.1e-3,
          range: line(5),
          advice: "refine the mesh or raise the degree",
        },
        oscillation: { upper: 0, range: line(9), advice: "refine the mesh" },
        assembly: {
          lower: 0.02,
          upper: 0.028,
          actual: 0.027,
          range: line(17),
          advice: "give `storage` a wider format than bf16",
        },
        algebraic: { estimate: 2e-6, range: line(22), advice: "iterate longer" },
      },
    },
    verdict: {
      met: false,
      relative: true,
      tolerance: 5e-3,
      value: 0.0152,
      judgedOn: "upper",
      range: line(26),
    },
    bounds: [
      {
        ...bound,
        of: "matrix",
        role: "geometry",
        format: "fp32",
        range: line(16),
        upper: 4e-6,
        actual: 1e-7,
      },
      { ...bound, of: "matrix", role: "storage", format: "bf16", range: line(17), upper: 0.03, actual: 4e-3 },
      {
        ...bound,
        of: "matrix",
        role: "all",
        dominant: "storage",
        range: line(15),
        upper: 0.031,
        actual: 4e-3,
      },
      { ...bound, of: "solution", role: "all", range: line(15), note: "The rounded matrix may be singular." },
    ],
    outputs: { heat: 0.7314159265358 },
    iterations: { cg: 39 },
    history: [
      {
        name: "cg",
        xLabel: "iteration",
        yLabel: "algebraic error",
        kind: "estimate",
        x: steps,
        y: steps.map((step) => 0.7 ** step),
        stoppedBecause: "balanced",
        range: line(22),
      },
      {
        name: "total",
        xLabel: "iteration",
        yLabel: "algebraic error",
        kind: "upper",
        x: steps,
        y: steps.map((step) => 0.03 + 3 * 0.7 ** step),
      },
      {
        name: "adapt",
        xLabel: "unknowns",
        yLabel: "error",
        kind: "upper",
        x: [10, 40, 160, 640, 2560],
        y: [0.8, 0.4, 0.2, 0.1, 0.05],
      },
      {
        name: "working precision",
        xLabel: "level",
        yLabel: "bits",
        kind: "actual",
        x: [1, 2, 3, 4],
        y: [8, 11, 14, 17],
      },
    ],
    fields: withMaps(
      grid("triangle", 8),
      ["u", "solution", 3, (x, y) => 16 * x * (1 - x) * y * (1 - y)],
      ["discretization", "error", 0, (x, y) => 10 ** (-2 - 3 * Math.hypot(x, y))],
    ),
    cost: {
      kernels: {
        form: "matrix",
        unit: "amx",
        multiplyAdds: 1_620_000,
        tileInstructions: 2500,
        padding: 0.625,
        roles: {
          storage: { format: "bf16", bytes: 180_000, overflows: 0, underflows: 12 },
          geometry: { format: "fp32", bytes: 60_000, overflows: 0, underflows: 0 },
        },
      },
    },
    timings: { assembly: 0.042, solve: 1.234 },
    ...change,
  };
}

/** Three meshes, whose degrees grow from left to right, and all else that an adaptive method may report. */
/** Three loops, one within another. Some of the inner solves end otherwise than by their rule. */
export function nested(meshes: number, stepsOnEach: number): Report {
  const x = Array.from({ length: meshes * stepsOnEach }, (_, index) => index + 1);
  const meshOf = (step: number) => Math.floor((step - 1) / stepsOnEach);
  const level = (step: number) => 100 ** (-meshOf(step) / meshes);
  const fall = (step: number) => level(step) * 5 * 200 ** (-((step - 1) % stepsOnEach) / stepsOnEach);
  const sizes: Record<string, (step: number) => number> = {
    total: (step) => 1.3 * level(step) + 1.1 * fall(step),
    discretization: level,
    regularization: (step) => 0.3 * level(step),
    linearization: fall,
    algebraic: (step) => 0.1 * fall(step),
    remainder: (step) => 0.01 * fall(step),
  };
  const history = Object.entries(sizes).map(([name, size]): Series => ({
    name,
    xLabel: "linearization step",
    yLabel: "error",
    kind: "estimate",
    x,
    y: x.map(size),
  }));
  const met = "balanced(0.1) was met";
  history[0].stops = x.flatMap((step) => {
    const inner =
      step === 2 ? "it diverged" : step > 0.9 * x.length ? "rounding allows no further gain" : met;
    const outer = meshOf(step) === 1 ? "it reached the step limit" : met;
    return [
      { x: step, layer: "cg", because: inner },
      ...(step % stepsOnEach === 0 ? [{ x: step, layer: "newton", because: outer }] : []),
      ...(step === x.length ? [{ x: step, layer: "adapt", because: "the tolerance is met" }] : []),
    ];
  });
  return solved({ history });
}

export function adapted(): Report {
  const fieldsOf = (n: number) =>
    withMaps(
      grid("quadrilateral", n),
      ["u", "solution", 1, (x) => n * x],
      ["degree", "count", 0, (x) => 1 + n * x],
    );
  const x = [10, 40, 160, 640, 2560];
  const curve = (kind: keyof Quantity, size: number, slope: number): Series => ({
    name: "error",
    xLabel: "unknowns",
    yLabel: "energy error",
    kind,
    x,
    y: x.map((unknowns) => size * unknowns ** slope),
    scales: { x: "log", y: "log" },
    slope,
  });
  return solved({
    meshes: [2, 4].map((n, step) => ({ step, dofs: n * n, error: { upper: 1 / n }, fields: fieldsOf(n) })),
    fields: fieldsOf(8),
    history: [
      curve("upper", 3, -0.5),
      curve("estimate", 2, -0.5),
      curve("actual", 1.5, -0.5),
      curve("lower", 1, -1),
    ],
    outputs: { heat: 0.73, flux: 2 },
    outputErrors: { heat: { upper: 0.012301 }, flux: { estimate: 0.5 } },
    tables: ["Steps", "Bits"].map((title) => ({
      title,
      description: "Estimates.",
      columns: ["step", "unknowns", "error"],
      rows: [[0, 1200, 1 / 3]],
      range: line(21),
    })),
    cost: { layers: [{ layer: "cg", format: "fp16", operations: 12345, bytes: 2e6 }] },
  });
}

// The rounding error of schemes in delta form, after Croci and Giles (2022), section 4.
import { formatLabel, largestFinite, smallestNormal, unitRoundoff } from "../../engine/arithmetic/format";
import { CROCI_GILES } from "../../model/catalogue/layers/euler";
import { type Evolution, stepCount, stepSize } from "../../model/evolution";
import { schemeFacts } from "../../model/scheme-facts";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";
import { diagonalOf, diffusionTime, type Heat, heatOf, modeSum } from "./heat";
import type { Outlook } from "./outlook";

/** Absolute errors, and the bounds that show them. */
export interface DeltaErrors {
  /** Of the last addition: its worst case or, if it rounds stochastically, its root mean square. */
  state: number;
  /** Of forming the change. */
  change: number;
  /** Of the solve, if there is one. */
  solve?: number;
  bounds: Bound[];
}

/** How often the error may pass the figure that is given for it with stochastic rounding. */
const CHANCE = 0.01;

export const isDirect = ({ layers: [{ options }] }: Evolution): boolean => options.form.value === "direct";

export const isNaive = ({ space }: Evolution): boolean =>
  space?.name === "finite_difference" && space.stencil.value === "naive";

export function deltaErrors(problem: Evolution, outlook: Outlook): DeltaErrors {
  const heat = heatOf(problem);
  const [layer, solver] = [problem.layers[0], problem.layers.at(1)];
  const { state } = problem.precision;
  const [dt, scale] = [stepSize(problem), outlook.size || 1];
  const memory = memoryOf(problem, outlook, heat);
  const binade = 2 ** Math.floor(Math.log2(scale));
  const N = symbol("N", "the steps over which an error lasts", memory);
  const M = symbol("M", "the solution's estimated size", scale);
  const roundoff = (format: typeof state): Bound["symbols"][number] =>
    symbol("u", `the roundoff of ${formatLabel(format.value)}`, unitRoundoff(format.value));
  const bound = (
    role: string,
    format: typeof state,
    error: number,
    rest: Pick<Bound, "formula" | "symbols" | "note">,
  ): Bound => ({
    of: "solution",
    role,
    range: format.range,
    format: formatLabel(format.value),
    estimate: error / scale,
    scale,
    source: CROCI_GILES,
    ...rest,
  });

  const worst = unitRoundoff(state.value) * binade * memory;
  const B = symbol("B", "the power of two at or below M", binade);
  const bounds = [
    bound("state", state, worst, {
      formula: "u B N / M",
      symbols: [roundoff(state), B, N, M],
      note: "The worst case of each step's last addition, which is the leading term. It grows as the step shrinks.",
    }),
  ];
  const walk =
    state.value.rounding === "stochastic" && !isDirect(problem)
      ? randomWalk(problem, heat, binade, memory)
      : undefined;
  if (walk) {
    const symbols = [
      symbol("s", "half the largest gap between neighbours in the format", walk.step),
      ...walk.symbols,
      M,
    ];
    const note = "With stochastic rounding: a probabilistic figure for the last addition alone.";
    bounds.push(
      ...walk.figures.map(({ of, error, formula }) => ({
        ...bound("state", state, error, { formula, symbols, note }),
        of,
      })),
    );
  }

  // In delta form the nested differences of a smooth state are exact, so only the change's own size is rounded.
  const roughness = isDirect(problem) ? 1 + dt * outlook.radius : isNaive(problem) ? dt * outlook.radius : 0;
  const gathered = layer.precision.value.rounding === "stochastic" ? Math.sqrt(memory) : memory;
  const change = unitRoundoff(layer.precision.value) * scale * (1 + (roughness * gathered) / 2);
  bounds.push(
    bound(layer.name, layer.precision, change, {
      formula: roughness === 0 ? "u" : `u (1 + r ${gathered === memory ? "N" : "sqrt(N)"} / 2)`,
      symbols: [
        roundoff(layer.precision),
        ...(roughness === 0 ? [] : [symbol("r", "the size of a step's rounded terms, over M", roughness), N]),
      ],
      note: "The rounding of the data and of each step's change. Its constant is unknown.",
    }),
  );
  const solve = solver && unitRoundoff(solver.precision.value) * scale * (1 + dt * outlook.radius);
  if (solver && solve !== undefined) {
    bounds.push(
      bound(solver.name, solver.precision, solve, {
        formula: "u (1 + dt rho)",
        symbols: [
          roundoff(solver.precision),
          symbol("dt rho", "the step times the Jacobian's radius", dt * outlook.radius),
        ],
        note: "The solves err by this share of the changes that they find. Its constant is unknown.",
      }),
    );
  }
  const errors = { state: walk?.figures[0].error ?? worst, change, solve };
  const sum = bound("all", state, (walk?.figures[1].error ?? worst) + change + (solve ?? 0), {
    formula: "the sum of the figures above",
    symbols: [M],
    note: "A bound is proven only for forward Euler in delta form on the heat equation with fixed sides, in one format that is wide enough for its steps.",
  });
  const proven = heat && provenBound(problem, heat, memory, scale);
  return { ...errors, bounds: [...bounds, proven ? { ...sum, note: undefined, ...proven } : sum] };
}

/** The sum of the factors by which later steps carry an error on. */
function memoryOf(problem: Evolution, { growth }: Outlook, heat: Heat | undefined): number {
  const [dt, steps] = [stepSize(problem), stepCount(problem)];
  if (heat)
    return Math.min(steps, diffusionTime(heat) / dt + (schemeFacts(problem.layers[0]).explicit ? 0 : 1));
  return growth < 0 ? Math.min(steps, 1 + 1 / (-growth * dt)) : steps;
}

interface RandomWalk {
  step: number;
  symbols: Bound["symbols"];
  /** The root mean square, and then the maximum norm. */
  figures: { of: string; error: number; formula: string }[];
}

/** Their Theorem 4.2 and (53), with the sum over the modes evaluated. Other problems count one mode for each node. */
function randomWalk(problem: Evolution, heat: Heat | undefined, binade: number, memory: number): RandomWalk {
  const step = (unitRoundoff(problem.precision.state.value) * binade) / 2;
  if (!heat) {
    const [error, symbols] = [
      step * Math.sqrt(memory),
      [symbol("N", "the steps over which an error lasts", memory)],
    ];
    const figures = [
      { of: "solution, rms", error, formula: "s sqrt(N) / M" },
      { of: "solution, likely", error: 3 * error, formula: "3 s sqrt(N) / M" },
    ];
    return { step, symbols, figures };
  }
  const sum = modeSum(
    heat,
    schemeFacts(problem.layers[0]).amplification,
    stepSize(problem),
    stepCount(problem),
  );
  const [cells, nodes] = [0, 1].map((less) => heat.axes.reduce((all, axis) => all * (axis.cells - less), 1));
  const rms = step * Math.sqrt(sum / cells);
  const likely = rms * Math.sqrt(2 ** (heat.axes.length + 1) * Math.log((2 * nodes) / CHANCE));
  return {
    step,
    symbols: [
      symbol("Phi2", "the sum over the modes of 1 / (1 - S^2)", sum),
      symbol("C", "the cells", cells),
    ],
    figures: [
      { of: "solution, rms", error: rms, formula: "s sqrt(Phi2 / C) / M" },
      { of: "solution, 99%", error: likely, formula: "s sqrt(2^(d+1) ln(200 nodes) Phi2 / C) / M" },
    ],
  };
}

/**
 * Forward Euler's matrix has no negative entry, so a step's error e lasts N steps, and the exact iterates stay below
 * M0. With E the error, e <= a (M0 + E) + b: the last addition, and d + 6 roundings on the way to the change.
 */
function provenBound(
  problem: Evolution,
  heat: Heat,
  memory: number,
  scale: number,
): Pick<Bound, "upper" | "formula" | "symbols" | "source"> | undefined {
  const [{ name, precision }] = problem.layers;
  const format = precision.value;
  const [dt, diagonal] = [stepSize(problem), diagonalOf(heat)];
  const inOneFormat = formatLabel(format) === formatLabel(problem.precision.state.value);
  if (name !== "forward_euler" || isDirect(problem) || isNaive(problem) || !inOneFormat) return undefined;
  if (dt * diagonal > 1 || !format.subnormals) return undefined;

  const u = unitRoundoff(format);
  // The data, the step and the coefficients have met fp64 first, in a few operations of their own.
  const gamma = (count: number): number => {
    const sum = count * u + 8 * Number.EPSILON;
    return sum < 1 ? sum / (1 - sum) : Infinity;
  };
  const ofChange = gamma(heat.axes.length + 6);
  const exactSize = heat.data + heat.source * dt * memory;
  const underflow = 2 * u * smallestNormal(format);
  const a = u / (1 - u) + ofChange * 2 * dt * diagonal;
  const b = ofChange * dt * heat.source + 4 * underflow * (1 + dt);
  const ofStart = gamma(1) * heat.data + underflow;
  const error = (ofStart + memory * (a * exactSize + b)) / (1 - a * memory);
  const coefficients = heat.axes.map(({ cells, length }) => heat.diffusion * (cells / length) ** 2);
  const largest =
    2 * Math.max(dt, ...coefficients, (exactSize + error) * Math.max(12, 2 * diagonal) + heat.source);
  const inRange = Math.min(dt, ...coefficients) >= smallestNormal(format) && largest < largestFinite(format);
  if (!(a * memory < 1 && inRange)) return undefined;
  return {
    upper: error / scale,
    formula: "(u G + N (a M0 + b)) / ((1 - a N) M)",
    symbols: [
      symbol("G", "a bound on the start and the boundary values", heat.data),
      symbol("M0", "a bound on the solution in exact arithmetic", exactSize),
      symbol("a", "one step's error, over the solution's size", a),
      symbol("b", "one step's error from the source", b),
      symbol("N", "the steps over which an error lasts", memory),
      symbol("M", "the solution's estimated size", scale),
    ],
    source: `Derived from the maximum principle, after ${CROCI_GILES}`,
  };
}

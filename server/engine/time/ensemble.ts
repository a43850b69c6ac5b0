import { stepCount } from "../../model/evolution";
import { formatUses } from "../../model/evolution-formats";
import type { Table } from "../../report/report";
import { largestSize, norm } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { semiDiscrete } from "./discretize";
import { March } from "./march";
import type { ErrorSplit } from "./split";

const SEEDS = 2 ** 32;

/** Runs the further seeds of a finished run, one at a time. Absent if there is nothing to vary. */
export function runEnsemble(
  split: ErrorSplit,
  outputsOf: (march: March) => Record<string, number>,
  monitor: Monitor,
): Table | undefined {
  const { problem, system } = split.own;
  const { value: size, range } = problem.layers[0].options.ensemble;
  const reference = split.references.rounding?.to;
  const varies = formatUses(problem).some(({ choice }) => choice.value.rounding === "stochastic");
  if (size === 1 || !varies || !reference || reference.halt) return undefined;

  const figures = new Map<string, number[]>();
  const errorSum = new Float64Array(system.size);
  let finished = 0;
  for (let member = 0; member < (size as number); member++) {
    const seed = (problem.precision.seed + member) % SEEDS;
    const seeded = { ...problem, precision: { ...problem.precision, seed } };
    const march = member === 0 ? split.own : new March(seeded, semiDiscrete(seeded, monitor), monitor);
    if (!march.advanceTo(stepCount(problem))) continue;
    finished++;
    const error = split.between(march, reference);
    error.forEach((value, i) => (errorSum[i] += value));
    const sampled = system.sample(error);
    const measured = {
      "rounding error, largest": largestSize(sampled),
      "rounding error, root mean square": norm(sampled) / Math.sqrt(sampled.length),
      ...outputsOf(march),
    };
    for (const [name, value] of Object.entries(measured)) {
      if (!figures.has(name)) figures.set(name, []);
      figures.get(name)?.push(value);
    }
  }
  const ofMean = largestSize(system.sample(errorSum)) / finished;
  const halted = (size as number) - finished;
  return {
    title: `Ensemble of ${finished} seeds`,
    description: `Measured at the final time. The rest of the report is the first seed's.${halted > 0 ? ` Another ${halted} blew up, and are left out.` : ""}`,
    columns: ["Figure", "mean", "standard deviation", "least", "most"],
    rows: [
      ...[...figures].map(([name, values]) => [name, ...statistics(values)]),
      ["rounding error of the mean solution", ofMean, "", "", ""],
    ],
    range,
  };
}

function statistics(values: number[]): number[] {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return [
    mean,
    Math.sqrt(squares / Math.max(1, values.length - 1)),
    Math.min(...values),
    Math.max(...values),
  ];
}

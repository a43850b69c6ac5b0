// The part of a step that stays inside each cell (Marot-Lassauzaie and Bader 2025, equations 6 and 9).
import type { Scalar } from "../../model/expression/scalar";
import type { WaveRole, Waves } from "../../model/waves/system";
import type { Layout } from "./lattice";
import type { Block } from "./machine";
import { isZero, plus, type Program, times, total, weighted, ZERO } from "./program";
import type { Weights } from "./tables";

/** By unknown. A block that is absent is zero. */
export type Blocks = (Block | undefined)[];

/** Means over the step, which the predictor's format holds. */
export interface Prediction {
  state: Block[];
  /** By axis. */
  fluxes: Blocks[];
  /** The state at the nodes in time, or else its mean again. */
  course: Block[];
  /** What the cell's interior adds to each unknown. */
  increments: Blocks;
}

/** The terms of the equation on one layout and in one role. Each call reuses the blocks of the last. */
class Terms {
  private readonly fluxBlocks: Block[] = [];
  private readonly gradients: Block[][];
  readonly sums: Block[] = [];

  constructor(
    private readonly program: Program,
    private readonly waves: Waves,
    private readonly role: WaveRole,
    private readonly layout: Layout,
  ) {
    this.gradients = program.lattice.axes.map(() => []);
  }

  fluxes(state: Scalar[]): Blocks[] {
    const { program, role, layout } = this;
    const values = program.bound(role, layout, this.waves.system.fluxes.flat(), state);
    const blocks = program.stored(role, "the fluxes", layout, values, this.fluxBlocks);
    return program.lattice.axes.map((axis) => blocks.slice(axis * state.length, (axis + 1) * state.length));
  }

  /** The sum over the axes of factor B D q, plus the step times S. */
  local(state: Blocks, factors: Scalar[], step: Scalar = ZERO): Blocks {
    const { program, role, layout } = this;
    const { products = [], sources } = this.waves.system;
    const unknowns = state.map((block) => block ?? ZERO);
    const byAxis = products.map((matrix, axis) => {
      const slopes = state.map((block, j) => {
        if (!block || matrix.every((row) => isZero(row[j]))) return ZERO;
        const slope = (this.gradients[axis][j] ??= program.machine.block(role, layout));
        program.contract(role, "the gradients", axis, program.lattice.tables.derivative, block, [slope]);
        return slope;
      });
      const entries = program.bound(role, layout, matrix.flat(), unknowns);
      return state.map((_, i) =>
        times(factors[axis], total(slopes.map((slope, j) => times(entries[i * state.length + j], slope)))),
      );
    });
    const given = sources && program.bound(role, layout, sources, unknowns);
    const values = state.map((_, i) =>
      plus(total(byAxis.map((terms) => terms[i])), times(step, given?.[i] ?? ZERO)),
    );
    return program.stored(role, "the products and sources", layout, values, this.sums);
  }

  /** `start` plus the sum over the axes of factor times the table's product with the flux. */
  withFluxes(
    stage: string,
    start: Blocks,
    fluxes: Blocks[],
    table: Weights,
    factors: Scalar[],
    into: Block[],
  ): Blocks {
    const { program, role, layout } = this;
    return start.map((first, i) =>
      fluxes.reduce((before, { [i]: flux }, axis) => {
        if (!flux) return before;
        const sum = (into[i] ??= program.machine.block(role, layout));
        program.along(role, stage, axis, [sum], (line) => {
          const [entries, earlier] = [line(flux), before && line(before)];
          return table.map((row, k) =>
            plus(earlier?.[k] ?? ZERO, times(factors[axis], weighted(row, entries))),
          );
        });
        return sum;
      }, first),
    );
  }

  /** ddt(q), times a length of time that the factors hold with the cell's size and a minus sign. */
  change(state: Blocks, factors: Scalar[], into: Block[], step?: Scalar): Blocks {
    const fluxes = this.fluxes(state.map((block) => block ?? ZERO));
    const { derivative } = this.program.lattice.tables;
    return this.withFluxes(
      "the time derivatives",
      this.local(state, factors, step),
      fluxes,
      derivative,
      factors,
      into,
    );
  }
}

export function predict(program: Program, waves: Waves, stored: Block[]): Prediction {
  const { nodes, tables } = program.lattice;
  const terms = new Terms(program, waves, "predictor", nodes);
  const predictor = waves.settings.predictor.value === "picard" ? picard : cauchyKowalevskaya;
  const { local, ...means } = predictor(program, waves, stored, terms);
  const ratios = overSizes(program, "predictor", (step) => step);
  const increments = terms.withFluxes("the volume term", local, means.fluxes, tables.stiffness, ratios, []);
  return { ...means, increments };
}

const overSizes = (program: Program, role: WaveRole, length: (step: number) => number): Block[] =>
  program.lattice.sizes.map((size) => program.factor(role, (step) => length(step) / size));

type Means = Omit<Prediction, "increments"> & { local: Blocks };

/** The mean is the sum of dt^k / (k + 1)! times the k-th time derivative. `scaled` recurs on those terms themselves. */
function cauchyKowalevskaya(program: Program, { settings }: Waves, stored: Block[], terms: Terms): Means {
  const role = "predictor";
  const { degree, nodes } = program.lattice;
  const isRaw = settings.predictor.value === "raw";
  const first = stored.map((block) => program.cast(role, block, "the copy of the state"));
  const buffers: Block[][] = [[], []];
  const sums: Block[] = [];
  let [term, state]: Blocks[] = [first, first];
  // The raw procedure takes one derivative more than the mean needs, and so overflows where the paper does.
  for (let k = 1, factorial = 2; k <= degree + Number(isRaw); factorial *= ++k + 1) {
    const factors = overSizes(program, role, (step) => (isRaw ? -1 : -step / (k + 1)));
    // A term with no flux lies in a block that the next call overwrites while it reads it, so it moves out.
    term = terms.change(term, factors, buffers[k % 2]).map((block, i) => {
      if (!block || block !== terms.sums[i]) return block;
      [terms.sums[i], buffers[k % 2][i]] = [buffers[k % 2][i], block];
      return block;
    });
    if (k > degree) break;
    const [order, divisor] = [k, factorial];
    const weight = isRaw && program.factor(role, (step) => step ** order / divisor);
    const values = state.map((sum, i) =>
      plus(sum as Block, weight ? times(weight, term[i] ?? ZERO) : (term[i] ?? ZERO)),
    );
    state = program.stored(role, "the time averages", nodes, values, sums);
  }
  const mean = state as Block[];
  const local = terms.local(
    mean,
    overSizes(program, role, (step) => -step),
  );
  return { state: mean, course: mean, fluxes: terms.fluxes(mean), local };
}

function picard(program: Program, waves: Waves, stored: Block[]): Means {
  const { machine, lattice } = program;
  const { nodes, width, dimension, tables } = lattice;
  const spaceTime = { ...nodes, slices: width };
  const factorsIn = (role: WaveRole): [Block[], Block] => [
    overSizes(program, role, (step) => -step),
    program.factor(role, (step) => step),
  ];
  const stage = "the Picard iteration";
  const first = stored.map((block) => program.cast("picard", block, "the copy of the state"));
  const iterates = first.map((block) => {
    const iterate = machine.block("picard", spaceTime);
    program.along("picard", stage, dimension, [iterate], (line) =>
      new Array<Scalar>(width).fill(line(block)[0]),
    );
    return iterate;
  });
  const [factors, step] = factorsIn("picard");
  const sweepStart = program.kernels.length;
  new Terms(program, waves, "picard", spaceTime).change(iterates, factors, [], step).forEach((change, i) => {
    if (!change) return;
    program.along("picard", stage, dimension, [iterates[i]], (line) => {
      const [start] = line(first[i]);
      const loads = line(change).map((entry, k) =>
        weighted([tables.ends[0][k], tables.weights[k]], [start, entry]),
      );
      return tables.timeInverse.map((row) => weighted(row, loads));
    });
  });
  // Data that depend on the time are the same in each sweep.
  const sweep = program.kernels.slice(sweepStart).filter(({ reads }) => reads.length > 0);
  for (let k = 1; k < waves.settings.sweeps.value; k++) program.kernels.push(...sweep);

  const course = iterates.map((block) => program.cast("predictor", block, "the copy of the iterate"));
  const terms = new Terms(program, waves, "predictor", spaceTime);
  const means = (blocks: Blocks): Blocks =>
    blocks.map((block) => block && meanInTime(program, "predictor", block, nodes));
  return {
    course,
    state: means(course) as Block[],
    fluxes: terms.fluxes(course).map(means),
    local: means(terms.local(course, ...factorsIn("predictor"))),
  };
}

export function meanInTime(program: Program, role: WaveRole, block: Block, layout: Layout): Block {
  const { dimension, tables } = program.lattice;
  const mean = program.machine.block(role, layout);
  program.contract(role, "the time averages", dimension, [tables.weights], block, [mean]);
  return mean;
}

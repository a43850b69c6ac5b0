// The few kinds of kernel in which a step of ADER-DG is written.
import { compile } from "../../model/expression/compile";
import { constant, isConstant, nodesOf, type Operator, type Scalar } from "../../model/expression/scalar";
import type { WaveRole } from "../../model/waves/system";
import { formatLabel, holdsValuesOf, isNative } from "../arithmetic/format";
import { upTo } from "../mesh/reference-cell";
import type { Lattice, Layout } from "./lattice";
import { MOST_WALKS, type Site } from "./loop";
import type { Block, Kernel, Machine } from "./machine";
import type { Weights } from "./tables";

export const ZERO = constant(0);
export const isZero = (scalar: Scalar | undefined): boolean => !scalar || isConstant(scalar, 0);
const isBlock = (scalar: Scalar): scalar is Block => "start" in scalar;

// These build exactly the operations that are written, and leave out only those on a literal zero.
export const applied = (operator: Operator, ...operands: Scalar[]): Scalar => ({
  kind: "apply",
  operator,
  operands,
});
export const plus = (a: Scalar, b: Scalar): Scalar => (isZero(a) ? b : isZero(b) ? a : applied("add", a, b));
export const minus = (a: Scalar, b: Scalar): Scalar =>
  isZero(b) ? a : isZero(a) ? applied("negate", b) : applied("subtract", a, b);
export const times = (a: Scalar, b: Scalar): Scalar =>
  isZero(a) || isZero(b) ? ZERO : applied("multiply", a, b);
export const total = (terms: Scalar[]): Scalar => terms.reduce(plus, ZERO);
export const weighted = (weights: number[], terms: Scalar[]): Scalar =>
  total(terms.map((term, k) => times(constant(weights[k]), term)));

/** Of the step under way, in fp64. */
export interface Clock {
  time: number;
  step: number;
}

/** The entries of a block along an axis, at any place on the other axes. */
type Line = (block: Block) => Scalar[];

export class Program {
  /** Run once. */
  readonly setup: Kernel[] = [];
  /** Run in each step. */
  readonly kernels: Kernel[] = [];

  constructor(
    readonly machine: Machine,
    readonly lattice: Lattice,
    readonly clock: Clock,
  ) {}

  /** One number that depends on the length of the step. */
  factor(role: WaveRole, valueFor: (step: number) => number): Block {
    const block = this.machine.block(role);
    const pair = new Float64Array(2);
    const write = (): void => this.machine.write(block, pair.fill(valueFor(this.clock.step)));
    this.kernels.push(this.machine.task(role, "a factor of the step", [], [block], write));
    return block;
  }

  /** The user's expressions on blocks that stand for the unknowns. Parts without an unknown become data. */
  bound(role: WaveRole, layout: Layout, scalars: Scalar[], unknowns: Scalar[]): Scalar[] {
    const images = new Map<Scalar, Scalar>();
    const data = new Map<Scalar, Scalar>();
    const imageOf = (node: Scalar): Scalar => {
      if (!images.has(node) && !data.has(node)) data.set(node, this.datum(role, layout, node));
      return (images.get(node) ?? data.get(node)) as Scalar;
    };
    for (const node of nodesOf(scalars)) {
      if (node.kind === "unknown") images.set(node, unknowns[node.index ?? 0]);
      else if (node.kind === "apply" && node.operands.some((operand) => images.has(operand)))
        images.set(node, applied(node.operator, ...node.operands.map(imageOf)));
    }
    return scalars.map(imageOf);
  }

  datum(role: WaveRole, layout: Layout, scalar: Scalar): Scalar {
    const kinds = new Set(nodesOf([scalar]).map(({ kind }) => kind));
    const isFixed = !kinds.has("coordinate") && !kinds.has("time");
    const evaluate = compile([scalar]);
    const count = isFixed ? 1 : layout.points.length / 3;
    const normals = new Float64Array(3 * count).map((_, i) => layout.normal?.[i % 3] ?? 0);
    const samples = { count, points: layout.points, normals, group: 0, time: 0 };
    const exact = new Float64Array(count);
    if (isFixed) {
      evaluate(samples, exact);
      return constant(exact[0]);
    }
    const { machine, clock, lattice } = this;
    const block = machine.block(role, layout);
    const write = (): void => {
      for (let slice = 0; slice < layout.slices; slice++) {
        samples.time = clock.time + clock.step * (layout.slices > 1 ? lattice.tables.nodes[slice] : 0.5);
        evaluate(samples, exact);
        machine.write(block, exact, slice * count);
      }
    };
    (kinds.has("time") ? this.kernels : this.setup).push(
      machine.task(role, "the given data", [], [block], write),
    );
    return block;
  }

  /** Point by point, on blocks of one length. */
  map(role: WaveRole, stage: string, outputs: [Block, Scalar][]): void {
    if (outputs.length === 0) return;
    const writes = outputs.map(([block]) => block);
    const reads = nodesOf(outputs.map(([, value]) => value)).filter(isBlock);
    const walked = [...new Set([...writes, ...reads])].filter(({ layout }) => layout);
    // One walk serves all blocks of a long list; a short one gets a walk each, so that its code can be shared.
    const origin = (block: Block): Site =>
      !block.layout
        ? { offset: block.start }
        : walked.length > MOST_WALKS
          ? { walk: 0, offset: block.start }
          : { walk: walked.indexOf(block), offset: 0 };
    this.kernels.push(
      this.machine.loop(role, stage, reads, writes, {
        inputs: new Map(reads.map((block) => [block, origin(block)])),
        outputs: outputs.map(([block, value]) => ({ value, site: origin(block) })),
        walks: walked.length > MOST_WALKS ? [[0]] : walked.map(({ start }) => [start]),
        length: writes[0].length,
      }),
    );
  }

  /** Blocks with these values. One that is a block already is not copied, and a zero stays absent. */
  stored(
    role: WaveRole,
    stage: string,
    layout: Layout,
    values: Scalar[],
    into: Block[] = [],
  ): (Block | undefined)[] {
    const outputs: [Block, Scalar][] = [];
    const blocks = values.map((value, k) => {
      if (isZero(value)) return undefined;
      if (isBlock(value)) return value;
      outputs.push([(into[k] ??= this.machine.block(role, layout)), value]);
      return into[k];
    });
    this.map(role, stage, outputs);
    return blocks;
  }

  /**
   * Along one axis, which is time if it is the dimension. Each block has there either all its nodes or, as a
   * trace or a mean does, a single entry. `formula` gives the entries of the `targets`, one after another.
   */
  along(
    role: WaveRole,
    stage: string,
    axis: number,
    targets: Block[],
    formula: (line: Line) => Scalar[],
  ): void {
    const { width, dimension } = this.lattice;
    const lanes = (targets[0].layout as Layout).lanes;
    const length =
      axis === dimension ? (targets[0].layout as Layout).points.length / 3 : lanes * width ** axis;
    const entriesOf = (block: Block): number => {
      const { slices, normal } = block.layout as Layout;
      return axis === dimension ? slices : normal ? 1 : width;
    };
    const walked = [...targets];
    const sitesOf = (block: Block): Site[] => {
      if (!walked.includes(block)) walked.push(block);
      return upTo(entriesOf(block)).map((k) => ({ walk: walked.indexOf(block), offset: k * length }));
    };
    const inputs = new Map<Scalar, Site>();
    const reads: Block[] = [];
    const values = formula((block) => {
      reads.push(block);
      return sitesOf(block).map((site) => {
        const leaf: Scalar = { kind: "unknown", name: "", axes: [] };
        inputs.set(leaf, site);
        return leaf;
      });
    });
    for (const factor of nodesOf(values).filter(isBlock)) inputs.set(factor, { offset: factor.start });
    const outputs = targets.flatMap(sitesOf).map((site, k) => ({ value: values[k], site }));
    const walks = walked.map((block) => {
      const stride = entriesOf(block) * length;
      return upTo(block.length / stride).map((run) => block.start + run * stride);
    });
    this.kernels.push(this.machine.loop(role, stage, reads, targets, { inputs, outputs, walks, length }));
  }

  /** The table times each line of `source`. */
  contract(
    role: WaveRole,
    stage: string,
    axis: number,
    table: Weights,
    source: Block,
    targets: Block[],
  ): void {
    this.along(role, stage, axis, targets, (line) => {
      const entries = line(source);
      return table.map((row) => weighted(row, entries));
    });
  }

  /** The block itself if the role's format holds its values, or else a rounded copy. */
  cast(role: WaveRole, block: Block, stage: string): Block {
    const { machine } = this;
    const [from, to] = [machine.formats[block.role], machine.formats[role]];
    const isHeld = isNative(to) || holdsValuesOf(to, from);
    if (isHeld || formatLabel(from) === formatLabel(to)) return block;
    const copy = machine.block(role, block.layout);
    const arithmetic = machine.arithmetics[role];
    const scalar = (): void => {
      const { values } = machine;
      for (let i = 0; i < block.length; i++)
        values[copy.start + i] = arithmetic.roundNumber(values[block.start + i]);
    };
    // A product with 1 is exact in fp64 whatever the operand, so it rounds once.
    const loop = {
      inputs: new Map<Scalar, Site>([[block, { walk: 0, offset: 0 }]]),
      outputs: [{ value: times(constant(1), block), site: { walk: 1, offset: 0 } }],
      walks: [[block.start], [copy.start]],
      length: block.length,
      isCast: true,
    };
    this.kernels.push(machine.loop(role, stage, [block], [copy], loop, scalar));
    return copy;
  }

  /** Entry i of the target takes the value at the place `source(i)` of the memory, if there is one. */
  gather(target: Block, source: (index: number) => number | undefined): void {
    const pairs: number[] = [];
    for (let i = 0; i < target.length; i++) {
      const from = source(i);
      if (from !== undefined) pairs.push(target.start + i, from);
    }
    const [moves, { machine }] = [Int32Array.from(pairs), this];
    // Another layout would need no such copy, so it costs nothing.
    const copy = (): void => move(machine.values, moves);
    if (moves.length > 0) this.kernels.push(machine.task(target.role, "a copy", [], [], copy));
  }
}

function move(values: Float64Array, moves: Int32Array): void {
  for (let k = 0; k < moves.length; k += 2) values[moves[k]] = values[moves[k + 1]];
}

import { Arithmetic } from "../../engine/arithmetic/arithmetic";
import { FP64 } from "../../engine/arithmetic/format";
import type { Reals } from "../../engine/arithmetic/real";
import { compile, MAX_LOCALS } from "./compile";
import { EXACT_OPERATORS, toolsOf, writerFor } from "./rounded-code";
import { nodesOf, type Operator, type Scalar } from "./scalar";

/** At point q, the entry `offset + stride * (indices ? indices[q] : q)` of one of the arrays given to `run`. */
export interface Place {
  array: number;
  offset?: number;
  /** 1 by default. */
  stride?: number;
  indices?: Int32Array;
}

export interface LoopPoints {
  count: number;
  /** Three coordinates for each point, as are the normals. */
  points: Float64Array;
  normals?: Float64Array;
  /** The mesh group at each point. */
  groups?: Int32Array;
}

export interface LoopPlan {
  at: LoopPoints;
  /** Where a varying leaf is read. Every `unknown` needs a place; leaves without one are data. */
  placeOf: (leaf: Scalar) => Place | undefined;
  outputs: { value: Scalar; place: Place }[];
  /** Called, usually to throw, if a datum is NaN or infinite in fp64. `time` is absent if the datum does not use it. */
  onBadDatum?: (datum: Scalar, value: number, point: number, time?: number) => void;
}

export interface RoundedLoop {
  /** The inputs must be values of the format, and no output may overlap them. */
  run(time: number, arrays: Reals[]): void;
  /** Of one run, for `Kernels.count`. */
  operations: number;
  values: number;
}

/** Higher whole powers are left to the library. */
const MOST_MULTIPLIED_POWER = 64;
const NATIVE = new Arithmetic(FP64);

/** The bits of what a node depends on. */
const [TIME, POSITION, INPUT] = [1, 2, 4];

/**
 * Compiles expressions into one loop over points, in which every operation on an input is rounded.
 * What uses no input is a datum: computed in fp64, rounded once to nearest, and kept until the time changes.
 * The code is made from operators and numbers alone: no text of the user's reaches it.
 */
export function compileRounded(arithmetic: Arithmetic, plan: LoopPlan): RoundedLoop {
  const code = new LoopCode(arithmetic, plan);
  const tables = code.data.map((data, uses) => new DataTable(arithmetic, plan, data, uses));
  const tools = toolsOf(arithmetic);
  const loop = functionOf(code.source(Object.keys(tools)));
  const given = {
    ...tools,
    spilled: arithmetic.zeros(code.spilled),
    lists: code.lists,
    data: tables.map(({ values }) => values),
  };
  const used = tables.filter(({ values }) => values.length > 0);
  const { count } = plan.at;
  return {
    run(time, arrays) {
      for (const table of used) table.moveTo(time);
      loop(given, arrays, count);
    },
    operations: count * code.operations,
    values: count * code.values,
  };
}

type Loop = (given: object, arrays: Reals[], count: number) => void;

/** Passes over one problem then share their optimised machine code. */
const loops = new Map<string, Loop>();
const MOST_KEPT_LOOPS = 500;

function functionOf(source: string): Loop {
  if (loops.size > MOST_KEPT_LOOPS) loops.clear();
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const loop = loops.get(source) ?? (new Function("given", "arrays", "count", source) as Loop);
  loops.set(source, loop);
  return loop;
}

class LoopCode {
  /** By what they depend on: nothing, the time, the position, both. */
  readonly data: Scalar[][] = [[], [], [], []];
  readonly lists: Int32Array[] = [];
  operations = 0;
  values = 0;
  private temporaries = 0;
  private readonly arrays = new Set<number>();
  private readonly lines: string[] = [];
  private readonly names = new Map<Scalar, string>();
  private readonly uses = new Map<Scalar, number>();
  private readonly write;

  constructor(arithmetic: Arithmetic, { outputs, placeOf }: LoopPlan) {
    this.write = writerFor(arithmetic);
    for (const node of nodesOf(outputs.map(({ value }) => value))) {
      if (node.kind === "apply") {
        this.uses.set(
          node,
          node.operands.reduce((bits, operand) => bits | this.usesOf(operand), 0),
        );
        if (this.usesOf(node) & INPUT) this.names.set(node, this.application(node.operator, node.operands));
        continue;
      }
      const place = node.kind === "constant" ? undefined : placeOf(node);
      this.uses.set(
        node,
        place ? INPUT : node.kind === "constant" ? 0 : node.kind === "time" ? TIME : POSITION,
      );
      if (place)
        this.names.set(
          node,
          this.assigned((name) => `${name} = ${this.entry(place)};`),
        );
    }
    for (const { value, place } of outputs) {
      const name = this.nameOf(value);
      this.lines.push(`${this.entry(place)} = ${name};`);
    }
  }

  get spilled(): number {
    return Math.max(0, this.temporaries - MAX_LOCALS);
  }

  source(tools: string[]): string {
    const locals = Array.from({ length: this.temporaries - this.spilled }, (_, k) => `, t${k}`);
    return `const { ${tools.join()}, spilled, lists, data } = given;
      ${[...this.arrays].map((k) => `const array${k} = arrays[${k}];`).join("")}
      ${this.lists.map((_, k) => `const list${k} = lists[${k}];`).join("")}
      ${this.data.map((data, k) => `const data${k} = data[${k}], width${k} = ${data.length};`).join("")}
      for (let q = 0; q < count; q++) { let scratch${locals.join("")}; ${this.lines.join("\n")} }`;
  }

  private usesOf(node: Scalar): number {
    return this.uses.get(node) ?? 0;
  }

  /** A node that has no name by the time it is used is a datum. */
  private nameOf(node: Scalar): string {
    const known = this.names.get(node);
    if (known) return known;
    const uses = this.usesOf(node);
    const column = this.data[uses].push(node) - 1;
    if (uses & POSITION) this.values++;
    const row = uses & POSITION ? `width${uses} * q + ` : "";
    const name = this.assigned((result) => `${result} = data${uses}[${row}${column}];`);
    this.names.set(node, name);
    return name;
  }

  private application(operator: Operator, operands: Scalar[]): string {
    const exponent = operator === "power" && operands[1].kind === "constant" ? operands[1].value : NaN;
    if (!Number.isInteger(exponent) || exponent === 0 || Math.abs(exponent) > MOST_MULTIPLIED_POWER)
      return this.operation(
        operator,
        operands.map((operand) => this.nameOf(operand)),
      );
    const product = this.power(this.nameOf(operands[0]), Math.abs(exponent));
    return exponent > 0 ? product : this.operation("divide", ["1", product]);
  }

  private power(base: string, exponent: number): string {
    if (exponent === 1) return base;
    const root = this.power(base, exponent >> 1);
    const square = this.operation("multiply", [root, root]);
    return exponent & 1 ? this.operation("multiply", [square, base]) : square;
  }

  private operation(operator: Operator, operands: string[]): string {
    if (!EXACT_OPERATORS.has(operator)) this.operations++;
    return this.assigned((result) => this.write(result, operator, operands));
  }

  private assigned(statement: (result: string) => string): string {
    const number = this.temporaries++;
    const name = number < MAX_LOCALS ? `t${number}` : `spilled[${number - MAX_LOCALS}]`;
    this.lines.push(statement(name));
    return name;
  }

  private entry({ array, offset = 0, stride = 1, indices }: Place): string {
    // As with a perfect cache, neighbours that are read through one list move once.
    if (!indices || !this.lists.includes(indices)) this.values++;
    if (indices && !this.lists.includes(indices)) this.lists.push(indices);
    this.arrays.add(array);
    return `array${array}[${offset} + ${stride} * ${indices ? `list${this.lists.indexOf(indices)}[q]` : "q"}]`;
  }
}

/** Data that depend on the same things, point after point. */
class DataTable {
  readonly values: Reals;
  private readonly at: LoopPoints;
  private time?: number;
  private fill?: (time: number) => Float64Array;
  private nearest?: Arithmetic;

  constructor(
    private readonly arithmetic: Arithmetic,
    private readonly plan: LoopPlan,
    private readonly data: Scalar[],
    private readonly uses: number,
  ) {
    this.at = uses & POSITION ? plan.at : { count: Math.min(1, plan.at.count), points: plan.at.points };
    this.values = arithmetic.zeros(this.at.count * data.length);
  }

  moveTo(time: number): void {
    const timed = (this.uses & TIME) !== 0;
    if (this.time !== undefined && (!timed || time === this.time)) return;
    const exact = timed
      ? (this.fill ??= timedData(this.data, this.at))(time)
      : steadyData(this.data, this.at);
    const { arithmetic, data, values } = this;
    const nearest = (this.nearest ??= arithmetic.native
      ? NATIVE
      : new Arithmetic({ ...arithmetic.format, rounding: "nearest" }));
    for (let i = 0; i < exact.length; i++) {
      if (!Number.isFinite(exact[i]))
        this.plan.onBadDatum?.(
          data[i % data.length],
          exact[i],
          Math.floor(i / data.length),
          timed ? time : undefined,
        );
      values[i] = arithmetic.native ? exact[i] : nearest.round(exact[i]);
    }
    arithmetic.overflows += nearest.overflows;
    arithmetic.underflows += nearest.underflows;
    nearest.overflows = nearest.underflows = 0;
    this.time = time;
  }
}

function steadyData(data: Scalar[], { count, points, normals, groups }: LoopPoints): Float64Array {
  const values = new Float64Array(count * data.length);
  if (data.every((datum) => datum.kind === "constant"))
    return values.map((_, i) => data[i % data.length].value);
  const compiled = compile(data);
  for (let from = 0, to = 0; from < count; from = to) {
    const group = groups?.[from] ?? 0;
    while (to < count && (groups?.[to] ?? 0) === group) to++;
    const run = {
      count: to - from,
      points: points.subarray(3 * from),
      normals: normals?.subarray(3 * from),
      group,
    };
    compiled(run, values.subarray(from * data.length));
  }
  return values;
}

/** A loop in fp64 whose input is the time, so that the parts without it are computed once. */
function timedData(data: Scalar[], at: LoopPoints): (time: number) => Float64Array {
  const arrays = [new Float64Array(1), new Float64Array(at.count * data.length)];
  const loop = compileRounded(NATIVE, {
    at,
    placeOf: ({ kind }) => (kind === "time" ? { array: 0, stride: 0 } : undefined),
    outputs: data.map((value, offset) => ({ value, place: { array: 1, offset, stride: data.length } })),
  });
  return (time) => {
    arrays[0][0] = time;
    loop.run(time, arrays);
    return arrays[1];
  };
}

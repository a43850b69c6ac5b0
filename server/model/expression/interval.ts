import { nodesOf, type Operator, type Scalar } from "./scalar";

/** The extent along each axis. Axes left out are 0. */
export interface Box {
  low: ArrayLike<number>;
  high: ArrayLike<number>;
}

/**
 * What an expression can do in a box, up to fp64 rounding. A false flag is a guarantee; a true one
 * is a possibility. What happens on the box's faces alone raises no flag, so `if(x < 0.5, 1, 8)` is
 * constant on a cell that ends at 0.5.
 */
export interface Interval {
  low: number;
  high: number;
  /** A comparison, floor, ceil, sign, mod or the cut of atan2 may switch. */
  jump: boolean;
  /** An abs, min or max may switch, or a root may reach zero. */
  kink: boolean;
  /** The value may be NaN. The interval holds the other values. */
  nan: boolean;
}

/** One interval for each expression. The next call overwrites them. */
export type Enclosure = (box: Box, group: number) => readonly Interval[];

/** Sets `out`, whose flags start as the union of the operands' flags. */
type Rule = (out: Interval, a: Interval, b: Interval, c: Interval) => void;

/** A face is this thick, relative to the box's coordinates, so that 3 * 0.1 lies on the face at 0.3. */
const FACE_THICKNESS = 2 ** -46;

export const newInterval = (low: number, high: number): Interval => ({
  low,
  high,
  jump: false,
  kink: false,
  nan: false,
});
const holds = (a: Interval, value: number): boolean => a.low <= value && value <= a.high;
const unbounded = (a: Interval): boolean => a.low === -Infinity || a.high === Infinity;
/** Whether the interval holds `phase` plus some multiple of `period`. */
const meets = (a: Interval, phase: number, period: number): boolean =>
  phase + period * Math.ceil((a.low - phase) / period) <= a.high;

/** The least interval around some values, or the whole line if one is NaN. */
function span(out: Interval, p: number, q: number, r = p, s = q): void {
  out.low = Math.min(p, q, r, s);
  out.high = Math.max(p, q, r, s);
  if (!Number.isNaN(out.low)) return;
  out.low = -Infinity;
  out.high = Infinity;
  out.nan = true;
}

function monotone(f: (x: number) => number, from = -Infinity, to = Infinity): Rule {
  return (out, a) => {
    out.nan ||= a.low < from || a.high > to;
    span(out, f(Math.max(a.low, from)), f(Math.min(a.high, to)));
  };
}

/** For an even function that grows with |x|. */
function even(f: (x: number) => number): Rule {
  return (out, a) => span(out, f(a.low), f(a.high), f(holds(a, 0) ? 0 : a.low));
}

function wave(f: (x: number) => number, crest: number): Rule {
  return (out, a) => {
    out.nan ||= unbounded(a);
    const top = meets(a, crest, 2 * Math.PI) || unbounded(a);
    const bottom = meets(a, crest + Math.PI, 2 * Math.PI) || unbounded(a);
    span(out, top ? 1 : Math.max(f(a.low), f(a.high)), bottom ? -1 : Math.min(f(a.low), f(a.high)));
  };
}

const square = even((x) => x * x);
const magnitude = even(Math.abs);
const root = monotone(Math.sqrt, 0);
const product = (x: number, y: number): number => (x === 0 || y === 0 ? 0 : x * y);

const multiply: Rule = (out, a, b, c) => {
  if (a === b) return square(out, a, b, c);
  out.nan ||= (holds(a, 0) && unbounded(b)) || (holds(b, 0) && unbounded(a));
  span(out, product(a.low, b.low), product(a.low, b.high), product(a.high, b.low), product(a.high, b.high));
};

const divide: Rule = (out, a, b) => {
  if (!holds(b, 0)) return span(out, a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
  out.nan ||= holds(a, 0) || (unbounded(a) && unbounded(b));
  span(out, -Infinity, Infinity);
};

const power: Rule = (out, a, b) => {
  if (b.low === b.high && Number.isInteger(b.low)) {
    const n = b.low;
    const inner = holds(a, 0) ? 0 : a.low;
    return span(out, a.low ** n, a.high ** n, inner ** n, (inner === 0 ? -0 : inner) ** n);
  }
  out.nan ||= a.low < 0;
  out.kink ||= a.low <= 0;
  // A negative base still has a value wherever a varying exponent passes an integer.
  if (a.low <= 0 && b.low !== b.high && (a.low < 0 || b.low < 0)) return span(out, -Infinity, Infinity);
  const base = Math.max(a.low, 0);
  span(out, base ** b.low, base ** b.high, a.high ** b.low, a.high ** b.high);
};

const atan2: Rule = (out, y, x) => {
  if (holds(y, 0) && x.low <= 0) {
    out.jump = true;
    return span(out, -Math.PI, Math.PI);
  }
  const angle = Math.atan2;
  span(out, angle(y.low, x.low), angle(y.low, x.high), angle(y.high, x.low), angle(y.high, x.high));
};

const branch: Rule = (out, condition, a, b) => {
  const first = condition.high === 0 ? b : a;
  const second = condition.low === 1 ? a : b;
  out.jump = condition.jump || first.jump || second.jump;
  out.kink = first.kink || second.kink;
  out.nan = condition.nan || first.nan || second.nan;
  span(out, first.low, first.high, second.low, second.high);
};

function extremum(f: (x: number, y: number) => number): Rule {
  return (out, a, b) => {
    out.kink ||= a.high > b.low && b.high > a.low;
    span(out, f(a.low, b.low), f(a.high, b.high));
  };
}

/** Operators whose values are discrete: they jump unless they are constant. */
const STEPS = {
  less: (out, a, b) => span(out, Number(a.high < b.low), Number(a.low < b.high)),
  lessOrEqual: (out, a, b) => span(out, Number(a.high <= b.low), Number(a.low <= b.high)),
  equal: (out, a, b) =>
    span(out, Number(a.low === b.high && a.high === b.low), Number(a.low <= b.high && b.low <= a.high)),
  sign: monotone(Math.sign),
  floor: monotone(Math.floor),
  ceil: monotone(Math.ceil),
} satisfies Partial<Record<Operator, Rule>>;

/** A logical operator has a value even if one operand has none, so such an operand may be anything. */
function logical(f: (x: number, y: number) => number): Rule {
  return (out, a, b) =>
    span(out, f(a.nan ? 0 : a.low, b.nan ? 0 : b.low), f(a.nan ? 1 : a.high, b.nan ? 1 : b.high));
}

const RULES: Record<Exclude<Operator, "mod">, Rule> = {
  ...STEPS,
  add: (out, a, b) => {
    out.nan ||= Number.isNaN(a.low + b.high) || Number.isNaN(a.high + b.low);
    span(out, a.low + b.low, a.high + b.high);
  },
  subtract: (out, a, b) => {
    out.nan ||= Number.isNaN(a.low - b.low) || Number.isNaN(a.high - b.high);
    span(out, a.low - b.high, a.high - b.low);
  },
  multiply,
  divide,
  power,
  negate: monotone((x) => -x),
  and: logical(Math.min),
  or: logical(Math.max),
  not: monotone((x) => 1 - x),
  if: branch,
  sin: wave(Math.sin, Math.PI / 2),
  cos: wave(Math.cos, 0),
  tan: (out, a) => {
    out.nan ||= unbounded(a);
    if (unbounded(a) || meets(a, Math.PI / 2, Math.PI)) span(out, -Infinity, Infinity);
    else span(out, Math.tan(a.low), Math.tan(a.high));
  },
  asin: monotone(Math.asin, -1, 1),
  acos: monotone(Math.acos, -1, 1),
  atan: monotone(Math.atan),
  atan2,
  sinh: monotone(Math.sinh),
  cosh: even(Math.cosh),
  tanh: monotone(Math.tanh),
  asinh: monotone(Math.asinh),
  acosh: monotone(Math.acosh, 1),
  atanh: monotone(Math.atanh, -1, 1),
  exp: monotone(Math.exp),
  log: monotone(Math.log, 0),
  sqrt: (out, a, b, c) => {
    out.kink ||= a.low <= 0;
    root(out, a, b, c);
  },
  abs: (out, a, b, c) => {
    out.kink ||= a.low < 0 && a.high > 0;
    magnitude(out, a, b, c);
  },
  min: extremum(Math.min),
  max: extremum(Math.max),
};

/** a - b floor(a / b), given the floor. Where that switches, the result still lies between 0 and b. */
const remainder: Rule = (out, a, b, quotient) => {
  const n = quotient.low;
  out.nan ||= unbounded(quotient) || unbounded(b);
  if (n === quotient.high)
    span(out, a.low - n * b.low, a.low - n * b.high, a.high - n * b.low, a.high - n * b.high);
  else span(out, b.low, b.high, 0, 0);
};

interface Instruction {
  rule: Rule;
  isStep: boolean;
  out: Interval;
  operands: [Interval, Interval, Interval];
}

function execute({ rule, isStep, out, operands }: Instruction): void {
  const a = operands[0];
  const b = operands[1];
  const c = operands[2];
  out.jump = a.jump || b.jump || c.jump || isStep;
  out.kink = a.kink || b.kink || c.kink;
  out.nan = a.nan || b.nan || c.nan;
  rule(out, a, b, c);
  if (out.low === out.high) out.jump = out.kink = false;
}

/** The expressions as a list of instructions on intervals that are allocated once. */
class Program {
  readonly results: Interval[];
  private readonly instructions: Instruction[] = [];
  private readonly coordinates = [0, 1, 2].map(() => newInterval(0, 0));
  private readonly regions: { groups: number[]; out: Interval }[] = [];

  constructor(expressions: Scalar[], variables?: Map<Scalar, Interval>) {
    const intervals = new Map(variables);
    const intervalOf = (node: Scalar): Interval => intervals.get(node) as Interval;
    for (const node of nodesOf(expressions, variables)) intervals.set(node, this.translate(node, intervalOf));
    this.results = expressions.map(intervalOf);
  }

  /** With `keepSteps`, discrete operators keep the values of the previous run. */
  run({ low, high }: Box, group: number, inset: number, keepSteps: boolean): void {
    for (let axis = 0; axis < 3; axis++) {
      const from = low[axis] ?? 0;
      const to = high[axis] ?? 0;
      const margin = Math.min(inset * Math.max(-from, to), (to - from) / 4);
      this.coordinates[axis].low = from + margin;
      this.coordinates[axis].high = to - margin;
    }
    for (const { groups, out } of this.regions) out.low = out.high = Number(groups.includes(group));
    this.evaluate(keepSteps);
  }

  evaluate(keepSteps: boolean): void {
    for (const instruction of this.instructions) if (!keepSteps || !instruction.isStep) execute(instruction);
  }

  private translate(node: Scalar, intervalOf: (node: Scalar) => Interval): Interval {
    switch (node.kind) {
      case "constant": {
        const out = newInterval(0, 0);
        span(out, node.value, node.value);
        return out;
      }
      case "coordinate":
        return this.coordinates[node.axis];
      case "normal":
        return newInterval(-1, 1);
      case "time":
      case "unknown":
        return newInterval(-Infinity, Infinity);
      case "inside":
        this.regions.push({ groups: node.groups, out: newInterval(0, 0) });
        return this.regions[this.regions.length - 1].out;
      case "apply": {
        const [a, b, c] = node.operands.map(intervalOf);
        if (node.operator !== "mod") return this.emit(RULES[node.operator], node.operator in STEPS, a, b, c);
        return this.emit(
          remainder,
          false,
          a,
          b,
          this.emit(STEPS.floor, true, this.emit(divide, false, a, b)),
        );
      }
    }
  }

  private emit(rule: Rule, isStep: boolean, a: Interval, b = a, c = a): Interval {
    const out = newInterval(0, 0);
    this.instructions.push({ rule, isStep, out, operands: [a, b, c] });
    return out;
  }
}

const isFlagged = ({ jump, kink, nan }: Interval): boolean => jump || kink || nan;

/** Interval arithmetic on expressions, for a box and the mesh group of the cells in it. */
export function enclosure(expressions: Scalar[]): Enclosure {
  const program = new Program(expressions);
  const { results } = program;
  const trimmed = results.map(() => newInterval(0, 0));
  return (box, group) => {
    program.run(box, group, 0, false);
    if (!results.some(isFlagged)) return results;
    // Flags and switches are decided without the faces; the values still include them.
    program.run(box, group, FACE_THICKNESS, false);
    for (let k = 0; k < results.length; k++) Object.assign(trimmed[k], results[k]);
    program.run(box, group, 0, true);
    for (let k = 0; k < results.length; k++) span(trimmed[k], results[k].low, results[k].high);
    return trimmed;
  };
}

/** For expressions in variables whose intervals the caller sets before each call. Faces count like any other point. */
export function enclosureOver(
  expressions: Scalar[],
  variables: Map<Scalar, Interval>,
): () => readonly Interval[] {
  const program = new Program(expressions, variables);
  return () => {
    program.evaluate(false);
    return program.results;
  };
}

/** One operation on intervals. */
export function applied(operator: Exclude<Operator, "mod">, a: Interval, b = a, c = a): Interval {
  const out = newInterval(0, 0);
  execute({ rule: RULES[operator], isStep: operator in STEPS, out, operands: [a, b, c] });
  return out;
}

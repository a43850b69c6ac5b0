import type { BinaryOperator, Expression, Name } from "../../../grammar/tree";
import { describeType, type ValueType } from "../catalogue";
import type { Binding, Domain } from "../checked-file";
import { Algebra, GrowthError } from "../expression/algebra";
import type { Scalar } from "../expression/scalar";
import { LIMITS } from "../limits";
import type { Measurement } from "../problem";
import { Echo, Fault, type Reporter } from "../reporter";
import type { SoilLaw } from "../soil/laws";
import { closest } from "../suggestions";
import { asNumber, describeKind, field, list, spell, type Value } from "../value";
import { applyEntry, applyValue } from "./calls";
import { absentPart, missingMesh } from "./mesh-parts";
import { applyBinary, applyUnary } from "./operators";
import type { Resolver } from "./resolver";
import { conforms } from "./types";

/** The arguments of the function whose body is being evaluated. */
export type Frame = Map<string, Value>;

type Binary = Extract<Expression, { kind: "binary" }>;

/** Longer chains are combined pairwise, which keeps their graphs shallow. */
const LONG_CHAIN = 32;

const associativeAs = (operator: BinaryOperator): BinaryOperator | undefined =>
  operator === "-" ? "+" : ["+", "and", "or"].includes(operator) ? operator : undefined;

/** Turns resolved expressions into values. */
export class Evaluator {
  readonly algebra = new Algebra();
  readonly values = new Map<Expression, Value>();
  /** In an expression a measurement is a leaf, and like the unknown it has no value until the run. */
  readonly measurements = new Map<Scalar, Measurement>();
  /** For the value of each `ddt` of the unknowns, what was differentiated. */
  readonly storages = new Map<Scalar, Scalar>();
  /** For the value of each soil law, its arguments. */
  readonly soils = new Map<Scalar, SoilLaw>();
  /** False while the mesh statement is being evaluated. */
  meshIsSettled = false;
  /** True for a system of ODEs. */
  isMeshless = false;
  private steps = 0;
  private isExhausted = false;
  private depth = 0;

  constructor(
    readonly reporter: Reporter,
    private readonly resolver: Resolver,
  ) {}

  get domain(): Domain | undefined {
    return this.resolver.domain;
  }

  needDomain(): Domain {
    if (this.domain) return this.domain;
    if (this.isMeshless) throw missingMesh(this.reporter);
    throw this.meshIsSettled
      ? new Echo()
      : new Fault("cycle", "This needs the mesh, so the mesh cannot depend on it.");
  }

  /** A stationary file gets one error for all its uses of time, from the check of its statements. */
  needTime(): void {
    if (!this.resolver.evolves) throw new Echo();
  }

  measure(measurement: Measurement): Value {
    const leaf = this.algebra.leaf({ kind: "unknown", name: `#${this.measurements.size}`, axes: [] });
    this.measurements.set(leaf, measurement);
    return field(leaf);
  }

  /** Absent if the expression has a fault, which has then been reported. */
  evaluate(node: Expression, frame?: Frame): Value | undefined {
    if (this.isExhausted) return undefined;
    this.depth++;
    const value = this.reporter.attempt(node.span, () => this.keep(node, this.compute(node, frame), frame));
    this.depth--;
    return value;
  }

  need(node: Expression, frame?: Frame): Value {
    const value = this.evaluate(node, frame);
    if (!value) throw new Echo();
    return value;
  }

  /** Evaluates an expression that must be of a type. `subject` names its place in messages. */
  typed(node: Expression, type: ValueType, subject: string, frame?: Frame): Value | undefined {
    const value = this.evaluate(node, frame);
    if (!value || conforms(value, type)) return value;
    const spelling = spell(value);
    const actual = spelling !== undefined && spelling.length < 40 ? `\`${spelling}\`` : describeKind(value);
    const meant =
      type.kind === "choice" && value.kind === "string" ? closest(value.text, type.options) : undefined;
    const fixes = meant ? [this.reporter.replacement(node.span, meant)] : [];
    const message = `${subject} must be ${describeType(type)}, but is ${actual}.`;
    return this.reporter.error("wrong-value", node.span, message, fixes);
  }

  private keep(node: Expression, value: Value, frame?: Frame): Value {
    const numbers =
      value.kind === "list" ? value.items.flatMap((row) => (row.kind === "list" ? row.items : row)) : [value];
    const undefinedNumber = numbers
      .map(asNumber)
      .find((number) => number !== undefined && !Number.isFinite(number));
    if (undefinedNumber !== undefined) {
      const what = Number.isNaN(undefinedNumber) ? "undefined (NaN)" : "infinite in fp64";
      throw new Fault(
        "not-finite",
        `${this.reporter.quote(node.span)} is ${what}: a constant must be a finite number.`,
        node.span,
      );
    }
    if (value.kind === "list" && value.size > LIMITS.listItems) {
      throw new GrowthError(`This list passes the limit of ${LIMITS.listItems.toLocaleString("en")} items.`);
    }
    if (nestsDeeperThan(value, 3))
      throw new GrowthError("This passes the limit of 3 lists within one another.");
    this.steps += value.kind === "list" ? Math.floor(value.size / 16) : 0;
    if (!frame && this.reporter.isInFile(node.span)) this.values.set(node, value);
    return value;
  }

  private compute(node: Expression, frame?: Frame): Value {
    if (++this.steps >= LIMITS.steps || this.depth > LIMITS.depth) {
      this.isExhausted = true;
      throw new GrowthError("Evaluating this passes the limit on steps, or on nested calls: simplify it.");
    }
    switch (node.kind) {
      case "number":
        return field(this.algebra.constant(node.value));
      case "string":
        return { kind: "string", text: node.value };
      case "group":
        return this.need(node.inner, frame);
      case "list":
        return list(this.all(node.items, frame));
      case "unary":
        return applyUnary(this.algebra, node.operator, this.need(node.operand, frame));
      case "binary":
        return this.chain(node, frame);
      case "name":
        return this.named(node, frame);
      case "call": {
        const meaning = this.resolver.meanings.get(node.callee);
        if (meaning?.kind === "entry") return applyEntry(this, meaning.entry, node, frame);
        return applyValue(this, this.need(node.callee, frame), node, frame);
      }
      case "missing":
        throw new Echo();
    }
  }

  private all(nodes: Expression[], frame?: Frame): Value[] {
    const values = nodes.map((node) => this.evaluate(node, frame));
    if (!values.every((value) => value !== undefined)) throw new Echo();
    return values;
  }

  private named(name: Name, frame?: Frame): Value {
    const meaning = this.resolver.meanings.get(name);
    switch (meaning?.kind) {
      case "entry":
        return applyEntry(this, meaning.entry, name, frame);
      case "binding":
        return valueOf(meaning.binding, frame);
      case "side":
        return { kind: "side", sides: [{ kind: "groups", groups: meaning.part.groups }] };
      case "region":
        return { kind: "region", groups: meaning.part.groups };
      default: {
        const kind = this.resolver.absentParts.get(name);
        throw kind ? absentPart(this.reporter, this.needDomain(), kind, name.name, name) : new Echo();
      }
    }
  }

  /** A run of operators that group to the left. It is walked in a loop, because a long sum is a deep tree. */
  private chain(last: Binary, frame?: Frame): Value {
    const family = associativeAs(last.operator);
    const links: Binary[] = [];
    let first: Expression = last;
    for (; first.kind === "binary" && associativeAs(first.operator) === family; first = first.left)
      links.push(first);
    links.reverse();
    const [head, ...rest] = this.all([first, ...links.map(({ right }) => right)], frame);
    if (family && links.length > LONG_CHAIN) {
      const terms = rest.map((value, index) =>
        links[index].operator === "-" ? applyUnary(this.algebra, "-", value) : value,
      );
      return this.pairwise(family, [head, ...terms]);
    }
    return links.reduce((left, link, index) => {
      const step = (): Value =>
        this.keep(link, applyBinary(this.algebra, link.operator, left, rest[index]), frame);
      const value = this.reporter.attempt(link.span, step);
      if (!value) throw new Echo();
      return value;
    }, head);
  }

  private pairwise(operator: BinaryOperator, values: Value[]): Value {
    if (values.length === 1) return values[0];
    const [left, right] = [values.slice(0, values.length >> 1), values.slice(values.length >> 1)];
    return applyBinary(this.algebra, operator, this.pairwise(operator, left), this.pairwise(operator, right));
  }
}

const nestsDeeperThan = (value: Value, levels: number): boolean =>
  value.kind === "list" && (levels === 0 || value.items.some((item) => nestsDeeperThan(item, levels - 1)));

function valueOf(binding: Binding, frame?: Frame): Value {
  const value = binding.kind === "parameter" ? frame?.get(binding.name) : binding.value;
  if (!value) throw new Echo();
  return value;
}

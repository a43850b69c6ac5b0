import type { Span } from "../../grammar/positions";
import type { Equation, Expression, Statement, StatementOf, SyntaxTree } from "../../grammar/tree";
import type { ValueType } from "./catalogue";
import type { Binding } from "./checked-file";
import { Declarations, definitionOf } from "./evaluation/declarations";
import { Evaluator } from "./evaluation/evaluator";
import { Resolver, type Use } from "./evaluation/resolver";
import type { Reporter } from "./reporter";
import { field, type Value } from "./value";

const MAX_NAMED_STEPS = 8;

/** What the checks of a file's statements share. It evaluates each definition once, before its first use. */
export class Checker {
  readonly declarations: Declarations;
  readonly resolver: Resolver;
  readonly evaluator: Evaluator;
  /** The line to blame for a default: the `pde` header. */
  readonly header: Span = { start: 0, end: 0 };
  private readonly states = new Map<Binding, "open" | "cyclic" | "done">();
  private readonly resolved = new Set<Expression>();

  constructor(
    readonly tree: SyntaxTree,
    readonly reporter: Reporter,
  ) {
    this.declarations = new Declarations(tree, reporter);
    this.resolver = new Resolver(this.declarations, reporter, this.speaksOfTime());
    this.evaluator = new Evaluator(reporter, this.resolver);
    this.evaluator.isMeshless = this.resolver.evolves && !this.first("mesh");
    const pde = this.first("pde");
    if (pde) this.header = { start: pde.span.start, end: pde.unknowns[pde.unknowns.length - 1].span.end };
  }

  /** Whether a stationary file may hold a complementarity condition, the only use it has for several unknowns. */
  get mayBeContact(): boolean {
    return !this.resolver.evolves && /\b(min|max)\s*\(/.test(this.reporter.text);
  }

  /** The first statement of these kinds. Any later one is reported as a duplicate, and not checked. */
  first<Kind extends Statement["kind"]>(...kinds: Kind[]): StatementOf<Kind> | undefined {
    return this.tree.statements.find((statement): statement is StatementOf<Kind> =>
      kinds.includes(statement.kind as Kind),
    );
  }

  /** The value of a statement's expression, if it is sound and of the type. */
  value(node: Expression, type: ValueType, subject = "This"): Value | undefined {
    this.resolve(node, type);
    const value = this.evaluator.typed(node, type, subject);
    return this.reporter.isBroken(node.span) ? undefined : value;
  }

  /** Gives an expression's names their meanings, and what they refer to its value. */
  resolve(node: Expression, type?: ValueType): void {
    if (this.resolved.has(node)) return;
    this.resolved.add(node);
    this.define(this.resolver.resolve(node, type));
  }

  /** Evaluates these bindings and all that they use, depth first. A loop, because a chain of them may be long. */
  define(uses: Use[]): void {
    const path: { binding?: Binding; uses: Iterator<Use, undefined> }[] = [{ uses: uses.values() }];
    while (path.length > 0) {
      const top = path[path.length - 1];
      const use = top.uses.next().value;
      if (!use) {
        path.pop();
        if (top.binding) this.complete(top.binding);
      } else if (!this.states.has(use.binding)) {
        this.states.set(use.binding, "open");
        path.push({ binding: use.binding, uses: this.usesOf(use.binding).values() });
      } else if (this.states.get(use.binding) === "open") {
        this.reportCycle(
          use,
          path.flatMap(({ binding }) => binding ?? []),
        );
      }
    }
  }

  /** A file that lacks its `time` is still read as an evolution if its `pde` shows that it is one. */
  private speaksOfTime(): boolean {
    const isMoving = ({ atStart, span }: Equation): boolean =>
      atStart || (!this.declarations.values.has("ddt") && /\bddt\(/.test(this.reporter.slice(span)));
    return this.first("time") !== undefined || (this.first("pde")?.block.items.some(isMoving) ?? false);
  }

  private usesOf(binding: Binding): Use[] {
    const definition = definitionOf(binding);
    if (!definition) return [];
    this.resolved.add(definition);
    const written = this.resolver.resolve(definition, undefined, binding);
    return binding.override ? this.resolver.resolve(binding.override, undefined, binding) : written;
  }

  private complete(binding: Binding): void {
    const cyclic = this.states.get(binding) === "cyclic";
    this.states.set(binding, "done");
    const { kind, name, statement } = binding;
    const definition = binding.override ?? definitionOf(binding);
    if (
      statement.kind === "pde" &&
      (statement.unknowns.length === 1 || this.resolver.evolves || this.mayBeContact)
    ) {
      const index = statement.unknowns.findIndex((unknown) => unknown.name === name);
      binding.value = this.reporter.attempt(binding.span, () =>
        field(this.evaluator.algebra.leaf({ kind: "unknown", name, axes: [], ...(index > 0 && { index }) })),
      );
    }
    if (!definition || cyclic) return;
    const value: Value | undefined =
      kind === "function" ? { kind, definition: binding } : this.evaluator.evaluate(definition);
    if (!this.reporter.isBroken(statement.span)) binding.value = value;
  }

  private reportCycle({ binding, span }: Use, path: Binding[]): void {
    const cycle = path.slice(path.indexOf(binding));
    for (const member of cycle) this.states.set(member, "cyclic");
    const names = cycle.slice(0, MAX_NAMED_STEPS).map(({ name }) => name);
    const steps = [...names, ...(cycle.length > names.length ? ["..."] : []), binding.name].join(" -> ");
    this.reporter.error(
      "cycle",
      span,
      `\`${binding.name}\` is defined through itself (${steps}): break the cycle.`,
    );
  }
}

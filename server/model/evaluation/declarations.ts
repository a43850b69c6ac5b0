import { parseExpression } from "../../../grammar/parser";
import type { Expression, Name, Statement, StatementOf, SyntaxTree } from "../../../grammar/tree";
import { type Entry, listed } from "../catalogue";
import type { Binding } from "../checked-file";
import type { Reporter } from "../reporter";
import { closest } from "../suggestions";

/** The names that a file declares. Outputs live apart, so that `output k = k` can report a `let`. */
export class Declarations {
  /** In the order of the text, duplicates and parameters included. */
  readonly all: Binding[] = [];
  readonly values = new Map<string, Binding>();
  readonly outputs = new Map<string, Binding>();

  constructor(
    tree: SyntaxTree,
    private readonly reporter: Reporter,
  ) {
    const pde = tree.statements.find(({ kind }) => kind === "pde");
    for (const statement of tree.statements) {
      if (statement.kind === "let") this.declareLet(statement);
      if (statement.kind === "output") this.declare("output", statement.name, statement, this.outputs);
      if (statement.kind === "pde" && statement === pde) {
        for (const name of statement.unknowns) this.declare("unknown", name, statement, this.values);
      }
    }
  }

  /** Puts the text of `--set name=text` in the place of a definition. */
  override(name: string, text: string): void {
    const binding = this.values.get(name);
    if (binding?.statement.kind !== "let") return this.reportUnknownOverride(name);
    const { span, value } = binding.statement;
    const source = value.kind === "string" && this.isBareString(text) ? `"${text}"` : text;
    const start = this.reporter.append(source, `\`--set ${name}=${text}\``, span);
    const { expression, faults } = parseExpression(" ".repeat(start) + source);
    const whole = { start, end: start + source.length };
    binding.override = faults.length === 0 ? expression : { kind: "missing", span: whole };
    if (faults.length > 0) this.reporter.error("override", whole, faults[0].message);
  }

  /** A shell takes the quotes off a path. */
  private isBareString(text: string): boolean {
    return !text.includes('"') && !this.values.has(text);
  }

  private reportUnknownOverride(name: string): void {
    const lets = [...this.values.values()].filter(({ statement }) => statement.kind === "let");
    const meant = closest(name, lets);
    const names = lets.slice(0, 20).map((binding) => binding.name);
    const advice = meant ? `Did you mean \`${meant}\`?` : `It defines ${listed(names, "and") || "none"}.`;
    const start = this.reporter.append(name, `\`--set ${name}\``, { start: 0, end: 0 });
    this.reporter.error("override", { start, end: start }, `The file has no \`let ${name}\`. ${advice}`);
  }

  private declareLet(statement: StatementOf<"let">): void {
    const kind = statement.parameters ? "function" : "let";
    const binding = this.declare(kind, statement.name, statement, this.values);
    const scope = new Map<string, Binding>();
    binding.parameters = (statement.parameters ?? []).map((name) =>
      this.declare("parameter", name, statement, scope),
    );
  }

  private declare(
    kind: Binding["kind"],
    { name, span }: Name,
    statement: Statement,
    scope: Map<string, Binding>,
  ): Binding {
    const binding: Binding = { kind, name, span, statement, parameters: [], references: [] };
    const earlier = scope.get(name);
    this.all.push(binding);
    if (earlier) {
      const line = this.reporter.lineOf(earlier.span.start) + 1;
      this.reporter.error(
        "duplicate",
        span,
        `\`${name}\` is already defined on line ${line}: rename or remove one.`,
      );
    } else if (name !== "") scope.set(name, binding);
    return binding;
  }
}

/** The expression in the file that defines a `let` or an output. */
export function definitionOf({ kind, statement }: Binding): Expression | undefined {
  return kind !== "parameter" && "value" in statement ? statement.value : undefined;
}

/** A function of the file, described as the catalogue would. */
export function signatureOfFunction({ name, parameters }: Binding): Pick<Entry, "name" | "parameters"> {
  return { name, parameters: parameters.map(({ name }) => ({ name, type: { kind: "any" }, help: "" })) };
}

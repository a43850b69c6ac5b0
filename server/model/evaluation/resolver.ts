import type { Span } from "../../../grammar/positions";
import { type Call, type Expression, type Name, subexpressions } from "../../../grammar/tree";
import { type Entry, EXPRESSION_ENTRIES, optionsOf, type ValueType } from "../catalogue";
import type { Binding, Domain, Meaning, Occurrence } from "../checked-file";
import type { Reporter } from "../reporter";
import { matchArguments } from "./arguments";
import { type Declarations, definitionOf, signatureOfFunction } from "./declarations";
import { findPart, type PartKind } from "./mesh-parts";
import { reportUnknown } from "./unknown-name";

const ENTRIES = new Map(EXPRESSION_ENTRIES.map((entry) => [entry.name, entry]));
const TIME_WORDS = ["t", "ddt"];

/** Only these names hide an output's, so that a new layer or option breaks no file. */
const isMathematical = (entry: Entry | undefined): boolean =>
  entry !== undefined && ["function", "value", "format", "unit"].includes(entry.category);

export interface Use {
  binding: Binding;
  span: Span;
}

type Typed = [Expression, ValueType | undefined];

/** Gives every name its meaning, also in code that is never evaluated, and reports those that have none. */
export class Resolver {
  readonly occurrences: Occurrence[] = [];
  readonly meanings = new Map<Expression, Meaning>();
  /** Names of sides and regions that the mesh lacks: a fault only if they are evaluated. */
  readonly absentParts = new Map<Expression, PartKind>();
  /** Names that a line with a syntax error may have meant to define. */
  readonly excused = new Set<string>();
  /** Where the file uses `t` or `ddt`. */
  readonly timeUses: Span[] = [];
  domain?: Domain;

  constructor(
    private readonly declarations: Declarations,
    private readonly reporter: Reporter,
    /** Whether the file states a problem in time. */
    readonly evolves: boolean,
  ) {
    for (const binding of declarations.all) {
      if (binding.name !== "")
        this.occurrences.push({ span: binding.span, meaning: { kind: "binding", binding } });
    }
  }

  note(span: Span, meaning: Meaning): void {
    if (!this.reporter.isInFile(span)) return;
    this.occurrences.push({ span, meaning });
    if (meaning.kind === "binding") meaning.binding.references.push(span);
  }

  /** Resolves an expression of the given type, within the definition of `owner`. Returns the bindings it uses. */
  resolve(root: Expression, rootType?: ValueType, owner?: Binding): Use[] {
    const uses: Use[] = [];
    const pending: Typed[] = [[root, rootType]];
    for (const [node, type] of pending) {
      const name = node.kind === "call" ? node.callee : node;
      const meaning = this.meaningOf(node, type, owner);
      if (meaning) {
        this.meanings.set(name, meaning);
        this.note(name.span, meaning);
      }
      if (meaning?.kind === "entry" && TIME_WORDS.includes(meaning.entry.name)) this.timeUses.push(name.span);
      if (meaning?.kind === "binding") uses.push({ binding: meaning.binding, span: name.span });
      for (const inner of this.innerOf(node, type, meaning)) pending.push(inner);
    }
    return uses;
  }

  private meaningOf(node: Expression, type: ValueType | undefined, owner?: Binding): Meaning | undefined {
    const partKind = type?.kind === "side" || type?.kind === "region" ? type.kind : undefined;
    if (node.kind === "string" || node.kind === "number") return partKind && this.part(partKind, node.value);
    if (node.kind !== "name" && node.kind !== "call") return undefined;
    const name = node.kind === "call" ? node.callee : node;
    const parameter = owner?.parameters.find((candidate) => candidate.name === name.name);
    if (parameter) return { kind: "binding", binding: parameter };
    if (node.kind === "call") return this.lookUp(name, type, true) ?? this.unknown(name, type, true, owner);

    const found = (partKind && this.part(partKind, name.name)) ?? this.lookUp(name, type, false);
    if (found || !partKind) {
      return (
        found ??
        this.part("side", name.name) ??
        this.part("region", name.name) ??
        this.unknown(name, type, false, owner)
      );
    }
    this.absentParts.set(node, partKind);
    return undefined;
  }

  private isAvailable(name: string): boolean {
    return this.evolves || !TIME_WORDS.includes(name);
  }

  private part(kind: PartKind, key: string | number): Meaning | undefined {
    const part = this.domain && findPart(this.domain, kind, key);
    return part && { kind, part };
  }

  /** A `let` shadows a built-in name, unless only the built-in one can stand here. */
  private lookUp({ name }: Name, type: ValueType | undefined, called: boolean): Meaning | undefined {
    const options = optionsOf(type);
    const option = options.find((entry) => entry.name === name);
    const entry = option ?? ENTRIES.get(name);
    const declared = this.declarations.values.get(name);
    const output = this.declarations.outputs.get(name);
    const hidesOutput = isMathematical(entry) && this.isAvailable(name);
    if (output && !called && !option && (type?.kind === "output" || (!declared && !hidesOutput)))
      return { kind: "binding", binding: output };
    const onlyEntryFits = called
      ? declared?.kind !== "function" && entry !== undefined && entry.parameters.length > 0
      : option !== undefined && !namesOneOf(declared, options);
    if (entry && (!declared || onlyEntryFits)) return { kind: "entry", entry };
    const binding = declared ?? output;
    return binding && { kind: "binding", binding };
  }

  private unknown(name: Name, type: ValueType | undefined, called: boolean, owner?: Binding): undefined {
    if (this.excused.has(name.name) || this.reporter.isFull) return undefined;
    const declared = [...(owner?.parameters ?? []), ...this.declarations.values.values()].filter(
      (binding) => binding !== owner && (binding.kind === "function") === called,
    );
    if (type?.kind === "output") {
      const advice = `Define it with \`output ${name.name} = integral(...)\`.`;
      reportUnknown(this.reporter, name, {
        noun: "output",
        candidates: [...this.declarations.outputs.values()],
        advice,
      });
      return undefined;
    }
    if (type?.kind === "choice") {
      const lets = declared.filter((binding) => namesOneOf(binding, type.options));
      reportUnknown(this.reporter, name, { noun: type.noun, candidates: [...type.options, ...lets] });
      return undefined;
    }
    // Until the `pde` names its unknown, this may be it.
    if (!called && this.declarations.all.some(({ kind, name }) => kind === "unknown" && name === ""))
      return undefined;
    const numeric = ["function", "measurement", "value"];
    const builtIn = EXPRESSION_ENTRIES.filter(
      ({ category, parameters }) =>
        (!called || parameters.length > 0) && (numeric.includes(category) || name.name.length > 2),
    );
    const advice =
      name.name === "e" && !called
        ? "For Euler's number, write `exp(1)`."
        : `Define it with \`let ${name.name}${called ? "(s)" : ""} = ...\`.`;
    reportUnknown(this.reporter, name, {
      noun: called ? "function" : "name",
      candidates: [...declared, ...builtIn.filter((entry) => this.isAvailable(entry.name))],
      advice,
    });
    return undefined;
  }

  /** The subexpressions, each with the type that is expected of it. */
  private innerOf(node: Expression, type: ValueType | undefined, callee: Meaning | undefined): Typed[] {
    if (node.kind === "call") return this.argumentsOf(node, type, callee);
    const passedOn = node.kind === "group" || node.kind === "list" ? type : undefined;
    const innerType = node.kind === "list" && type?.kind === "list" ? type.item : passedOn;
    return subexpressions(node).map((inner) => [inner, innerType]);
  }

  private argumentsOf(call: Call, type: ValueType | undefined, callee: Meaning | undefined): Typed[] {
    const types = new Map<Expression, ValueType | undefined>();
    if (callee?.kind === "entry") {
      const { entry } = callee;
      for (const { argument, parameter } of matchArguments(this.reporter, call, entry).pairs) {
        if (argument.name?.name === parameter.name)
          this.note(argument.name.span, { kind: "argument", entry, parameter });
        // The branches of `if` stand where the call does.
        types.set(argument.value, parameter.type.kind === "any" ? type : parameter.type);
      }
    } else if (callee?.kind === "binding" && callee.binding.kind === "function") {
      matchArguments(this.reporter, call, signatureOfFunction(callee.binding));
      for (const { name } of call.args) {
        const binding = callee.binding.parameters.find((parameter) => parameter.name === name?.name);
        if (name && binding) this.note(name.span, { kind: "binding", binding });
      }
    }
    // Only the callee could say what a bare word among its arguments means.
    const isStray = (value: Expression): boolean =>
      !callee && value.kind === "name" && !this.declarations.values.has(value.name);
    return call.args.flatMap(({ value }): Typed[] => (isStray(value) ? [] : [[value, types.get(value)]]));
  }
}

/** Whether a binding's definition is visibly one of these entries. */
function namesOneOf(binding: Binding | undefined, options: Entry[]): boolean {
  const definition = binding && (binding.override ?? definitionOf(binding));
  const head = definition?.kind === "call" ? definition.callee : definition;
  return head?.kind === "name" && options.some(({ name }) => name === head.name);
}

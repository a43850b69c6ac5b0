import { EOF, type IToken, tokenMatcher as is } from "chevrotain";
import { ExpressionParser, nameOf } from "./expression-parser";
import { joinContinuedLines, spanOf, startsStatement, tokenize } from "./lexer";
import { isTooLong, oversized, TEXT_LIMITS } from "./limits";
import { shown } from "./spelling";
import * as t from "./tokens";
import type {
  Assignment,
  Block,
  Equation,
  Expression,
  Name,
  Statement,
  StatementBody,
  Sweep,
  SyntaxFault,
  SyntaxTree,
} from "./tree";

class Parser extends ExpressionParser {
  constructor() {
    super();
    this.performSelfAnalysis();
  }

  load(text: string, tokens: IToken[]): void {
    this.text = text;
    this.input = tokens;
    this.faults = [];
    this.lineHasFault = false;
  }

  readonly file = this.RULE("file", (): Statement[] => {
    const statements: Statement[] = [];
    this.MANY(() =>
      this.OR([
        { ALT: () => this.SUBRULE(this.lineBreak) },
        { ALT: () => statements.push(this.SUBRULE(this.statement)) },
        { ALT: () => this.SUBRULE(this.unknownStatement) },
        { ALT: () => this.strayBrace(this.CONSUME(t.CloseBrace)) },
      ]),
    );
    return statements;
  });

  readonly loneExpression = this.RULE("loneExpression", (): Expression => {
    const expression = this.SUBRULE(this.expression);
    if (!this.RECORDING_PHASE && !is(this.LA(1), EOF)) this.expected("the end of the value");
    return expression;
  });

  private readonly statement = this.RULE("statement", (): Statement => {
    const keyword = this.RECORDING_PHASE ? undefined : this.LA(1);
    const body = this.OR<StatementBody>([
      { ALT: () => this.SUBRULE(this.letStatement) },
      { ALT: () => this.SUBRULE(this.valueStatement) },
      { ALT: () => this.SUBRULE(this.namedStatement) },
      { ALT: () => this.SUBRULE(this.pdeStatement) },
      { ALT: () => this.SUBRULE(this.precisionStatement) },
      { ALT: () => this.SUBRULE(this.solverStatement) },
      { ALT: () => this.SUBRULE(this.studyStatement) },
    ]);
    const span = keyword ? this.since(keyword) : this.here();
    this.OPTION({ GATE: () => !("block" in body), DEF: () => this.SUBRULE(this.restOfLine) });
    return { ...body, keyword: keyword ? spanOf(keyword) : span, span };
  });

  private readonly letStatement = this.RULE("letStatement", (): StatementBody => {
    this.CONSUME(t.Let);
    const name = this.SUBRULE(this.name);
    const parameters = this.OPTION(() => {
      this.CONSUME(t.OpenRound);
      const names = this.commaSeparated(1, () => this.SUBRULE1(this.name));
      this.expect(2, t.CloseRound, "`,` or `)`");
      return names;
    });
    return { kind: "let", name, parameters, value: this.SUBRULE(this.assignedValue) };
  });

  private readonly valueStatement = this.RULE("valueStatement", (): StatementBody => {
    const keyword = this.OR([
      { ALT: () => this.CONSUME(t.Mesh) },
      { ALT: () => this.CONSUME(t.SpaceKeyword) },
      { ALT: () => this.CONSUME(t.Time) },
      { ALT: () => this.CONSUME(t.Require) },
    ]);
    const value = this.SUBRULE(this.expression);
    return { kind: keyword.image as "mesh" | "space" | "time" | "require", value };
  });

  private readonly namedStatement = this.RULE("namedStatement", (): StatementBody => {
    const keyword = this.OR([{ ALT: () => this.CONSUME(t.Exact) }, { ALT: () => this.CONSUME(t.Output) }]);
    const name = this.SUBRULE(this.name);
    return { kind: keyword.image as "exact" | "output", name, value: this.SUBRULE(this.assignedValue) };
  });

  private readonly pdeStatement = this.RULE("pdeStatement", (): StatementBody => {
    this.CONSUME(t.Pde);
    const unknowns = [this.SUBRULE(this.name)];
    this.MANY(() => {
      this.CONSUME(t.Comma);
      unknowns.push(this.SUBRULE1(this.name));
    });
    return { kind: "pde", unknowns, block: this.block(() => this.SUBRULE(this.equation)) };
  });

  private readonly precisionStatement = this.RULE("precisionStatement", (): StatementBody => {
    this.CONSUME(t.Precision);
    const roles = this.OPTION({
      GATE: () => this.blockFollows(),
      DEF: () => this.block(() => this.SUBRULE(this.assignment)),
    });
    const value = this.OPTION1({ GATE: () => !roles, DEF: () => this.SUBRULE(this.expression) });
    if (roles) return { kind: "precisionBlock", block: roles };
    return { kind: "precision", value: value ?? this.missing() };
  });

  private readonly solverStatement = this.RULE("solverStatement", (): StatementBody => {
    this.CONSUME(t.Solver);
    return { kind: "solver", block: this.block(() => this.SUBRULE(this.expression)) };
  });

  private readonly studyStatement = this.RULE("studyStatement", (): StatementBody => {
    this.CONSUME(t.Study);
    return { kind: "study", block: this.block(() => this.SUBRULE(this.sweep)) };
  });

  private readonly equation = this.RULE("equation", (): Equation => {
    const left = this.SUBRULE(this.expression);
    const right = this.SUBRULE(this.assignedValue);
    const sides = this.OPTION(() => {
      this.CONSUME(t.On);
      const named = [this.SUBRULE1(this.expression)];
      this.MANY(() => {
        this.CONSUME(t.Comma);
        named.push(this.SUBRULE2(this.expression));
      });
      return named;
    });
    const atStart = this.OPTION1(() => {
      this.CONSUME(t.At);
      if (!this.RECORDING_PHASE && this.LA(1).image !== "start") this.expected("`start`");
      this.OPTION2(() => this.CONSUME(t.Word));
      return true;
    });
    return { left, right, sides, atStart: atStart === true, span: this.from(left) };
  });

  private readonly assignment = this.RULE("assignment", (): Assignment => {
    const name = this.SUBRULE(this.name);
    const value = this.SUBRULE(this.assignedValue);
    return { name, value, span: this.from(name) };
  });

  private readonly sweep = this.RULE("sweep", (): Sweep => {
    const name = this.SUBRULE(this.name);
    this.expect(1, t.In, "`in`");
    const values = this.SUBRULE(this.expression);
    const last = this.OPTION(() => {
      this.CONSUME(t.Through);
      return this.SUBRULE1(this.expression);
    });
    return { name, values, last, span: this.from(name) };
  });

  private readonly assignedValue = this.RULE("assignedValue", (): Expression => {
    this.expect(1, t.Equals, "`=`");
    return this.SUBRULE(this.expression);
  });

  private readonly name = this.RULE("name", (): Name => {
    const name = this.OPTION(() => nameOf(this.CONSUME(t.Word)));
    if (name) return name;
    this.expected("a name");
    return { kind: "name", name: "", span: this.here() };
  });

  private readonly lineBreak = this.RULE("lineBreak", (): void => {
    this.CONSUME(t.LineBreak);
    this.lineHasFault = false;
  });

  private readonly restOfLine = this.RULE("restOfLine", (): void => {
    this.MANY(() => {
      this.expected("the end of the line");
      this.CONSUME(t.Inline);
    });
  });

  /** Skips a line that starts with no keyword, and the block that it opens. */
  private readonly unknownStatement = this.RULE("unknownStatement", (): void => {
    this.ACTION(() => {
      const first = this.LA(1);
      const message = `A statement cannot start with ${shown(first)}.`;
      if (is(first, t.Word)) this.fault({ message, span: spanOf(first), unknownKeyword: first.image });
      else this.unexpected(message);
    });
    this.OR([
      { ALT: () => this.AT_LEAST_ONE(() => this.CONSUME(t.Inline)) },
      { ALT: () => this.SUBRULE(this.skippedBlock) },
    ]);
  });

  private readonly skippedBlock = this.RULE("skippedBlock", (): void => {
    this.CONSUME(t.OpenBrace);
    this.MANY({
      GATE: () => !this.statementFollows(),
      DEF: () => this.OR([{ ALT: () => this.CONSUME(t.Inline) }, { ALT: () => this.CONSUME(t.LineBreak) }]),
    });
    this.OPTION(() => this.CONSUME(t.CloseBrace));
  });

  /** One item a line between braces. Without either brace, a block still runs up to the next statement. */
  private block<Item>(item: () => Item): Block<Item> {
    const items: Item[] = [];
    const braceFollows = this.ACTION(() => this.blockFollows());
    this.many(30, { GATE: () => braceFollows, DEF: () => this.consume(30, t.LineBreak) });
    this.many(31, () => {
      this.expected("`{`");
      this.consume(31, t.Inline);
    });
    const start =
      this.RECORDING_PHASE || !is(this.LA(1), t.OpenBrace) ? this.here().end : this.LA(1).startOffset;
    const opened = this.expect(32, t.OpenBrace, "`{`");
    const line = (index: number): void => {
      this.option(index, {
        GATE: () => is(this.LA(1), t.Inline),
        DEF: () => {
          items.push(item());
          this.subrule(index, this.restOfLine);
        },
      });
      this.many(index, () => {
        this.expected("the end of the line");
        this.subrule(index, this.skippedBlock);
        this.subrule(index, this.restOfLine);
      });
    };
    line(33);
    this.many(34, {
      GATE: () => !this.statementFollows(),
      DEF: () => {
        this.subrule(34, this.lineBreak);
        line(35);
      },
    });
    const closed = this.option(36, () => this.consume(36, t.CloseBrace)) !== undefined;
    if (opened && !closed) {
      this.faults.push({
        message: "This block is not closed: end it with `}`.",
        span: { start, end: start + 1 },
      });
    }
    return { items, closed, span: { start, end: this.here().end } };
  }

  private blockFollows(): boolean {
    let ahead = 1;
    while (is(this.LA(ahead), t.LineBreak)) ahead++;
    return is(this.LA(ahead), t.OpenBrace);
  }

  private statementFollows(): boolean {
    return is(this.LA(1), t.LineBreak) && startsStatement(this.LA(2), this.LA(3));
  }

  private strayBrace(brace: IToken): void {
    this.ACTION(() => this.fault({ message: "This `}` closes no block: remove it.", span: spanOf(brace) }));
  }
}

const parser = new Parser();

/** Never throws: faults are returned beside whatever could be read. */
export function parse(text: string): SyntaxTree {
  if (isTooLong(text)) {
    const [length, limit] = [text.length, TEXT_LIMITS.characters].map((count) => count.toLocaleString("en"));
    const message = `This file has ${length} characters, and the limit is ${limit}. Give a large geometry as a mesh file.`;
    return {
      statements: [],
      comments: [],
      faults: [{ message, span: { start: 0, end: 0 }, pastLimit: true }],
    };
  }
  const tokens = tokenize(text);
  const comments = tokens.filter((token) => is(token, t.Comment)).map(spanOf);
  const { result, faults } = guarded(text, tokens, () => parser.file());
  const refusal = result?.map(oversized).find((fault) => fault !== undefined);
  return refusal
    ? { statements: [], comments, faults: [refusal] }
    : { statements: result ?? [], comments, faults };
}

/** Parses a value given outside a file, as by `--set`. */
export function parseExpression(text: string): { expression: Expression; faults: SyntaxFault[] } {
  const { result, faults } = guarded(text, tokenize(text), () => parser.loneExpression());
  return { expression: result ?? { kind: "missing", span: { start: 0, end: text.length } }, faults };
}

function guarded<Result>(
  text: string,
  tokens: IToken[],
  rule: () => Result,
): { result?: Result; faults: SyntaxFault[] } {
  const joined = joinContinuedLines(tokens.filter((token) => !is(token, t.Comment)));
  const tooDeep = firstTooDeep(joined);
  if (tooDeep) {
    const message = `This expression is nested past the limit of ${TEXT_LIMITS.nesting} levels: name its parts with \`let\`.`;
    return { faults: [{ message, span: spanOf(tooDeep) }] };
  }
  parser.load(text, joined);
  const result = rule();
  return { result, faults: parser.faults };
}

/** The token at which brackets, powers and prefixes would take the parser too far into recursion. */
function firstTooDeep(tokens: IToken[]): IToken | undefined {
  const outerDepths: number[] = [];
  let depth = 0;
  return tokens.find((token, index) => {
    const followsOperator = index > 0 && is(tokens[index - 1], t.Operator);
    if (is(token, t.OpenRound) || is(token, t.OpenSquare)) outerDepths.push(depth++);
    else if (is(token, t.CloseRound) || is(token, t.CloseSquare)) depth = outerDepths.pop() ?? 0;
    else if (is(token, t.LineBreak)) depth = outerDepths.length = 0;
    else if (is(token, t.Power) || is(token, t.Not) || (is(token, t.Sign) && followsOperator)) depth++;
    else if (is(token, t.Operator)) depth = (outerDepths.at(-1) ?? -1) + 1;
    return depth > TEXT_LIMITS.nesting;
  });
}

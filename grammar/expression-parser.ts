import { EmbeddedActionsParser, EOF, type IToken, tokenMatcher as is, type TokenType } from "chevrotain";
import { spanOf } from "./lexer";
import { FirstTokens } from "./lookahead";
import type { Span } from "./positions";
import { isClosedString, mend, operatorOf, plainNumber, shown } from "./spelling";
import * as t from "./tokens";
import type { Argument, BinaryOperator, Expression, Name, SyntaxFault } from "./tree";

/**
 * The expression rules, and the means of recovery that the statement rules share.
 *
 * Recovery is by error productions: whatever may be left out is optional, and its absence is a
 * fault and a placeholder node. No rule fails, so a half-typed line keeps its partial tree.
 */
export abstract class ExpressionParser extends EmbeddedActionsParser {
  faults: SyntaxFault[] = [];
  protected text = "";
  /** A line reports one fault; the rest are its echoes. */
  protected lineHasFault = false;

  constructor() {
    // Validation would reject the optional forms and the keywords that are also words.
    super(t.ALL_TOKENS, { maxLookahead: 1, lookaheadStrategy: new FirstTokens(), skipValidations: true });
  }

  readonly expression = this.chain("disjunction", t.Or, () => this.conjunction);
  private readonly conjunction = this.chain("conjunction", t.And, () => this.negation);

  private readonly negation: () => Expression = this.RULE("negation", (): Expression => {
    const negated = this.OPTION({
      GATE: () => this.startsExpression(2),
      DEF: () => this.unary(this.CONSUME(t.Not), this.SUBRULE(this.negation)),
    });
    const plain = this.OPTION1({ GATE: () => !negated, DEF: () => this.SUBRULE(this.comparison) });
    return negated ?? plain ?? this.missing();
  });

  private readonly comparison = this.chain("comparison", t.Comparison, () => this.sum);
  private readonly sum = this.chain("sum", t.Sign, () => this.product);
  private readonly product = this.chain("product", t.Scaling, () => this.signed);

  private readonly signed: () => Expression = this.RULE("signed", (): Expression => {
    const sign = this.OPTION(() => this.unary(this.CONSUME(t.Sign), this.SUBRULE(this.signed)));
    return this.OPTION1({ GATE: () => !sign, DEF: () => this.SUBRULE(this.power) }) ?? sign ?? this.missing();
  });

  private readonly power = this.RULE("power", (): Expression => {
    const base = this.SUBRULE(this.atom);
    return this.OPTION(() => this.binary(base, this.CONSUME(t.Power), this.SUBRULE(this.signed))) ?? base;
  });

  private readonly atom = this.RULE("atom", (): Expression =>
    this.OR([
      { ALT: () => this.numberLiteral(this.CONSUME(t.NumberLiteral)) },
      { ALT: () => this.stringLiteral(this.CONSUME(t.StringLiteral)) },
      { ALT: () => this.SUBRULE(this.nameOrCall) },
      { ALT: () => this.SUBRULE(this.group) },
      { ALT: () => this.SUBRULE(this.list) },
    ]),
  );

  private readonly nameOrCall = this.RULE("nameOrCall", (): Expression => {
    const callee = nameOf(this.CONSUME(t.Word));
    const call = this.OPTION((): Expression => {
      const open = this.CONSUME(t.OpenRound);
      const args = this.commaSeparated(1, () => this.SUBRULE(this.argument));
      const closed = this.expect(2, t.CloseRound, "`,` or `)`");
      return { kind: "call", callee, args, closed, brackets: this.since(open), span: this.from(callee) };
    });
    return call ?? callee;
  });

  private readonly argument = this.RULE("argument", (): Argument => {
    const name = this.OPTION({
      GATE: () => is(this.LA(2), t.Equals),
      DEF: () => {
        const word = this.CONSUME(t.Word);
        this.CONSUME(t.Equals);
        return nameOf(word);
      },
    });
    const value = this.SUBRULE(this.expression);
    return { name, value, span: this.from(name ?? value) };
  });

  private readonly group = this.RULE("group", (): Expression => {
    const open = this.CONSUME(t.OpenRound);
    const inner = this.SUBRULE(this.expression);
    this.expect(1, t.CloseRound, "`)`");
    return { kind: "group", inner, span: this.since(open) };
  });

  private readonly list = this.RULE("list", (): Expression => {
    const open = this.CONSUME(t.OpenSquare);
    const items = this.commaSeparated(1, () => this.SUBRULE(this.expression));
    this.expect(2, t.CloseSquare, "`,` or `]`");
    return { kind: "list", items, span: this.since(open) };
  });

  /** A rule for operands joined by operators that group to the left. */
  private chain(name: string, operator: TokenType, operand: () => () => Expression): () => Expression {
    return this.RULE(name, (): Expression => {
      let left = this.SUBRULE(operand());
      this.MANY(() => {
        left = this.binary(left, this.CONSUME(operator), this.SUBRULE1(operand()));
      });
      return left;
    });
  }

  /** Items up to a closing bracket; a trailing comma is allowed. */
  protected commaSeparated<Item>(index: number, item: () => Item): Item[] {
    const items: Item[] = [];
    const next = {
      GATE: () => this.startsExpression(1) || is(this.LA(1), t.Comma),
      DEF: () => items.push(item()),
    };
    this.option(index + 10, next);
    this.many(index, () => {
      this.consume(index, t.Comma);
      this.option(index + 11, next);
    });
    return items;
  }

  /** Consumes a token if it is there, and reports it if not. */
  protected expect(index: number, type: TokenType, description: string): boolean {
    const found = this.option(index + 20, () => this.consume(index + 20, type)) !== undefined;
    if (!found) this.expected(description);
    return found;
  }

  protected expected(description: string): void {
    this.ACTION(() => {
      const next = this.LA(1);
      if (is(next, EOF) || is(next, t.LineBreak)) {
        const previous = this.LA(0);
        const span = is(previous, EOF) ? this.here() : spanOf(previous);
        this.fault({ message: `The line ends too early: ${description} must follow.`, span });
      } else {
        this.unexpected(`Expected ${description}, but found ${shown(next)}.`);
      }
    });
  }

  /** A fault at the next token, with its cure if that is plain. */
  protected unexpected(message: string): void {
    if (this.lineHasFault) return;
    const { advice, edit } = mend(this.text, this.LA(0), this.LA(1)) ?? {};
    this.fault({ message: advice ? `${message} ${advice}` : message, span: spanOf(this.LA(1)), edit });
  }

  protected fault(fault: SyntaxFault): void {
    if (!this.lineHasFault) this.faults.push(fault);
    this.lineHasFault = true;
  }

  protected missing(): Expression {
    this.expected("a value");
    return { kind: "missing", span: this.here() };
  }

  /** The empty span after the last consumed token. */
  protected here(): Span {
    const end = this.RECORDING_PHASE || is(this.LA(0), EOF) ? 0 : spanOf(this.LA(0)).end;
    return { start: end, end };
  }

  protected since(first: IToken): Span {
    return { start: first.startOffset, end: this.here().end };
  }

  protected from(first: { span: Span }): Span {
    return this.RECORDING_PHASE ? this.here() : { start: first.span.start, end: this.here().end };
  }

  protected startsExpression(lookahead: number): boolean {
    const starters = [t.Word, t.NumberLiteral, t.StringLiteral, t.OpenRound, t.OpenSquare, t.Sign];
    return starters.some((type) => is(this.LA(lookahead), type));
  }

  private unary(operator: IToken, operand: Expression): Expression {
    return {
      kind: "unary",
      operator: operatorOf(operator) as "-" | "+" | "not",
      operand,
      span: this.since(operator),
    };
  }

  private binary(left: Expression, operator: IToken, right: Expression): Expression {
    return {
      kind: "binary",
      operator: operatorOf(operator) as BinaryOperator,
      left,
      right,
      span: this.from(left),
    };
  }

  private numberLiteral(token: IToken): Expression {
    return { kind: "number", value: Number(plainNumber(token.image)), span: spanOf(token) };
  }

  private stringLiteral(token: IToken): Expression {
    const span = spanOf(token);
    const closed = isClosedString(token);
    if (!closed)
      this.ACTION(() => this.fault({ message: 'This string is not closed: end it with `"`.', span }));
    return { kind: "string", value: token.image.slice(1, closed ? -1 : undefined), span };
  }
}

export function nameOf(token: IToken): Name {
  return { kind: "name", name: token.image, span: spanOf(token) };
}

import type { Span } from "./positions";

/** A name that was left out is "", with an empty span where it belongs. */
export interface Name {
  kind: "name";
  name: string;
  span: Span;
}

export type BinaryOperator =
  "+" | "-" | "*" | "/" | "^" | "<" | "<=" | ">" | ">=" | "==" | "!=" | "and" | "or";

export interface Argument {
  name?: Name;
  value: Expression;
  span: Span;
}

export interface Call {
  kind: "call";
  callee: Name;
  args: Argument[];
  /** From `(` to `)`, or to the last token if the call is not closed. */
  brackets: Span;
  closed: boolean;
  span: Span;
}

export type Expression =
  | Name
  | Call
  | { kind: "number"; value: number; span: Span }
  | { kind: "string"; value: string; span: Span }
  | { kind: "unary"; operator: "-" | "+" | "not"; operand: Expression; span: Span }
  | { kind: "binary"; operator: BinaryOperator; left: Expression; right: Expression; span: Span }
  | { kind: "list"; items: Expression[]; span: Span }
  | { kind: "group"; inner: Expression; span: Span }
  /** Stands where an expression was left out. The parser has already reported it. */
  | { kind: "missing"; span: Span };

export interface Block<Item> {
  items: Item[];
  /** From `{` to `}`, or to the last token if the block is not closed. */
  span: Span;
  closed: boolean;
}

export interface Equation {
  left: Expression;
  right: Expression;
  /** Present after `on`. */
  sides?: Expression[];
  atStart: boolean;
  span: Span;
}

export interface Assignment {
  name: Name;
  value: Expression;
  span: Span;
}

/** `name in values`, or `name in values..last`. */
export interface Sweep {
  name: Name;
  values: Expression;
  last?: Expression;
  span: Span;
}

export type StatementBody =
  | { kind: "let"; name: Name; parameters?: Name[]; value: Expression }
  | { kind: "mesh"; value: Expression }
  | { kind: "space"; value: Expression }
  | { kind: "time"; value: Expression }
  | { kind: "require"; value: Expression }
  | { kind: "precision"; value: Expression }
  | { kind: "precisionBlock"; block: Block<Assignment> }
  | { kind: "exact"; name: Name; value: Expression }
  | { kind: "output"; name: Name; value: Expression }
  | { kind: "pde"; unknowns: Name[]; block: Block<Equation> }
  | { kind: "solver"; block: Block<Expression> }
  | { kind: "study"; block: Block<Sweep> };

export type Statement = StatementBody & { keyword: Span; span: Span };
export type StatementOf<Kind extends Statement["kind"]> = Extract<Statement, { kind: Kind }>;

export interface SyntaxFault {
  message: string;
  span: Span;
  /** Set when the fault is a word that starts no statement, so that the checker can suggest one. */
  unknownKeyword?: string;
  /** The replacement that most likely mends it. */
  edit?: { span: Span; text: string };
  /** Set when the text is refused for its size. */
  pastLimit?: boolean;
}

export interface SyntaxTree {
  statements: Statement[];
  comments: Span[];
  faults: SyntaxFault[];
}

export function subexpressions(expression: Expression): Expression[] {
  switch (expression.kind) {
    case "call":
      return expression.args.map((argument) => argument.value);
    case "unary":
      return [expression.operand];
    case "binary":
      return [expression.left, expression.right];
    case "list":
      return expression.items;
    case "group":
      return [expression.inner];
    default:
      return [];
  }
}

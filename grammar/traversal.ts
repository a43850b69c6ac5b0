import { type Expression, type Statement, subexpressions } from "./tree";

/** The outermost expressions of a statement, in the order of the text. */
export function expressionsOf(statement: Statement): Expression[] {
  switch (statement.kind) {
    case "pde":
      return statement.block.items.flatMap(({ left, right, sides = [] }) => [left, right, ...sides]);
    case "precisionBlock":
      return statement.block.items.map(({ value }) => value);
    case "solver":
      return statement.block.items;
    case "study":
      return statement.block.items.flatMap(({ values, last }) => (last ? [values, last] : [values]));
    default:
      return [statement.value];
  }
}

/** Every expression of a statement, outer before inner. Not recursive: a long sum is a deep tree. */
export function allExpressions(statement: Statement): Expression[] {
  const found = [...expressionsOf(statement)];
  for (const expression of found) for (const inner of subexpressions(expression)) found.push(inner);
  return found;
}

import type { Statement, SyntaxFault } from "./tree";

/** What the parser refuses to read. */
export const TEXT_LIMITS = {
  characters: 2_000_000,
  /** Brackets, powers and prefixes within one another. */
  nesting: 100,
  /** Unknowns of the `pde`, or parameters of a function. Checking them takes quadratic time. */
  names: 1_000,
  /** Layers of the `solver`, or sweeps of the `study`. */
  blockLines: 100,
};

export const isTooLong = (text: string): boolean => text.length > TEXT_LIMITS.characters;

/** The fault of a statement that lists too much. */
export function oversized(statement: Statement): SyntaxFault | undefined {
  const past = (items: unknown[], limit: number, noun: string): SyntaxFault | undefined => {
    if (items.length <= limit) return undefined;
    const [count, most] = [items.length, limit].map((number) => number.toLocaleString("en"));
    const message = `This has ${count} ${noun}, and the limit is ${most}. Use fewer.`;
    return { message, span: statement.keyword, pastLimit: true };
  };
  switch (statement.kind) {
    case "pde":
      return past(statement.unknowns, TEXT_LIMITS.names, "unknowns");
    case "let":
      return past(statement.parameters ?? [], TEXT_LIMITS.names, "parameters");
    case "solver":
      return past(statement.block.items, TEXT_LIMITS.blockLines, "layers");
    case "study":
      return past(statement.block.items, TEXT_LIMITS.blockLines, "sweeps");
    default:
      return undefined;
  }
}

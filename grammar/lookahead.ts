import {
  Alternation,
  type BaseParser,
  type ILookaheadStrategy,
  type IProduction,
  type IToken,
  LLkLookaheadStrategy,
  NonTerminal,
  Option,
  Repetition,
  RepetitionMandatory,
  Terminal,
  tokenMatcher,
  type TokenType,
} from "chevrotain";

type Request = Parameters<ILookaheadStrategy["buildLookaheadForOptional"]>[0];

/** The tokens that a sequence can start with, and whether it can be empty. */
interface Start {
  tokens: Set<TokenType>;
  nullable: boolean;
}

const KINDS = new Map<string, unknown>(Object.entries({ Option, Repetition, RepetitionMandatory }));

/**
 * Chevrotain's decisions for one token of lookahead. It lists every path into an optional part, which
 * takes long where most parts are optional; the set of first tokens is enough.
 */
export class FirstTokens extends LLkLookaheadStrategy {
  constructor() {
    super({ maxLookahead: 1 });
  }

  override buildLookaheadForOptional(request: Request): (this: BaseParser) => boolean {
    const part = partOf(request.rule.definition, request);
    if (!part) return super.buildLookaheadForOptional(request);
    const { tokens, nullable } = startOf(inside(part));
    const types = [...tokens];
    return function () {
      const next = (this as unknown as { LA(ahead: number): IToken }).LA(1);
      return nullable || types.some((type) => tokenMatcher(next, type));
    };
  }
}

const inside = (part: IProduction): IProduction[] => (part as Option).definition;

function partOf(sequence: IProduction[], request: Request): IProduction | undefined {
  for (const part of sequence) {
    if (part instanceof Terminal || part instanceof NonTerminal) continue;
    if (part.constructor === KINDS.get(request.prodType) && (part as Option).idx === request.prodOccurrence)
      return part;
    const found = partOf(inside(part), request);
    if (found) return found;
  }
  return undefined;
}

const knownStarts = new WeakMap<IProduction[], Start>();

function startOf(sequence: IProduction[]): Start {
  const known = knownStarts.get(sequence);
  if (known) return known;
  const tokens = new Set<TokenType>();
  const nullable = sequence.every((part) => {
    if (part instanceof Terminal) {
      tokens.add(part.terminalType);
      return false;
    }
    const starts = (part instanceof Alternation ? part.definition : [part]).map((way) =>
      startOf(inside(way)),
    );
    for (const start of starts) start.tokens.forEach((type) => tokens.add(type));
    return part instanceof Option || part instanceof Repetition || starts.some((start) => start.nullable);
  });
  knownStarts.set(sequence, { tokens, nullable });
  return { tokens, nullable };
}

import { distance } from "fastest-levenshtein";

export interface Candidate {
  name: string;
  aliases?: string[];
}

const sortedLetters = (word: string): string => [...word].sort().join("");

/** Without case, and with one form for letters that look alike, as the micro sign and mu do. */
const folded = (word: string): string => word.normalize("NFKC").toLowerCase();

/** Edits, with case free, and swapped letters counted as less than one. */
function typingDistance(typed: string, known: string): number {
  const [a, b] = [folded(typed), folded(known)];
  if (Math.abs(a.length - b.length) > 3) return Infinity;
  const edits = distance(a, b);
  return edits === 2 && sortedLetters(a) === sortedLetters(b) ? 0.9 : edits;
}

/** The candidate that a wrong name was most likely meant to be. The earlier one wins a tie. */
export function closest(typed: string, candidates: Candidate[]): string | undefined {
  // Any name of one letter is one edit from any other.
  const allowed = typed.length === 1 ? 0 : Math.min(3, Math.max(1, Math.floor(typed.length / 3)));
  let best: { name: string; edits: number } | undefined;
  for (const { name, aliases = [] } of candidates) {
    const toAliases = aliases.map((alias) => typingDistance(typed, alias) * (alias.length > 4 ? 1.5 : 4));
    const edits = Math.min(typingDistance(typed, name), ...toAliases);
    if (edits <= allowed && edits < (best?.edits ?? Infinity)) best = { name, edits };
  }
  return best?.name;
}

import { type Change, diffLines, diffWordsWithSpace } from "diff";
import { LineIndex, type Range } from "../../grammar/positions";

/** Keeps a keystroke cheap. Of texts that differ by more, only the common ends are matched. */
const EFFORT = { maxEditLength: 150 };

/** A stretch that the two texts share, by its offset in each. */
interface Kept {
  from: number;
  to: number;
  length: number;
}

/**
 * Where a range of `before` lies in `after`. A range whose text was deleted becomes empty.
 * Comparing the texts, and not replaying the edits, also works after an undo, a reformatting or a
 * restart of the editor.
 */
export function followEdits(before: string, after: string): (range: Range) => Range {
  if (before === after) return (range) => range;
  const [oldLines, newLines] = [new LineIndex(before), new LineIndex(after)];
  const kept = keptStretches(before, after, [diffLines, diffWordsWithSpace]);

  // Text typed at either edge of a range stays outside it; text that replaces an edge comes inside.
  const followStart = (offset: number): number => {
    const last = kept.findLast(({ from }) => from <= offset);
    return last ? last.to + Math.min(offset - last.from, last.length) : 0;
  };
  const followEnd = (offset: number): number => {
    const next = kept.find(({ from, length }) => from + length >= offset);
    return next ? next.to + Math.max(offset - next.from, 0) : after.length;
  };
  return (range) => {
    const end = followEnd(oldLines.offset(range.end));
    return newLines.range({ start: Math.min(followStart(oldLines.offset(range.start)), end), end });
  };
}

type Differ = (before: string, after: string, options: typeof EFFORT) => Change[] | undefined;

/** Compares with the first differ, and whatever that finds replaced with the next. */
function keptStretches(before: string, after: string, [differ, ...finer]: Differ[]): Kept[] {
  const changes = differ(before, after, EFFORT);
  if (!changes) return commonEnds(before, after);
  const kept: Kept[] = [];
  let [from, to] = [0, 0];
  let removedText = "";
  for (const { value, added, removed } of changes) {
    if (added && removedText && finer.length > 0) {
      for (const inner of keptStretches(removedText, value, finer)) {
        kept.push({ ...inner, from: from - removedText.length + inner.from, to: to + inner.to });
      }
    }
    if (!added && !removed) kept.push({ from, to, length: value.length });
    if (!added) from += value.length;
    if (!removed) to += value.length;
    removedText = removed ? value : "";
  }
  return kept;
}

function commonEnds(before: string, after: string): Kept[] {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return [
    { from: 0, to: 0, length: head },
    { from: before.length - tail, to: after.length - tail, length: tail },
  ];
}

// How the lanes of a SIMD loop round into a format, without a branch. Only rounding to nearest has such a way.
import { type Format, isNative, smallestNormal } from "../arithmetic/format";
import { isNarrowNearest } from "../arithmetic/nearest";
import { powerOfTwo } from "../arithmetic/real";
import { type Code, DEMOTE, DOUBLES, joined, PROMOTE, SINGLES, WORDS } from "../simd/module-writer";

/** Of an exponent field: products then stay inside fp64's range, or inside fp32's. */
const [WIDEST_IN_DOUBLES, WIDEST_IN_SINGLES] = [9, 6];
/** fp32 has twice as many bits and two more, so rounding its result again is harmless (Figueroa 1995). */
const MOST_BITS_IN_SINGLES = 11;
const LEAST_FP64_NORMAL = 2 ** -1022;

export interface RoundingTools {
  /** The same number in every lane. */
  number(value: number): Code;
  word(bits: number): Code;
  /** Leaves the top of the stack there, and gives the code that fetches it again. */
  keep(): [keep: Code, fetch: Code];
}

export interface SimdRounding {
  /** Whether the lanes are four of fp32, and not two of fp64. */
  inSingles: boolean;
  /** If false, a result that is too large stays finite, and must be watched for. */
  reachesInfinity: boolean;
  /** Absent if the lanes' own operations round rightly. */
  round?: (x: Code, isSum: boolean, tools: RoundingTools) => Code;
}

/** An unbounded exponent is followed as far as fp64's normal range. `isCast`: the operand is any value of fp64. */
export function simdRounding(format: Format, isCast: boolean): SimdRounding | undefined {
  const { name, bits, subnormals, saturate, exponentBits } = format;
  if (isNative(format)) return { inSingles: false, reachesInfinity: true };
  if (!isNarrowNearest(format) || !subnormals || saturate || (exponentBits ?? 0) > WIDEST_IN_DOUBLES)
    return undefined;
  if (name === "fp32")
    return {
      inSingles: !isCast,
      reachesInfinity: true,
      ...(isCast && { round: (x) => [...x, ...DEMOTE, ...PROMOTE] }),
    };
  if (name === "bf16" && !isCast) return { inSingles: true, reachesInfinity: true, round: toUpperHalf };
  const inSingles =
    !isCast && bits <= MOST_BITS_IN_SINGLES && (exponentBits ?? Infinity) <= WIDEST_IN_SINGLES;
  const { add, subtract, multiply, larger } = inSingles ? SINGLES : DOUBLES;
  const shift = powerOfTwo((inSingles ? 24 : 53) - bits);
  const least = Math.max(smallestNormal(format), LEAST_FP64_NORMAL);
  const round: SimdRounding["round"] = (x, isSum, tools) => {
    const [keep, kept] = tools.keep();
    // A sum below the normal range is exact, so Veltkamp's splitting is enough.
    if (isSum) return joined(x, tools.number(shift + 1), multiply, keep, x, kept, subtract, add);
    // Adding a number whose last place is the format's spacing at x rounds x. Infinity's bits select the exponent.
    const binade = joined(x, tools.number(Infinity), WORDS.and, tools.number(least), larger);
    return joined(binade, tools.number(1.5 * shift), multiply, keep, x, add, kept, subtract);
  };
  return { inSingles, reachesInfinity: false, round };
}

/** bf16 is the upper half of fp32. The last bit that stays decides a tie. */
function toUpperHalf(x: Code, _: boolean, tools: RoundingTools): Code {
  const { add, and, shiftRight } = WORDS;
  return joined(
    x,
    shiftRight(16),
    tools.word(1),
    and,
    x,
    tools.word(0x7fff),
    add,
    add,
    tools.word(0xffff0000),
    and,
  );
}

import {
  type Format,
  formatLabel,
  largestExponent,
  largestFinite,
  leastNormalExponent,
  unitRoundoff,
} from "../../../engine/arithmetic/format";
import { figure } from "../../../report/quantity";
import { code, type Inline, strong } from "../markup";

/** As a decimal if fp64 holds it, which it need not for a wide format. */
const power = (exponent: number): string =>
  Math.abs(exponent) < 1075 && exponent < 1024 ? figure(2 ** exponent) : `2^${exponent}`;

/** Roundoff, range and subnormals, in one paragraph. */
export function formatFacts(format: Format): Inline[] {
  const { bits, rounding } = format;
  const roundoffExponent = Math.log2(unitRoundoff({ ...format, bits: 0 })) - bits;
  const digits = (-roundoffExponent * Math.log10(2)).toFixed(1);
  return [
    strong(formatLabel(format)),
    ": unit roundoff ",
    code(bits < 1074 ? `2^${roundoffExponent} = ${power(roundoffExponent)}` : `2^${roundoffExponent}`),
    ` (${digits} decimal digits${rounding === "nearest" ? "" : ", at worst"}). `,
    ...rangeFacts(format),
  ];
}

function rangeFacts(format: Format): Inline[] {
  if (format.exponentBits === undefined) return ["Unbounded range: it neither overflows nor underflows."];
  const least = leastNormalExponent(format);
  const largest = largestFinite(format);
  const top = largest < 1e6 ? String(largest) : figure(largest, "down");
  return [
    "Normal range ",
    code(power(least)),
    " to ",
    code(Number.isFinite(largest) ? top : `2^${largestExponent(format) + 1}`),
    ...(format.subnormals
      ? ["; subnormals down to ", code(power(least - format.bits + 1)), "."]
      : ["; no subnormals: anything smaller becomes zero."]),
  ];
}

import type { Span } from "../../../../grammar/positions";
import { plainNumber } from "../../../../grammar/spelling";
import type { Expression } from "../../../../grammar/tree";
import { Arithmetic } from "../../../engine/arithmetic/arithmetic";
import { customFormat, type Format, formatLabel, FP64 } from "../../../engine/arithmetic/format";
import { type Real, toNumber, toReal } from "../../../engine/arithmetic/real";
import { isVolumeSpace } from "../../../model/volumes/spaces";
import { figure } from "../../../report/quantity";
import type { OpenDocument } from "../../open-document";
import { evolutionOf, partsOf } from "../choices";
import { code, type Inline, joined, type Page, prose, shortened } from "../markup";
import { statementAt, textOf } from "../syntax";
import { conditionOn } from "./equations";

/** Wide enough that its own rounding never shows in three digits of fp64's error. */
const WIDE = new Arithmetic(customFormat(256));
const MOST_DIGITS = 20;

/** A number as the formats that will hold it store it. */
export function literalHover(document: OpenDocument, node: Expression & { kind: "number" }): Page {
  const written = textOf(document.inspection.file, node.span);
  const { formats, why } = destination(document, node);
  const lines = formats.map(([format, role]) => [
    "In ",
    code(formatLabel(format)),
    role === undefined ? ", " : ` (${role}), `,
    code(shortened(written, 40)),
    ...asStored(plainNumber(written), format),
  ]);
  return [lines.length === 1 ? lines[0] : { list: lines }, why !== undefined && prose(why)];
}

function destination(
  document: OpenDocument,
  { span }: Expression,
): { formats: [Format, string?][]; why?: string } {
  const { file } = document.inspection;
  const { precision, equation, space } = partsOf(document);
  const statement = statementAt(file, span.start);
  if (evolutionOf(document)) return destinationInTime(document, span);
  const narrow = (["geometry", "storage"] as const).flatMap((role): [Format, string][] => {
    const format = precision?.roles[role].value;
    return format && formatLabel(format) !== formatLabel(FP64) ? [[format, role]] : [];
  });
  const line =
    statement?.kind === "pde"
      ? statement.block.items.findLast((item) => item.span.start <= span.start)
      : undefined;
  const condition = line && equation && conditionOn(file, line, equation);
  const ofGeometry = narrow.filter(([, role]) => role === "geometry");

  if (space?.name === "bspline")
    return { formats: [[FP64]], why: "Splines round the entries of the assembled system, not its data." };
  const newton = equation?.contact && partsOf(document).layers?.find(({ name }) => name === "newton");
  if (newton && (line || statement?.kind === "let"))
    return {
      formats: [[newton.precision.value, "newton"]],
      why: "The data of contact are evaluated in fp64, and each cell's values are then rounded to the format of `newton`.",
    };
  if (condition?.kind === "dirichlet" && isVolumeSpace(space))
    return { formats: [[FP64]], why: "The scheme takes this value's mean on each facet, in fp64." };
  if (condition?.kind === "dirichlet")
    return { formats: [[FP64]], why: "Dirichlet values are rounded no further." };
  if (statement?.kind === "mesh" && ofGeometry.length > 0)
    return { formats: ofGeometry, why: "The kernels round the vertices to the `geometry` format." };
  if ((line || statement?.kind === "let") && narrow.length > 0) {
    const why =
      "The kernels round a coefficient or source as a whole, not number by number: it is evaluated in fp64, rounded to `geometry`, scaled by the cell, and rounded to `storage`.";
    return { formats: narrow, why };
  }
  return { formats: [[FP64]] };
}

function destinationInTime(document: OpenDocument, span: Span): ReturnType<typeof destination> {
  const { precision, layers = [] } = evolutionOf(document) ?? {};
  const statement = statementAt(document.inspection.file, span.start);
  const line =
    statement?.kind === "pde" && statement.block.items.findLast((item) => item.span.start <= span.start);
  const uses: [Format, string][] =
    line && line.atStart && precision
      ? [[precision.state.value, "state"]]
      : layers.slice(0, 2).map(({ name, precision }) => [precision.value, name]);
  const formats = uses.filter(([format]) => formatLabel(format) !== formatLabel(FP64));
  if (!line || formats.length === 0) return { formats: [[FP64]] };
  return {
    formats: formats.map(([format, owner]) => [{ ...format, rounding: "nearest" }, owner]),
    why: "Data are rounded as a whole, not number by number: what uses no unknown is evaluated in fp64, and rounded once.",
  };
}

function asStored(written: string, format: Format): Inline[] {
  const value = Number(written);
  if (!Number.isFinite(value)) return [" overflows: it is too large even for fp64."];
  const modes = format.rounding === "stochastic" ? (["down", "up"] as const) : [format.rounding];
  const results = modes.map((rounding) => toNumber(new Arithmetic({ ...format, rounding }).round(value)));
  if (!results.every(Number.isFinite)) return [" overflows."];
  if (results.every((result) => result === 0))
    return [/^[0.]*(e|$)/i.test(written) ? " is exact." : " underflows to 0."];

  const exact = decimalValue(written);
  const errors = results.map((result) => Math.abs(toNumber(WIDE.div(WIDE.sub(result, exact), exact))));
  if (Math.max(...errors) < 2 ** -200) return [" is exact."];
  const stored = joined(
    [...new Set(results)].map((result) => [code(allDigits(result))]),
    " or ",
  );
  const atMost = new Set(results).size > 1 ? "up to " : "";
  return [
    " is stored as ",
    ...stored,
    `, a relative error of ${atMost}`,
    code(figure(Math.max(...errors))),
    ".",
  ];
}

/** Of a literal that is finite and not zero in fp64, so that its power of ten is modest. */
function decimalValue(written: string): Real {
  const [digits, exponent = "0"] = written.toLowerCase().split("e");
  const [whole, fraction = ""] = digits.split(".");
  const shift = Number(exponent) - fraction.length;
  const [mantissa, scale] = [toReal(BigInt(whole + fraction), 0), toReal(10n ** BigInt(Math.abs(shift)), 0)];
  return shift < 0 ? WIDE.div(mantissa, scale) : WIDE.mul(mantissa, scale);
}

/** More digits than the shortest decimal, which would only repeat what was written. */
function allDigits(value: number): string {
  const [digits, exponent] = value.toPrecision(MOST_DIGITS).split("e") as [string, string?];
  const trimmed = digits.includes(".") ? digits.replace(/\.?0+$/, "") : digits;
  return exponent === undefined ? trimmed : `${trimmed}e${Number(exponent)}`;
}

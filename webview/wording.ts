import { figure, marked } from "../server/report/quantity";
import type { Quantity, Verdict } from "../server/report/report";

export const KIND_NAMES: Record<keyof Quantity, string> = {
  upper: "proven upper bound",
  lower: "proven lower bound",
  estimate: "estimate",
  actual: "measured",
};

/** A figure with the mark of its kind. NaN bounds and estimates nothing, so it gets no mark. */
export function figureOf(kind: keyof Quantity, value: number): string {
  if (Number.isNaN(value)) return kind === "actual" ? "measured NaN" : "NaN";
  return kind === "actual" ? `measured ${figure(value)}` : marked(kind, value);
}

/** Every known figure of a quantity, each with its mark. */
export function figuresIn(quantity: Quantity): string[] {
  return (["lower", "upper", "estimate", "actual"] as const).flatMap((kind) =>
    quantity[kind] === undefined ? [] : figureOf(kind, quantity[kind]),
  );
}

/** How a quantity moved since the previous run. Only figures of one kind are compared. */
export function change(now: Quantity, before: Quantity): string | undefined {
  const kinds = ["upper", "estimate", "actual", "lower"] as const;
  const shared = kinds.find((kind) => now[kind] !== undefined && before[kind] !== undefined);
  const kind = shared ?? kinds.find((candidate) => before[candidate] !== undefined);
  if (!kind) return undefined;
  const [value, old] = [now[kind] ?? NaN, before[kind] ?? NaN];
  if (shared && figureOf(kind, value) === figureOf(kind, old)) return "as before";
  const was = `was ${figureOf(kind, old)}`;
  const factor = Math.max(value / old, old / value);
  if (!Number.isFinite(factor) || factor < 1.1) return was;
  return `${was}, now ${figure(Number(factor.toPrecision(2)))}× ${value < old ? "smaller" : "larger"}`;
}

export function verdictText({ met, relative, tolerance, value, judgedOn }: Verdict, total: Quantity): string {
  const requirement = `${relative ? "relative_error" : "error"} <= ${figure(tolerance)}`;
  const basis = judgedOn === "upper" ? "the proven bound" : "an estimate";
  const judged = `You require ${requirement}. Judged on ${basis}, ${figureOf(judgedOn, value)}`;
  if (judgedOn === "estimate") return `${judged}, which is no guarantee.`;
  // The least that the error can be, scaled as the verdict's value is.
  const least = (value * (total.actual ?? total.lower ?? 0)) / (total.upper ?? NaN);
  return !met && least <= tolerance
    ? `${judged}; the true error may yet be within the tolerance.`
    : `${judged}.`;
}

export function count(value: number): string {
  return value.toLocaleString("en-US");
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function duration(seconds: number): string {
  if (seconds < 0.001) return "under 1 ms";
  return seconds < 0.9995 ? `${Math.round(1000 * seconds)} ms` : `${Number(seconds.toPrecision(3))} s`;
}

/** At most `digits` significant digits, with an exponent where plain digits would be hard to read. */
export function significant(value: number, digits: number): string {
  if (value === 0 || !Number.isFinite(value)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size >= 1e-3 && size < 10 ** Math.max(5, digits);
  return plain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** Enough digits to tell `value` from one that is `resolution` away. */
export function resolved(value: number, resolution: number): string {
  if (Math.abs(value) < resolution / 2) return "0";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(resolution)) + 1;
  return significant(value, Math.min(16, Math.max(1, digits)));
}

/** A name from the report, such as `full_multigrid`, as words. */
export function spoken(name: string): string {
  return name.replaceAll("_", " ");
}

export function orderText(order: number | undefined): string {
  return order?.toFixed(2).replace("-0.00", "0.00").replace("-", "−") ?? "";
}

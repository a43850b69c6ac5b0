import { sizeOf } from "./quantity";
import type { Report } from "./report";
import type { Curve, CurvePoint, Study, StudyCurves, StudyRun, Sweep } from "./study";
import { largestPart } from "./summary";

const KINDS = ["actual", "estimate", "upper"] as const;
/** The parts of the error that come from finite precision. */
const ROUNDING_PARTS = ["rounding", "assembly"];

/**
 * The total error against one swept name, with a curve for each choice of the others. By default that name is
 * the first that takes several numbers, else the first that is no format. Absent if nothing is swept.
 */
export function studyCurves(
  { sweeps, runs }: Pick<Study, "sweeps" | "runs">,
  against?: string,
): StudyCurves | undefined {
  const axis = sweeps.find(({ name }) => name === against) ?? defaultAxis(sweeps);
  if (!axis) return undefined;
  const others = sweeps.filter((sweep) => sweep !== axis && sweep.values.length > 1);
  const groups = new Map<string, number[]>();
  runs.forEach(({ set }, run) => {
    const key = JSON.stringify(others.map(({ name }) => set[name]));
    groups.set(key, [...(groups.get(key) ?? []), run]);
  });
  const curves = [...groups.values()].map((members) => curveOf(members, runs, axis, others));
  const scale = scaleOf(axis, curves, runs);
  const falls = scale === "category" || fallsWithX(curves, runs);
  for (const curve of curves) {
    if (scale !== "category") addOrders(curve.points, scale, falls ? 1 : -1);
    const from = roundingFrom(curve.points, runs, falls);
    if (from !== undefined) curve.roundingFrom = from;
  }
  const sign = falls ? "-" : "";
  const law = scale === "log" ? `${axis.name}^${sign}order` : `10^(${sign}order * ${axis.name})`;
  const hasOrders = curves.some(({ points }) => points.some(({ order }) => order !== undefined));
  return { against: axis.name, scale, ...(hasOrders && { orderMeaning: `error ~ ${law}` }), curves };
}

function defaultAxis(sweeps: Sweep[]): Sweep | undefined {
  const varied = sweeps.filter(({ values }) => values.length > 1);
  return (
    varied.find(({ kind }) => kind === "number") ??
    varied.find(({ kind }) => kind !== "format") ??
    varied.at(0) ??
    sweeps.at(0)
  );
}

function curveOf(members: number[], runs: StudyRun[], axis: Sweep, others: Sweep[]): Curve {
  const totals = members.map((run) => runs[run].report.error?.total ?? {});
  const known = totals.filter((total) => KINDS.some((kind) => Number.isFinite(total[kind])));
  const shared = KINDS.find((kind) => known.every((total) => Number.isFinite(total[kind])));
  const points = members.map((run, index): CurvePoint => {
    const { set, report } = runs[run];
    const value = set[axis.name];
    const x = axis.kind === "number" ? Number(value) : axis.values.indexOf(value);
    const kind = shared ?? KINDS.find((candidate) => Number.isFinite(totals[index][candidate]));
    const error = kind && totals[index][kind];
    // A run that was cut short has the error of some earlier step.
    const counts = Number.isFinite(error) && report.status !== "stopped";
    return { x, value, run, ...(counts && { error, kind }) };
  });
  const { set } = runs[members[0]];
  return {
    label: others
      .map(({ name, kind }) => (kind === "format" ? String(set[name]) : `${name} = ${set[name]}`))
      .join(", "),
    set: Object.fromEntries(others.map(({ name }) => [name, set[name]])),
    points: points.sort((a, b) => a.x - b.x),
  };
}

/** Cell counts and steps act by a power law. Degrees, levels and bits, which count up evenly, act exponentially. */
function scaleOf({ kind, values }: Sweep, curves: Curve[], runs: StudyRun[]): StudyCurves["scale"] {
  if (kind !== "number") return "category";
  const measured = curves.map(({ points }) => points.filter(({ error }) => error !== undefined));
  if (measured.flat().some(({ x }) => x <= 0)) return "linear";
  // A value with no error, as 0 cells, is not drawn, and must not deny the others their power law.
  const numbers = values.map(Number).filter((value) => value > 0);
  if (numbers.length === 0) return "linear";
  if (!numbers.every(Number.isInteger)) return "log";
  const countsSteps = ({ x, run }: CurvePoint): boolean => {
    const { error, iterations } = runs[run].report;
    return error?.parts.time !== undefined && Object.values(iterations).includes(x);
  };
  if (measured.some((points) => points.length > 1 && points.every(countsSteps))) return "log";
  for (const { points } of curves) {
    const meshed = points.filter(({ x, run }) => x > 0 && runs[run].report.cells);
    if (meshed.length < 2) continue;
    const [first, last] = [meshed[0], meshed[meshed.length - 1]];
    const growth = (runs[last.run].report.cells ?? 1) / (runs[first.run].report.cells ?? 1);
    const power = Math.log(growth) / Math.log(last.x / first.x);
    if ([1, 2, 3].some((dimension) => Math.abs(power - dimension) < 1e-9) && !isLevels(meshed, runs))
      return "log";
  }
  const sorted = numbers.sort((a, b) => a - b);
  const gaps = sorted.slice(1).map((value, index) => value - sorted[index]);
  const isEven = gaps.every((gap) => gap === gaps[0]) && (gaps.length > 1 || gaps[0] <= 2);
  return isEven || sorted[sorted.length - 1] <= 10 ? "linear" : "log";
}

/** Levels 1, 2, 3, 4 can give the ends of a power law, but not its middle. */
function isLevels(points: CurvePoint[], runs: StudyRun[]): boolean {
  const powers = points.slice(1).map(({ x, run }, index) => {
    const before = points[index];
    const growth = (runs[run].report.cells ?? 1) / (runs[before.run].report.cells ?? 1);
    return Math.log(growth) / Math.log(x / before.x);
  });
  return powers.some((power) => Math.abs(power - powers[0]) > 1e-9);
}

/** The error that finer discretization removes, or failing that the total. */
function truncationError({ error }: Report): number | undefined {
  const parts = ["discretization", "time"].flatMap((name) => sizeOf(error?.parts[name] ?? {}) ?? []);
  return parts.length > 0 ? parts.reduce((sum, size) => sum + size) : sizeOf(error?.total ?? {});
}

/** Whether a larger value is the finer one, as with cells and unlike with a step. The most accurate curve decides. */
function fallsWithX(curves: Curve[], runs: StudyRun[]): boolean {
  let [least, falls] = [Infinity, true];
  for (const { points } of curves) {
    const sizes = points
      .flatMap(({ run }) => truncationError(runs[run].report) ?? [])
      .filter(Number.isFinite);
    if (sizes.length < 2 || Math.min(...sizes) >= least) continue;
    [least, falls] = [Math.min(...sizes), sizes[sizes.length - 1] <= sizes[0]];
  }
  return falls;
}

function addOrders(points: CurvePoint[], scale: "linear" | "log", direction: 1 | -1): void {
  points.slice(1).forEach((point, index) => {
    const before = points[index];
    if (!before.error || !point.error || before.kind !== point.kind) return;
    const distance = scale === "log" ? Math.log10(point.x / before.x) : point.x - before.x;
    const order = (direction * Math.log10(before.error / point.error)) / distance;
    if (Number.isFinite(order)) point.order = order;
  });
}

function roundingFrom(points: CurvePoint[], runs: StudyRun[], ascending: boolean): number | undefined {
  const finestFirst = ascending ? [...points.keys()].reverse() : [...points.keys()];
  let from: number | undefined;
  for (const index of finestFirst) {
    const { error } = runs[points[index].run].report;
    if (!error || points[index].error === undefined) continue;
    if (!ROUNDING_PARTS.includes(largestPart(error)?.name ?? "")) break;
    from = index;
  }
  return from;
}

// Choices that are wasteful, or that would be risks on a harder problem.
import { type Format, formatLabel, FP32, isNative, unitRoundoff } from "../../engine/arithmetic/format";
import { unitMode } from "../../engine/arithmetic/units";
import { kernelPrecision } from "../../engine/kernels/roles";
import type { KernelForm, KernelRole, Problem } from "../../model/problem";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { NARROWEST_FIRST } from "../auto";
import { toleranceFor } from "../effect";
import { kernelEstimate } from "../kernels/estimates";
import { linearizationOf } from "../laws/accuracy";
import type { Setting } from "../setting";
import { type Risk, sameRange, withFormat } from "./risk";
import { worstCellLabel } from "./role-risks";

/** Above this Lebesgue constant a basis counts as badly conditioned. */
const LARGE_LEBESGUE = 10;
/** Tile units gain little in fewer dimensions or at a lower degree (Croci and Wells 2024, Section 5.5). */
const LEAST_FOR_TILES = 3;
/** The width of fp16's exponent. */
const SHORT_EXPONENT = 5;

export const actionText = ({ evaluation, batch }: Extract<KernelForm, { kind: "action" }>): string =>
  `action(evaluation = ${evaluation}, batch = ${batch})`;

/** A line that has a warning gets no hint, and no line gets two. */
export function hintsOf(setting: Setting, problem: Problem, risks: Risk[]): Diagnostic[] {
  const found = [
    equispacedNodes(setting, problem, risks.length > 0),
    ...(["accumulate", "geometry", "basis"] as const).map((role) => dominantRole(setting, problem, role)),
    narrowGeometry(problem),
    tightStorage(setting, problem),
    tileEvaluation(setting, problem),
    idleTiles(problem),
    smallTiles(setting, problem),
  ].filter((hint) => hint !== undefined);
  return found.filter(
    (hint, k) => ![...risks, ...found.slice(0, k)].some(({ range }) => sameRange(range, hint.range)),
  );
}

/** A warning if some format is at risk, since these nodes magnify its errors. */
function equispacedNodes({ survey }: Setting, { space }: Problem, matters: boolean): Diagnostic | undefined {
  const { lebesgue } = survey.norms.values;
  if (space.nodes.value !== "equispaced" || lebesgue <= LARGE_LEBESGUE) return undefined;
  return {
    code: "equispaced-nodes",
    severity: matters ? "warning" : "hint",
    message: `Equispaced nodes of degree ${space.degree.value} are badly conditioned: their Lebesgue constant is above ${Math.floor(lebesgue)}, and magnifies every rounding error. Use \`lobatto\` nodes, which span the same space.`,
    range: space.nodes.range,
    fixes: [fillSlot("Use lobatto nodes", space.nodes.slot, "lobatto")],
  };
}

/** A role that errs more than storage wastes storage's digits, and leaves Croci and Wells' (2024) theorems. */
function dominantRole(
  setting: Setting,
  problem: Problem,
  role: Exclude<KernelRole, "storage">,
): Diagnostic | undefined {
  const { roles, kernel, unit } = problem.precision;
  const { value: format, range, slot, auto } = roles[role];
  const errorOf = (candidate: Problem, each: KernelRole): number =>
    kernelEstimate(setting, kernelPrecision(candidate.precision), each, kernel.value.kind).value;
  const ofStorage = errorOf(problem, "storage");
  const dominates = (candidate: Problem): boolean => {
    const { value } = candidate.precision.roles[role];
    const isCoarser =
      unitRoundoff(value) > unitRoundoff(roles.storage.value) && value.bits < roles.storage.value.bits;
    // With fp32 or more throughout, some role always errs more than storage, and that is no news.
    const isTelling = value.bits < FP32.bits || (value.bits > roles.storage.value.bits && !isNative(value));
    return isCoarser || (isTelling && errorOf(candidate, role) > 2 * ofStorage);
  };
  if (auto || !dominates(problem)) return undefined;
  const candidates = unit.value !== "none" && role === "accumulate" ? [FP32] : NARROWEST_FIRST;
  const wider = candidates.find(
    (each) => each.bits > format.bits && !dominates(withFormat(problem, role, each)),
  );
  const cell = role === "geometry" ? ` The worst cell is ${worstCellLabel(setting)}.` : "";
  return {
    code: "dominant-role",
    severity: "hint",
    message: `\`${role}\` in \`${formatLabel(format)}\` errs by ~ ${figure(errorOf(problem, role))} in the kernels and \`storage\` by ~ ${figure(ofStorage)}, so storage has digits that are wasted.${cell} Widen \`${role}\` or narrow \`storage\`.`,
    range,
    ...(wider && { fixes: [fillSlot(`Set ${role} to ${wider.name}`, slot, wider.name)] }),
  };
}

/** G holds the fourth power of a length on the way, and left fp16's range in Croci and Wells' (2024) tests. */
function narrowGeometry({ precision }: Problem): Diagnostic | undefined {
  const { value: format, range, slot, auto } = precision.roles.geometry;
  if (auto || (format.exponentBits ?? Infinity) > SHORT_EXPONENT) return undefined;
  const wider = NARROWEST_FIRST.find(({ bits }) => bits >= Math.max(format.bits, FP32.bits));
  return {
    code: "format-range",
    severity: "hint",
    message: `The geometry's determinants and cofactors are powers of a cell's size, so a finer or scaled mesh soon takes them out of the range of \`${formatLabel(format)}\`. Geometry is a small part of the work: give it a wider exponent.`,
    range,
    ...(wider && { fixes: [fillSlot(`Set geometry to ${wider.name}`, slot, wider.name)] }),
  };
}

/** The error to expect is within `require`, but storage's worst case, 4 u_s kappa_A, is not. */
function tightStorage(setting: Setting, problem: Problem): Diagnostic | undefined {
  const { value: format, range, slot, auto } = problem.precision.roles.storage;
  if (auto || !setting.requirement || linearizationOf(setting, problem.layers)) return undefined;
  const precision = kernelPrecision(problem.precision);
  const worstCase = (storage: Format): number =>
    4 *
    kernelEstimate(setting, { ...precision, formats: { ...precision.formats, storage } }, "storage", "matrix")
      .value;
  const tolerance = toleranceFor(setting, format);
  if (worstCase(format) <= tolerance.value) return undefined;
  const { unit } = problem.precision;
  const wider = NARROWEST_FIRST.find(
    (each) =>
      worstCase(each) <= tolerance.value &&
      (unit.value === "none" || unitMode(unit.value, each, precision.formats.accumulate)),
  );
  return {
    code: "storage-precision",
    severity: "hint",
    message: `At worst, \`storage\` in \`${formatLabel(format)}\` changes a kernel by ~ ${figure(worstCase(format))}, above ${tolerance.name}. Its usual error is below that, so only a run can tell whether it is enough.`,
    range,
    ...(wider && { fixes: [fillSlot(`Set storage to ${wider.name}`, slot, wider.name)] }),
  };
}

function tileEvaluation(
  { equation }: Setting,
  { precision: { kernel, roles } }: Problem,
): Diagnostic | undefined {
  if (kernel.value.kind !== "action" || kernel.value.evaluation === "plain") return undefined;
  if (equation.diffusion.length === 0 || roles.basis.value.bits <= roles.storage.value.bits) return undefined;
  return {
    code: "tile-evaluation",
    severity: "hint",
    message:
      "Tile evaluation rounds the function before it is differentiated, so its error grows with the degree and the mesh. Plain evaluation avoids that.",
    range: kernel.range,
    fixes: [
      fillSlot("Use plain evaluation", kernel.slot, actionText({ ...kernel.value, evaluation: "plain" })),
    ],
  };
}

function idleTiles({ precision }: Problem): Diagnostic | undefined {
  const { kernel } = precision;
  const columns = kernelPrecision(precision).mode?.tile.columns;
  if (!columns || kernel.value.kind !== "action" || kernel.value.batch % columns === 0) return undefined;
  const batch = columns * Math.ceil(kernel.value.batch / columns);
  return {
    code: "partial-tiles",
    severity: "hint",
    message: `A tile of \`${precision.unit.value}\` holds ${columns} cells, so a batch of ${kernel.value.batch} leaves the last partly empty. Use a batch of ${batch}.`,
    range: kernel.range,
    fixes: [fillSlot(`Use a batch of ${batch}`, kernel.slot, actionText({ ...kernel.value, batch }))],
  };
}

function smallTiles({ survey }: Setting, { precision: { unit } }: Problem): Diagnostic | undefined {
  const { dimension, element } = survey;
  if (unit.value === "none" || Math.min(dimension, element.degree) >= LEAST_FOR_TILES) return undefined;
  return {
    code: "small-kernels",
    severity: "hint",
    message: `With ${element.size} functions on a cell, \`${unit.value}\` has little speed to offer over plain fp32. Tile units pay in three dimensions, from about degree ${LEAST_FOR_TILES}.`,
    range: unit.range,
    fixes: [fillSlot("Use no unit", unit.slot, "none")],
  };
}

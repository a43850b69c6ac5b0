// What a finished run shows of its stop rule: Papež (2016), chapter 5, section 6. The thresholds are mpde's.
import { KERNEL_ROLES, type Layer, type Problem } from "../../../model/problem";
import { ruleText } from "../../../model/stop-rule";
import { isVolumeSpace } from "../../../model/volumes/spaces";
import { type Diagnostic, fillSlot, type Fix } from "../../../report/diagnostic";
import { claim, figure, marked, sizeOf } from "../../../report/quantity";
import type { Series } from "../../../report/report";
import { formatLabel, FP32, FP64, type Format } from "../../arithmetic/format";
import { ENERGY_LABEL } from "../../solvers/iteration/curves";
import { endedAtFloor } from "../../solvers/iteration/endings";
import { meshRemedy, type Remedy } from "../../blame";
import type { Certificate } from "../certificate";

/** Shares of the discretization error. */
const DOMINANT = 0.5;
const BALANCED = 0.1;
const WASTED = 0.01;
/** Fewer steps than these, or than this share of all, are not worth a hint. */
const LEAST_SAVING = { steps: 2, share: 0.2 };
/** A discretization error below this many times fp64's noise is no yardstick. */
const NOISE_MULTIPLE = 1e4;

/** The outermost layer's run. */
export interface Stopped {
  problem: Problem;
  layer: Layer;
  certificate: Certificate;
  history: Series[];
  steps: number;
  /** For each cell, the algebraic error round it over the discretization error there. */
  dominance: () => Float64Array;
}

export function stopHints(run: Stopped): Diagnostic[] {
  const { layer, certificate } = run;
  const discretization = sizeOf(certificate.parts.discretization.error) ?? 0;
  if (!layer.written || !layer.stop || !(discretization > NOISE_MULTIPLE * certificate.noise)) return [];
  const hint = assemblyRules(run) ?? formatRules(run) ?? oversolved(run) ?? dominatesLocally(run);
  return hint ? [hint] : [];
}

function sizes({
  certificate: { parts },
}: Stopped): Record<"algebraic" | "assembly" | "least" | "most", number> {
  const { lower, upper, estimate = NaN } = parts.discretization.error;
  return {
    algebraic: parts.algebraic.error.actual ?? NaN,
    assembly: parts.assembly.error.actual ?? NaN,
    least: lower ?? upper ?? estimate,
    most: upper ?? estimate,
  };
}

const nextWider = ({ bits }: Format): Format => (bits < FP32.bits ? FP32 : FP64);

function assemblyRules(run: Stopped): Diagnostic | undefined {
  const { algebraic, assembly, most } = sizes(run);
  const { roles } = run.problem.precision;
  const role = KERNEL_ROLES.reduce((a, b) => (roles[b].value.bits < roles[a].value.bits ? b : a), "storage");
  const { value, slot } = roles[role];
  if (!(assembly > Math.max(DOMINANT * most, algebraic)) || value.bits >= FP64.bits) return undefined;
  const wider = nextWider(value).name;
  return {
    code: "iterations-cannot-help",
    severity: "hint",
    message: `More iterations cannot help: assembly leaves an error of ${figure(assembly)} and \`${run.layer.name}\` only ${figure(algebraic)} (discretization ${claim(run.certificate.parts.discretization.error)}). Widen the roles in \`precision\`; the narrowest is \`${role}\`, in ${formatLabel(value)}.`,
    range: run.layer.range,
    fixes: [fillSlot(`Set ${role} to ${wider}`, slot, wider)],
  };
}

function formatRules(run: Stopped): Diagnostic | undefined {
  const { algebraic, most } = sizes(run);
  const { name, precision, range } = run.layer;
  const ending = ownCurves(run).findLast(({ stoppedBecause }) => stoppedBecause)?.stoppedBecause;
  if (!endedAtFloor(ending) || !(algebraic > DOMINANT * most) || precision.value.bits >= FP64.bits)
    return undefined;
  const wider = nextWider(precision.value).name;
  return {
    code: "iterations-cannot-help",
    severity: "hint",
    message: `More iterations cannot help: in ${formatLabel(precision.value)}, \`${name}\` stalled at an error of ${figure(algebraic)} (discretization ${claim(run.certificate.parts.discretization.error)}). Give it a wider format, or put \`refinement\` above it.`,
    range,
    fixes: [fillSlot(`Run ${name} in ${wider}`, precision.slot, wider)],
  };
}

/** Rules that weigh the two errors overshoot only by the steps that it takes to know them. */
function oversolved(run: Stopped): Diagnostic | undefined {
  const { layer, steps } = run;
  const { algebraic, least } = sizes(run);
  const { stop } = layer;
  if (!stop?.written || !(algebraic < WASTED * least)) return undefined;
  if (!["residual", "algebraic", "steps"].includes(stop.value.kind) && stop.value.value >= WASTED)
    return undefined;
  const reached = ownCurves(run)
    .filter(
      ({ name, yLabel, kind }) =>
        yLabel === ENERGY_LABEL && name.startsWith(`${layer.name} algebraic error`) && kind !== "lower",
    )
    .map(({ x, y }) => x[y.findIndex((error) => error <= BALANCED * least)] ?? steps);
  const enough = Math.min(steps, ...reached);
  if (steps - enough < Math.max(LEAST_SAVING.steps, LEAST_SAVING.share * steps)) return undefined;
  const { error } = run.certificate.parts.discretization;
  return {
    code: "oversolved",
    severity: "hint",
    message: `You oversolved: ${ruleText(stop.value)} took ${steps} steps to an algebraic error of ${figure(algebraic)}, but the discretization error is ${error.lower ? marked("lower", error.lower) : claim(error)}. About ${enough} would have done. Stop with \`balanced\`.`,
    range: layer.range,
    fixes: stopWith(layer, "Stop when the errors balance", "balanced(0.1)"),
  };
}

function dominatesLocally(run: Stopped): Diagnostic | undefined {
  const { layer } = run;
  const { algebraic, least } = sizes(run);
  const kind = layer.stop?.written && layer.stop.value.kind;
  if (!kind || kind === "locally_safe" || run.certificate.total.error.lower === undefined) return undefined;
  if (!(algebraic > BALANCED * least && algebraic <= DOMINANT * least)) return undefined;
  const ratios = run.dominance();
  const dominated = ratios.filter((ratio) => ratio > 1);
  if (dominated.length === 0) return undefined;
  return {
    code: "local-algebraic-error",
    severity: "hint",
    message: `The algebraic error is ${figure(algebraic / least)} of the discretization error as a whole, but up to ~ ${figure(dominated.reduce((a, b) => Math.max(a, b)))} times it round ${dominated.length} of ${ratios.length} cells. If the error's map matters, stop with \`locally_safe\`.`,
    range: layer.range,
    fixes: stopWith(layer, "Stop when it is small everywhere", "locally_safe(0.5)"),
  };
}

const stopWith = ({ stop }: Layer, title: string, rule: string): Fix[] =>
  stop ? [fillSlot(title, stop.slot, rule)] : [];

const ownCurves = ({ history, layer }: Stopped): Series[] =>
  history.filter(({ range }) => range === layer.range);

/** For any solver. */
export function unresolvedData(
  { mesh, space }: Problem,
  { parts, noise }: Certificate,
  { fixes }: Remedy = meshRemedy({ mesh }),
): Diagnostic[] {
  const [oscillation = 0, whole = Infinity] = [
    parts.oscillation?.error.upper,
    parts.discretization.error.upper,
  ];
  if (!(oscillation > Math.max(DOMINANT * whole, NOISE_MULTIPLE * noise))) return [];
  return [
    {
      code: "unresolved-data",
      severity: "hint",
      message: `The mesh does not resolve the data: their oscillation, ${marked("upper", oscillation)}, is over half of the bound on the discretization error, ${marked("upper", whole)}, which may be loose. Refine the mesh${isVolumeSpace(space) ? "" : " or raise the degree"}.`,
      range: mesh.range,
      fixes,
    },
  ];
}

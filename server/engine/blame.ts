import { type Choice, KERNEL_ROLES, type KernelRole, type Layer, type Problem } from "../model/problem";
import { isVolumeSpace } from "../model/volumes/spaces";
import { type Diagnostic, fillSlot, type Fix } from "../report/diagnostic";
import { claim, figure, marked, sizeOf } from "../report/quantity";
import type { ErrorPart, ErrorReport, Verdict } from "../report/report";
import { type Format, formatLabel, FP64, unitRoundoff } from "./arithmetic/format";
import type { AnyCertificate } from "./estimators/certificate";

/** The line behind a part of the error, and what to do there. */
export type Remedy = Pick<ErrorPart, "range" | "advice"> & { fixes?: Fix[] };

export interface KernelError {
  of: string;
  role: string;
  actual: number;
}

/** Rounding below this share of the solution is fp64's own, and no choice of the user's. */
const HARMLESS = 1e-11;
/** How far a measured error may leave its bounds before `exact` is suspected. */
const MEASURING_ERROR = 0.02;

/** Ties each part of the error to its line, judges `require`, and says which line to change. */
export function blame(
  problem: Problem,
  certificate: AnyCertificate,
  kernelErrors: KernelError[],
  special: Record<string, Remedy> = {},
): { error: ErrorReport; verdict?: Verdict; diagnostics: Diagnostic[] } {
  const remedies: Record<string, Remedy> = {
    discretization: meshRemedy(problem),
    oscillation: { range: problem.equation.range, advice: "refine the mesh where the data vary fast" },
    assembly: kernelRemedy(problem, kernelErrors),
    algebraic: solverRemedy(problem.layers[0]),
    ...special,
  };
  const parts = Object.entries(certificate.parts).map(([name, { error }]): [string, ErrorPart] => {
    const { range, advice } = remedies[name];
    return [name, { ...error, range, advice }];
  });
  const { doubt, solutionNorm } = certificate;
  const error: ErrorReport = {
    norm: certificate.norm ?? (problem.equation.class === "projection" ? "L2" : "energy"),
    total: certificate.total.error,
    parts: Object.fromEntries(parts),
    solutionNorm,
    ...(doubt && { note: doubt.reason }),
  };
  const { verdict, diagnostics } = explain(problem, error, remedies, certificate.noise);
  diagnostics.push(...exactMismatch(problem, certificate));
  if (doubt) {
    const message = `The error is estimated, and not bounded from above. ${doubt.reason}`;
    diagnostics.push({ code: "no-guarantee", severity: "info", message, range: doubt.range });
  }
  return { error, ...(verdict && { verdict }), diagnostics };
}

/** Judges `require`, and marks the lines to change. Parts below `noise` are lost in the error of measuring them. */
export function explain(
  problem: Pick<Problem, "requirement">,
  error: ErrorReport,
  remedies: Record<string, Remedy>,
  noise: number,
): { verdict?: Verdict; diagnostics: Diagnostic[] } {
  const verdict = judge(problem, error);
  const missed = verdict && !verdict.met ? [unmet(verdict)] : [];
  return { verdict, diagnostics: [...missed, ...causes(error, verdict, remedies, noise)] };
}

export function judge(
  { requirement }: Pick<Problem, "requirement">,
  { total, solutionNorm }: Pick<ErrorReport, "total" | "solutionNorm">,
): Verdict | undefined {
  if (!requirement) return undefined;
  const absolute = total.upper ?? total.estimate ?? Infinity;
  const value = requirement.relative && absolute > 0 ? absolute / solutionNorm : absolute;
  const judgedOn = total.upper === undefined ? "estimate" : "upper";
  return { ...requirement, met: value <= requirement.tolerance, value, judgedOn };
}

function unmet({ relative, tolerance, value, judgedOn, range }: Verdict): Diagnostic {
  const message = `Not met: the ${relative ? "relative " : ""}error is ${marked(judgedOn, value)}, and ${figure(tolerance)} is required.`;
  return { code: "requirement-unmet", severity: "warning", message, range };
}

/** Warns of each part that spoils the answer. If none does, it points at the largest. */
function causes(
  { parts, solutionNorm }: ErrorReport,
  verdict: Verdict | undefined,
  remedies: Record<string, Remedy>,
  noise: number,
): Diagnostic[] {
  const size = (name: string): number => (name in parts ? (sizeOf(parts[name]) ?? 0) : 0);
  const names = Object.keys(parts).filter((name) => name !== "oscillation");
  // What the method would leave in exact arithmetic.
  const inherent =
    "discretization" in parts && size("discretization") >= size("time") ? "discretization" : "time";
  if (!(inherent in parts)) return [];
  const largest = names.reduce((a, b) => (size(b) > size(a) ? b : a));
  const spoils = (name: string): boolean => {
    if (!verdict) return size(name) > Math.max(size(inherent), HARMLESS * solutionNorm, 100 * noise);
    return (
      !verdict.met &&
      (name === largest || size(name) > verdict.tolerance * (verdict.relative ? solutionNorm : 1))
    );
  };
  const diagnostic = (name: string, severity: "warning" | "info"): Diagnostic => {
    const { range, advice, fixes } = remedies[name];
    const standing =
      name === largest
        ? "the largest part of the error"
        : verdict
          ? "above the tolerance"
          : `above the ${inherent} error`;
    const beside = name === inherent ? "" : ` (${inherent} ${claim(parts[inherent])})`;
    const message = `The ${name} error, ${claim(parts[name]).replace(/^= /, "")}, is ${standing}${beside}. To lower it, ${advice}.`;
    return { code: "error-cause", severity, message, range, ...(fixes?.length && { fixes }) };
  };
  const warnings = names.filter(spoils).map((name) => diagnostic(name, "warning"));
  if (warnings.length > 0 || size(largest) <= Math.max(HARMLESS * solutionNorm, 100 * noise)) return warnings;
  return [diagnostic(largest, "info")];
}

function exactMismatch({ exact }: Problem, { total, noise }: AnyCertificate): Diagnostic[] {
  const { actual, lower = 0, upper = Infinity } = total.error;
  if (!exact || actual === undefined) return [];
  const above = actual > upper * (1 + MEASURING_ERROR) + noise;
  if (!above && actual >= lower / 2 - noise) return [];
  const message = `The distance from this function is ${figure(actual)}, but the true error is ${above ? marked("upper", upper) : marked("lower", lower)}, so it does not solve the problem. Check it against the equation and each condition.`;
  return [{ code: "exact-mismatch", severity: "warning", message, range: exact.range }];
}

export function meshRemedy({ mesh, space }: Pick<Problem, "mesh"> & { space?: { name: string } }): Remedy {
  const fixes = [fillSlot("Refine the mesh once more", mesh.refine.slot, String(mesh.refine.value + 1))];
  const advice = `refine the mesh${space?.name === "crouzeix_raviart" || isVolumeSpace(space) ? "" : " or raise the degree"}`;
  return { range: mesh.range, advice, fixes };
}

/** The role whose rounding alone spoils the kernels most. */
export function worstRole({ precision: { roles } }: Problem, kernelErrors: KernelError[]): KernelRole {
  const harm = (role: KernelRole): number => {
    const measured = kernelErrors.find((error) => error.role === role)?.actual ?? 0;
    return Number.isNaN(measured) ? Infinity : measured + Number.EPSILON * unitRoundoff(roles[role].value);
  };
  return KERNEL_ROLES.reduce((a, b) => (harm(b) > harm(a) ? b : a), "storage");
}

export function kernelRemedy(problem: Problem, kernelErrors: KernelError[]): Remedy {
  const role = worstRole(problem, kernelErrors);
  const { value, range } = problem.precision.roles[role];
  return { range, advice: `give \`${role}\` a wider format than ${formatLabel(value)}` };
}

/** For a solver that has failed, and has said why. */
export const mendSolver = ({ name, range }: Layer): Remedy => ({
  range,
  advice: `mend the failure of \`${name}\``,
});

/** The arguments of a layer that limit its accuracy, beside `precision`. */
const LIMITING_FORMATS = ["update", "storage", "residual", "cycle"];

export function solverRemedy({ name, stop, precision, options, range }: Layer): Remedy {
  const formats = LIMITING_FORMATS.filter((option) => typeof options[option]?.value === "object").map(
    (option) => ({ option, ...(options[option] as Choice<Format>) }),
  );
  const narrow = [...formats, { option: "precision", ...precision }].filter(
    ({ value }) => value.bits < FP64.bits,
  );
  const culprit = narrow.find(({ option }) => option !== "cycle") ?? narrow.at(0);
  if (stop?.written && ["steps", "residual", "algebraic"].includes(stop.value.kind)) {
    const wider = culprit ? `, or in a wider format than ${formatLabel(culprit.value)}` : "";
    const fixes =
      name === "full_multigrid" ? [] : [fillSlot("Stop when the errors balance", stop.slot, "balanced(0.1)")];
    return { range, advice: `let \`${name}\` iterate longer${wider}`, fixes };
  }
  if (!culprit)
    return {
      range,
      advice: stop ? `give \`${name}\` a stricter \`stop\`` : `put \`refinement\` over \`${name}\``,
    };
  const { option, value, slot } = culprit;
  if (option === "precision")
    return {
      range: culprit.range,
      advice: `run \`${name}\` in a wider format than ${formatLabel(value)}`,
      fixes: [fillSlot(`Run ${name} in fp64`, slot, "fp64")],
    };
  return {
    range: culprit.range,
    advice: `give \`${option}\` a wider format than ${formatLabel(value)}`,
    fixes: [fillSlot(`Set ${option} to fp64`, slot, "fp64")],
  };
}

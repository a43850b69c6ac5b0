// Why a run ended early. The pass in fp64 tells rounding from the equation's own faults.
import type { WaveRole } from "../../model/waves/system";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { formatLabel, FP32, largestFinite, unitRoundoff } from "../arithmetic/format";
import { pointLabel } from "../elements/cell-map";
import type { Halt } from "./machine";
import { isTooSlow, type Passes } from "./passes";

type Cause = Pick<Diagnostic, "message" | "range" | "fixes">;

const CODES = {
  shock: "shock",
  speed: "no-wave-speed",
  overflow: "wave-overflow",
  undefined: "wave-undefined",
  growth: "blow-up",
  crawl: "blow-up",
} as const;

export function haltDiagnostic(passes: Passes, halt: Halt): Diagnostic {
  const { own, lattice, problem } = passes;
  const { point, stage } = halt.facts;
  const isAfterStep = halt.kind === "shock" || halt.kind === "growth";
  const when = isAfterStep
    ? `At t = ${figure(own.time)}, after ${own.steps} steps`
    : `In step ${own.steps + 1}, from t = ${figure(own.time)}`;
  const digits = Math.min(20, Math.max(0, 2 - Math.round(Math.log10(Math.min(...lattice.sizes)))));
  const rough = point?.map((x) => Number(x.toFixed(digits)));
  const where = rough ? `, near ${pointLabel(rough, 0, lattice.dimension)}` : "";
  const cause = ofRounding(passes, halt) ?? ofTheStep(passes) ?? ofTheEquation(passes, halt);
  const code = halt.kind === "undefined" && stage === "the wave speeds" ? CODES.speed : CODES[halt.kind];
  const names = problem.components.map(({ name }) => name);
  return {
    ...cause,
    code,
    severity: "error",
    message: `${when}${where}, ${event(passes, halt, names)}. ${cause.message}`,
  };
}

function event({ own }: Passes, { kind, facts: { role, stage, state = [] } }: Halt, names: string[]): string {
  const by = role ? ` (\`${role}\`, ${formatLabel(own.machine.formats[role])})` : "";
  switch (kind) {
    case "shock":
      return "the solution has a jump that the polynomials cannot follow";
    case "speed":
      return `the state ${state.map((value, k) => `${names[k]} = ${figure(value)}`).join(", ")} has no real wave speed, as when a density, a pressure or a depth is negative`;
    case "overflow":
      return `a value overflowed in ${stage}${by}`;
    case "undefined":
      return `a value became undefined${stage ? ` in ${stage}` : ""}${by}`;
    case "growth":
      return "the solution has grown a thousandfold";
    case "crawl":
      return `${own.isStiff ? `the source allows only steps of ${figure(own.limit)}` : `the waves move at ${figure(own.speed)}`}, so that the end is more than a hundred million steps away`;
  }
}

/** The lowered role with the largest unit of rounding. */
export const coarsestRole = ({ lowered, own: { machine } }: Passes): WaveRole =>
  lowered.reduce(
    (a, b) => (unitRoundoff(machine.formats[b]) > unitRoundoff(machine.formats[a]) ? b : a),
    lowered[0] ?? "storage",
  );

export function widening({ problem }: Passes, role: WaveRole): Fix[] {
  const { value, slot } = problem.waves.settings.roles[role];
  const wider = value.bits < FP32.bits ? "fp32" : "fp64";
  return [fillSlot(`Set ${role} to ${wider}`, slot, wider)];
}

function ofRounding(passes: Passes, { kind, facts }: Halt): Cause | undefined {
  const { own, wide, lowered, problem, watch } = passes;
  if (wide === own || wide.halt || (kind !== "overflow" && kind !== "undefined" && kind !== "speed"))
    return undefined;
  if (own.steps > 0 && (watch?.look() || ofTheStep(passes))) return undefined;
  const { roles, predictor } = problem.waves.settings;
  const role = facts.role && lowered.includes(facts.role) ? facts.role : coarsestRole(passes);
  const { value, range } = roles[role];
  const [label, fixes] = [formatLabel(value), widening(passes, role)];
  const sound = "The same steps are sound in fp64";
  if (kind !== "overflow") {
    const message = `${sound}, so rounding is the likely cause, and \`${role}\` in ${label} the likely source. Give it a wider format.`;
    return { message, range, fixes };
  }
  const end = `${label} ends at ${figure(largestFinite(value))}`;
  // No scale of the unknowns changes a speed, or the ratio of a step to a cell.
  const isOfUnits = facts.stage === "a factor of the step" || facts.stage === "the wave speeds";
  if (predictor.value !== "raw" || role !== "predictor" || isOfUnits)
    return {
      message: `${sound}, but ${end}. Give \`${role}\` a wider range, or ${isOfUnits ? "choose units of time and length in which the speeds are near 1" : "scale the unknowns"}.`,
      range,
      fixes,
    };
  return {
    message: `${sound}, but each raw time derivative is larger than the last, and ${end}. Use \`predictor = scaled\`, or a wider range.`,
    range,
    fixes: [fillSlot("Scale the time derivatives", predictor.slot, "scaled"), ...fixes],
  };
}

function ofTheStep({ own, problem }: Passes): Cause | undefined {
  const { steps, cfl, speed } = problem.waves.settings;
  const { survey } = problem.waves;
  if (own.courant > 1 && (steps || cfl.value > 1))
    return {
      message: `The step is up to ${figure(own.courant)} times the limit of stability. ${steps ? "Take more steps, or leave their count to `ader`" : "Keep `cfl` below 1"}.`,
      range: (steps ?? cfl).range,
    };
  if (!speed || !isTooSlow(problem)) return undefined;
  const message = `The given speed, ${figure(survey.speed)}, is below that of the waves, ${figure(survey.radius)}, so the step is too long. Correct it, or remove it.`;
  return { message, range: speed.range };
}

function ofTheEquation({ problem, watch, own, wide }: Passes, { kind, facts }: Halt): Cause {
  const { range } = problem.components[0];
  const noLimiter = "`ader` has no limiter, and solves smooth problems only";
  if (watch?.startsWithJump)
    return {
      message: `The start has a jump, and so a shock is likely. ${noLimiter}: smooth the start.`,
      range,
    };
  if (kind === "shock" || watch?.look())
    return {
      message: `A shock is the likely cause. ${noLimiter}: end \`time\` earlier, or refine the mesh if the front is only steep.`,
      range,
    };
  if (
    facts.stage === "the given data" ||
    facts.stage === "the exterior state" ||
    (own.steps === 0 && !wide.speed)
  )
    return { message: "Check the start, the sides and the coefficients there.", range };
  if (own.isStiff)
    return {
      message:
        "The source is the likely cause: it makes the solution blow up, or is too stiff for explicit steps. End `time` earlier, or weaken it.",
      range,
    };
  return {
    message: `It fails in fp64 too. The polynomials may overshoot ${watch ? "at a forming shock or " : ""}on too coarse a mesh, or the solution itself may leave the states for which the equation holds. Refine the mesh, or end \`time\` earlier.`,
    range,
  };
}

/** Of a run that reached its end. */
export function lesserTroubles({ own, other, problem, lowered }: Passes): Diagnostic[] {
  const diagnostics = lowered.flatMap((role): Diagnostic[] => {
    const { format, overflows } = own.machine.arithmetics[role];
    if (overflows === 0) return [];
    const message = `\`${role}\` saturated ${overflows === 1 ? "once" : `${overflows} times`} in ${formatLabel(format)}. Use a format with a wider range, or scale the unknowns.`;
    return [
      {
        code: "time-overflow",
        severity: "warning",
        message,
        range: problem.waves.settings.roles[role].range,
      },
    ];
  });
  if (other?.halt) {
    const message = `The error cannot be estimated: the pass at degree ${other.lattice.degree} failed at t = ${figure(other.time)}. Do not trust this result, and refine the mesh.`;
    diagnostics.push({
      code: "split-incomplete",
      severity: "warning",
      message,
      range: problem.layers[0].range,
    });
  }
  return diagnostics;
}

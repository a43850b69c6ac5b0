import { type Format, FP64 } from "../../engine/arithmetic/format";
import { MOST_STEPS } from "../../model/catalogue/layers/time-parameters";
import { type Evolution, stepSize } from "../../model/evolution";
import { nodeCount } from "../../model/waves/space";
import { activeRoles, stableStep, type WaveProblem, type WaveRole } from "../../model/waves/system";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Analysis } from "..";
import { NARROWEST_FIRST } from "../auto";
import { accuracyRules } from "./accuracy";
import { waveBounds } from "./estimates";
import { rangeRules } from "./range";

/** The estimates say nothing of formats so coarse that a step is noise. */
const CANDIDATES = NARROWEST_FIRST.filter(({ bits }) => bits >= 8 && bits <= FP64.bits);
/** A speed that is typed as a rounded number is not too slow. */
const SPEED_SLACK = 0.95;

/** What can be said of a hyperbolic system in advance. It takes no step. */
export function analyseWaves(stated: WaveProblem): Analysis<Evolution> {
  const problem = resolveAuto(stated);
  const { grid } = problem.waves;
  return {
    problem,
    diagnostics: [...stepRules(problem), ...formatRules(problem), ...idlePicard(problem)],
    bounds: waveBounds(problem),
    cells: grid.cells.reduce((a, b) => a * b),
    dofs: nodeCount(grid, problem.space.degree.value) * problem.components.length,
  };
}

const formatRules = (problem: WaveProblem): Diagnostic[] => [
  ...rangeRules(problem),
  ...accuracyRules(problem),
];

function withFormat(problem: WaveProblem, role: WaveRole, value: Format): WaveProblem {
  const { waves, precision } = problem;
  const roles = { ...waves.settings.roles, [role]: { ...waves.settings.roles[role], value } };
  return {
    ...problem,
    precision: { ...precision, state: roles.storage },
    waves: { ...waves, settings: { ...waves.settings, roles } },
  };
}

/** Gives each `auto` in turn the narrowest format that adds no warning. */
function resolveAuto(stated: WaveProblem): WaveProblem {
  const { settings } = stated.waves;
  const risks = (problem: WaveProblem): number =>
    formatRules(problem).filter(({ severity, code }) => severity === "warning" || code === "fragile-state")
      .length;
  return activeRoles(settings)
    .filter((role) => settings.roles[role].auto)
    .reduce((soFar, role) => {
      const allowed = risks(soFar);
      const candidates = CANDIDATES.map((format) => withFormat(soFar, role, format));
      // Where even fp64 is at risk, a narrower format would add no warning, and still be worse.
      const isHopeless = formatRules(soFar).some(
        ({ severity, range }) => severity === "warning" && range === settings.roles[role].range,
      );
      return isHopeless ? soFar : (candidates.find((each) => risks(each) <= allowed) ?? soFar);
    }, stated);
}

function stepRules(problem: WaveProblem): Diagnostic[] {
  const { grid, survey, settings } = problem.waves;
  const { steps, cfl, speed } = settings;
  const found: Diagnostic[] = [];
  if (speed && survey.speed < SPEED_SLACK * survey.radius) {
    const message = `At the start this speed is at most ${figure(survey.speed)}, but waves travel at up to ${figure(survey.radius)}, so the steps may be unstable. Correct it, or remove it to use the eigenvalues.`;
    found.push({ code: "slow-speed", severity: "warning", message, range: speed.range });
  }
  const limit = stableStep(grid, problem.space.degree.value, survey.speed);
  const excess = steps ? stepSize(problem) / limit : cfl.value;
  if (excess <= 1 + 1e-9) return found;
  const needed = Math.min(MOST_STEPS, Math.ceil((problem.time.end - problem.time.start) / (0.9 * limit)));
  const fix = steps
    ? fillSlot(`Take ${needed.toLocaleString("en")} steps`, steps.slot, String(needed))
    : fillSlot("Use cfl = 0.9", cfl.slot, "0.9");
  const message = `This step is ${figure(excess)} times the longest that is stable, ${figure(limit)}, for waves of speed ${figure(survey.speed)} at this degree. ${fix.title}.`;
  return [
    ...found,
    { code: "unstable-step", severity: "warning", message, range: (steps ?? cfl).range, fixes: [fix] },
  ];
}

function idlePicard({ waves: { settings } }: WaveProblem): Diagnostic[] {
  const { written, range } = settings.roles.picard;
  if (!written || settings.predictor.value === "picard") return [];
  const message = `\`picard\` has no effect: this linear system has the \`${settings.predictor.value}\` predictor, which does not iterate. Remove it.`;
  const fixes = [{ title: "Remove picard", edits: [{ range, newText: "" }] }];
  return [{ code: "no-effect", severity: "hint", message, range, fixes }];
}

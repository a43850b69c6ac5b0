// The editor rules on what rounding costs ADER-DG.
import { type Format, FP32, FP64, unitRoundoff } from "../../engine/arithmetic/format";
import { MAROT } from "../../model/catalogue/waves";
import { stepCount } from "../../model/evolution";
import { nodesOf, dependsOn } from "../../model/expression/scalar";
import { COURANT_LIMITS, type WaveProblem } from "../../model/waves/system";
import { type Diagnostic, fillSlot, type Severity } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { expectedError, plateau, roleError, solutionSize, TYPICAL_CAST } from "./estimates";
import { formatFix, type RoleLine, roleLines } from "./lines";

const HALF_BITS = 11;

export function accuracyRules(problem: WaveProblem): Diagnostic[] {
  const { requirement, waves } = problem;
  if (staysZero(problem)) return [];
  const steps = stepCount(problem);
  const expected = expectedError(problem);
  const tolerance = requirement
    ? requirement.tolerance / (requirement.relative ? 1 : solutionSize(problem))
    : expected;
  const errorOf = ({ roles, choice }: RoleLine, format = choice.value): number =>
    Math.hypot(...roles.map((role) => roleError(role, format, steps)));
  const lines = roleLines(waves.settings);
  const largest = Math.max(...lines.map((line) => errorOf(line)));
  const exceeds = (line: RoleLine, limit: number): boolean =>
    errorOf(line) > limit || (errorOf(line) === largest && plateau(problem, steps) > limit);

  return lines.flatMap((line): Diagnostic[] => {
    const { bits } = line.choice.value;
    const isRisky = exceeds(line, tolerance);
    // Nothing is wider than fp64, so only a `require` makes its rounding worth a word.
    if (bits >= FP64.bits && !(requirement && isRisky)) return [];
    const wider = bits < FP32.bits && errorOf(line, FP32) <= tolerance / 2 ? "fp32" : "fp64";
    const verdict: Verdict = {
      line,
      severity: isRisky ? "warning" : "hint",
      fixes: bits < FP64.bits ? [formatFix(line, wider)] : [],
    };
    const dominates = isRisky || exceeds(line, expected);
    const found = [
      ...(dominates
        ? [dominantRounding(problem, verdict, errorOf(line), tolerance)]
        : nearPlateau(problem, verdict)),
      ...fragileState(problem, verdict),
    ];
    return found.length > 0 ? found : narrowPicard(problem, line);
  });
}

/** Every format holds such a solution. */
const staysZero = ({ waves: { survey, system } }: WaveProblem): boolean =>
  survey.isComplete && survey.amplitude === 0 && system.linear && !system.exterior.some(Boolean);

interface Verdict {
  line: RoleLine;
  severity: Severity;
  fixes: NonNullable<Diagnostic["fixes"]>;
}

/** The least degree whose discretization error already lies under its plateau. */
function sufficientDegree(problem: WaveProblem): number {
  const top = problem.space.degree.value;
  const stepsAt = (degree: number): number =>
    problem.waves.settings.steps?.value ??
    (stepCount(problem) * COURANT_LIMITS[top]) / COURANT_LIMITS[degree];
  let degree = top;
  while (degree > 1 && expectedError(problem, degree - 1) <= plateau(problem, stepsAt(degree - 1))) degree--;
  return degree;
}

function dominantRounding(
  problem: WaveProblem,
  { line, severity, fixes }: Verdict,
  error: number,
  tolerance: number,
): Diagnostic {
  const { requirement, space } = problem;
  const { range, value: format } = line.choice;
  const absolute = (relative: number): string =>
    requirement?.relative ? `${figure(relative)} of the solution` : figure(relative * solutionSize(problem));
  const cause = `With ${line.subject}, rounding is expected to add an error of about ${absolute(error)}`;
  const cure = fixes.length > 0 ? "Use a wider format" : "Loosen `require`";
  if (requirement && severity === "warning") {
    const isLost = line.roles.includes("storage") && TYPICAL_CAST * unitRoundoff(format) > tolerance;
    const message = `${cause}, and \`require\` allows ${absolute(tolerance)}${isLost ? ": even the start cannot be stored so closely" : " in all"}. ${cure}.`;
    return { code: "wave-precision", severity, message, range, fixes };
  }
  const enough = sufficientDegree(problem);
  const against = `${cause}, against about ${absolute(expectedError(problem))} from the discretization.`;
  if (enough === space.degree.value) {
    const message = `${against} Refining takes more steps, and makes it worse. ${cure}.`;
    return { code: "wave-precision", severity, message, range, fixes };
  }
  return {
    code: "idle-degree",
    severity,
    message: `${against} At this precision, degree ${space.degree.value} buys nothing over degree ${enough}. ${cure}, or lower the degree.`,
    range,
    fixes: [...fixes, fillSlot(`Use degree ${enough}`, space.degree.slot, String(enough))],
  };
}

/** The degrees past which the paper's waves stopped converging. */
const lastUsefulDegree = ({ bits }: Format): number =>
  bits <= HALF_BITS ? 2 : bits <= FP32.bits ? 4 : Infinity;

function nearPlateau(problem: WaveProblem, { line, fixes }: Verdict): Diagnostic[] {
  const { value: format, range, auto } = line.choice;
  const last = lastUsefulDegree(format);
  if (auto || problem.space.degree.value <= last) return [];
  const level = figure(plateau(problem, stepCount(problem)) * solutionSize(problem));
  const message = `With ${line.subject}, the error levels off near ${level}, which this mesh has not reached. In such a format ${MAROT} gained nothing past degree ${last}: widen it before you refine.`;
  return [{ code: "idle-degree", severity: "hint", message, range, fixes }];
}

/** Mass, momenta and energy, with fluxes that divide by an unknown. */
function resemblesEuler({ waves: { system, grid }, components }: WaveProblem): boolean {
  const divides = nodesOf(system.fluxes.flat()).some(
    (node) => node.kind === "apply" && node.operator === "divide" && dependsOn([node.operands[1]], "unknown"),
  );
  return divides && !system.steady.includes(true) && components.length === grid.cells.length + 2;
}

function fragileState(problem: WaveProblem, { line, severity, fixes }: Verdict): Diagnostic[] {
  const { surface, amplitude } = problem.waves.survey;
  const { value: format, range } = line.choice;
  const finding = (message: string): Diagnostic[] => [
    { code: "fragile-state", severity, message, range, fixes },
  ];
  if (format.bits <= 8 && line.roles.includes("storage") && resemblesEuler(problem))
    return finding(
      `Stored in bf16, both Euler tests of ${MAROT} ended in NaN, even with kernels in fp64. Store the state in fp32.`,
    );
  if (format.bits > HALF_BITS || surface <= unitRoundoff(format) * amplitude) return [];
  return finding(
    `With ${line.subject}, a depth and its bed do not round to a level surface, which makes spurious waves or NaN. Use fp32, or shift the bed so that the surface, now up to ${figure(surface)}, rests at 0.`,
  );
}

function narrowPicard({ waves: { settings } }: WaveProblem, line: RoleLine): Diagnostic[] {
  const { value, range, slot, auto } = settings.roles.picard;
  if (!line.roles.includes("picard") || auto || value.bits > FP32.bits) return [];
  const message = `A Picard iteration in fp64 made one Euler test of ${MAROT} 6 to 9 times more accurate, and changed the other little. Try it if rounding shows.`;
  const fixes = [fillSlot("Give picard the format fp64", slot, "fp64")];
  return [{ code: "picard-precision", severity: "hint", message, range, fixes }];
}

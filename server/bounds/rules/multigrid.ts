// The editor rules of Miraçi, Papež and Vohralík (2020) and of Innerberger et al. (2024).
import { type Format, formatLabel, FP64 } from "../../engine/arithmetic/format";
import {
  isKrylov,
  isPointSmoother,
  liftingWeights,
  type MultigridOptions,
} from "../../model/multigrid-options";
import type { Choice, Layer, Problem } from "../../model/problem";
import { isSafeguarded } from "../../model/refinement-options";
import type { DiagnosticCode } from "../../report/codes";
import { type Diagnostic, fillSlot, type Severity } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { NARROWEST_FIRST } from "../auto";
import { contrastOf } from "../layers/coefficients";
import { coarseCondition, coarseError, optionsIn, smoothingError } from "../layers/multigrid";
import type { Setting } from "../setting";

/** One `multigrid` layer in its stack. */
interface Scene {
  setting: Setting;
  problem: Problem;
  layer: Layer;
  above: Layer[];
  options: MultigridOptions;
  /** The layer that applies it once, if any does. */
  outer?: string;
}

type Rule = (scene: Scene) => Diagnostic | undefined;

const LARGE_CONTRAST = 1e3;
/** Up to this degree a Krylov method makes up for a point smoother. */
const BEARABLE_DEGREE = 4;

export function multigridAdvice(setting: Setting, problem: Problem): Diagnostic[] {
  return problem.layers.flatMap((layer, index) => {
    if (layer.name !== "multigrid" || !layer.written) return [];
    const above = problem.layers.slice(0, index);
    const outer = layer.stop ? undefined : above.at(-1)?.name;
    const seen = isSymmetricUnder(above, problem)
      ? { ...setting, equation: { ...setting.equation, convection: [] } }
      : setting;
    const scene = { setting, problem, layer, above, outer, options: optionsIn(seen, layer, outer) };
    const fault = unfitCycle(scene);
    return fault ? [fault] : RULES.flatMap((rule) => rule(scene) ?? []);
  });
}

const isSymmetricUnder = (above: Layer[], { equation }: Problem): boolean =>
  equation.convection.length === 0 || above.some(({ name }) => name === "zarantonello");

const adapts = ({ above }: Scene): boolean => above.some(({ name }) => name === "adapt");

function written({ layer }: Scene, ...names: string[]): Choice<unknown> | undefined {
  return names
    .flatMap((name) => (name in layer.options && layer.options[name].written ? [layer.options[name]] : []))
    .at(0);
}

function on(
  { range, slot }: Choice<unknown>,
  severity: Severity,
  code: DiagnosticCode,
  message: string,
  fix?: [title: string, value: string],
): Diagnostic {
  return { code, severity, message, range, ...(fix && { fixes: [fillSlot(fix[0], slot, fix[1])] }) };
}

const unfitCycle: Rule = (scene) => {
  const choice = written(scene, "cycle");
  const { cycle } = scene.options;
  if (!choice || cycle === "symmetric") return undefined;
  const cause =
    scene.outer === "cg"
      ? "is neither linear nor symmetric, so it cannot precondition `cg`"
      : isSymmetricUnder(scene.above, scene.problem)
        ? undefined
        : "takes its step lengths from an energy, and with convection there is none";
  if (!cause) return undefined;
  const message = `The cycle \`${cycle}\` ${cause}. Use \`symmetric\`.`;
  return on(choice, "error", "multigrid-cycle", message, ["Use the symmetric cycle", "symmetric"]);
};

const deepLifting: Rule = (scene) => {
  const choice = written(scene, "cycle");
  if (!choice || scene.options.cycle !== "lifting" || !adapts(scene)) return undefined;
  const message =
    "`lifting` smooths the whole of every level, and `adapt` makes many: its cost and its bound degrade with their number. Use `line_search`, which smooths only what each refinement changed.";
  return on(choice, "warning", "multigrid-cycle", message, [
    "Use the cycle with line searches",
    "line_search",
  ]);
};

/** (3.5): 1 <= w1 < 6m and w2 >= max(1, 5 m^2 / (w1 (6m - w1))), where m = J (d + 1). */
const inadmissibleWeights: Rule = (scene) => {
  const { options, setting, problem } = scene;
  const choice = written(scene, "w2", "w1");
  if (!choice || options.cycle !== "lifting" || options.smoother !== "schwarz" || adapts(scene))
    return undefined;
  const { dimension } = setting.survey;
  const levels = Math.max(1, problem.mesh.plan.refine);
  const { w1, w2 } = liftingWeights(options, dimension, levels);
  const m = levels * (dimension + 1);
  const unproven = `With ${levels} ${levels === 1 ? "level" : "levels"} above the coarsest, contraction is proven only`;
  const preset = `w1 = ${dimension + 1} and w2 = ${levels} always do`;
  if (w1 >= 6 * m) {
    const message = `${unproven} for w1 below ${6 * m}. Lower it: ${preset}.`;
    return on(written(scene, "w1") ?? choice, "warning", "multigrid-weights", message, [
      `Set w1 to ${dimension + 1}`,
      String(dimension + 1),
    ]);
  }
  const least = (5 * m * m) / (w1 * (6 * m - w1));
  if (w2 >= least * (1 - 1e-12)) return undefined;
  const enough = String(Math.ceil(100 * least) / 100);
  const fix: [string, string] = written(scene, "w2")
    ? [`Set w2 to ${enough}`, enough]
    : [`Set w1 to ${dimension + 1}`, String(dimension + 1)];
  return on(
    choice,
    "warning",
    "multigrid-weights",
    `${unproven} from w2 = ${enough} up, if w1 = ${w1}. Raise w2: ${preset}.`,
    fix,
  );
};

const idleWeights: Rule = (scene) => {
  const choice = written(scene, "w1", "w2");
  if (!choice || scene.options.cycle === "lifting") return undefined;
  return on(
    choice,
    "warning",
    "no-effect",
    "`w1` and `w2` have no effect: only `cycle = lifting` has weights. Remove them.",
  );
};

const idlePatches: Rule = (scene) => {
  const choice = written(scene, "patches");
  const { smoother, patches } = scene.options;
  if (!choice) return undefined;
  const cause =
    smoother && isPointSmoother(smoother)
      ? `\`${smoother}\` uses no patches`
      : patches === "large" && scene.problem.mesh.plan.refine === 0 && !adapts(scene)
        ? "without `refine` there is no coarser mesh"
        : undefined;
  return cause === undefined
    ? undefined
    : on(choice, "warning", "no-effect", `\`patches\` has no effect: ${cause}. Remove it.`);
};

const pointSmoother: Rule = (scene) => {
  const choice = written(scene, "smoother");
  const { smoother } = scene.options;
  const { degree } = scene.setting.survey.element;
  if (!choice || !smoother || !isPointSmoother(smoother) || degree < 3) return undefined;
  const patchwise = smoother === "gauss_seidel" ? "multiplicative_schwarz" : "schwarz";
  const severity = isKrylov(scene.outer) && degree <= BEARABLE_DEGREE ? "hint" : "warning";
  const message = `\`${smoother}\` corrects single unknowns, so its steps grow with the degree, which is ${degree}. Those of \`${patchwise}\` do not.`;
  return on(choice, severity, "multigrid-smoother", message, [`Smooth by ${patchwise}`, patchwise]);
};

const unprovenSmoothing: Rule = (scene) => {
  const { cycle, smoother, sweeps } = scene.options;
  const restricted = smoother === "restricted_schwarz";
  const choice = restricted
    ? written(scene, "smoother")
    : cycle === "lifting" && sweeps > 1 && written(scene, "sweeps");
  if (!choice) return undefined;
  const subject = restricted ? "`restricted_schwarz`" : "several sweeps";
  const message = `With ${subject}, counts that do not grow with the degree are observed and not proven. A lower bound holds all the same. For a proof, use one sweep of \`schwarz\`.`;
  return on(choice, "info", "multigrid-theory", message);
};

const withoutBisection: Rule = (scene) => {
  const choice = written(scene, "cycle");
  if (!choice || scene.options.cycle !== "line_search" || adapts(scene) || scene.outer) return undefined;
  const message =
    "Innerberger et al. (2024) prove this cycle's rate on the bisected meshes of `adapt`, and these are not. A lower bound holds all the same. For a proof on the meshes of `refine`, use `lifting`.";
  return on(choice, "hint", "multigrid-theory", message);
};

const estimatedStop: Rule = ({ layer: { stop } }) => {
  if (stop?.value.kind !== "algebraic") return undefined;
  const message =
    "`multigrid` bounds its error from below only, so this stop rests on an estimate from the observed rate. The report's algebraic error is measured independently.";
  return on(stop, "hint", "multigrid-theory", message);
};

const largeContrast: Rule = ({ setting, layer }) => {
  const contrast = contrastOf(setting);
  if (!(contrast > LARGE_CONTRAST)) return undefined;
  const message = `The diffusion coefficient varies by a factor of about ${figure(contrast)}, and the rate of \`multigrid\` may depend on that. Align the coarsest mesh with its jumps, and watch the residual's curve.`;
  return { code: "multigrid-theory", severity: "info", message, range: layer.range };
};

/** The layer's own format is judged with those of all layers. A safeguard above makes a failure harmless. */
function narrowFormat(
  scene: Scene,
  choice: Choice<unknown>,
  cause: string,
  fix: [string, string],
): Diagnostic {
  const guarded = scene.above.some(isSafeguarded);
  const outcome = guarded
    ? "the safeguard may have to switch to a wider one"
    : "the cycle may not reduce the error";
  return on(
    choice,
    guarded ? "hint" : "warning",
    "multigrid-precision",
    `${cause}: ${outcome}. ${fix[0]}.`,
    fix,
  );
}

const narrowestWith = (errorOf: (format: Format) => number, than: Format): Format =>
  errorOf(than) < 1 ? than : (NARROWEST_FIRST.find((format) => errorOf(format) < 1) ?? FP64);

const narrowLevels: Rule = (scene) => {
  const { setting, options } = scene;
  const choice = written(scene, "levels");
  if (!choice) return undefined;
  const last = options.levels.length - 1;
  const solvesToo = (depth: number): boolean => depth === last && !written(scene, "coarse");
  const errorAt = (depth: number) => (format: Format) =>
    smoothingError(setting, format, depth) + (solvesToo(depth) ? coarseError(setting, options, format) : 0);
  const depth = options.levels.findIndex((format, depth) => errorAt(depth)(format) >= 1);
  if (depth < 0) return undefined;
  const wider = options.levels.map((format, depth) => formatLabel(narrowestWith(errorAt(depth), format)));
  const text = last === 0 ? wider[0] : `[${wider.join(", ")}]`;
  const cause = `\`${formatLabel(options.levels[depth])}\` is expected to leave no correct digit of a correction`;
  return narrowFormat(scene, choice, cause, [`Set levels to ${text}`, text]);
};

const narrowCoarse: Rule = (scene) => {
  const { setting, options } = scene;
  const choice = written(scene, "coarse");
  const errorOf = (format: Format): number => coarseError(setting, options, format);
  if (!choice || errorOf(options.coarse) < 1) return undefined;
  const wider = formatLabel(narrowestWith(errorOf, options.coarse));
  const cause = `\`${formatLabel(options.coarse)}\` cannot cope with the coarsest level's condition number of ~ ${figure(coarseCondition(setting, options))}`;
  return narrowFormat(scene, choice, cause, [`Set coarse to ${wider}`, wider]);
};

const RULES: Rule[] = [
  deepLifting,
  inadmissibleWeights,
  idleWeights,
  idlePatches,
  pointSmoother,
  unprovenSmoothing,
  withoutBisection,
  estimatedStop,
  largeContrast,
  narrowLevels,
  narrowCoarse,
];

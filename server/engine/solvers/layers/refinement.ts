import type { Layer, LayerOption } from "../../../model/problem";
import { isSafeguarded, updateFormat } from "../../../model/refinement-options";
import { fillSlot } from "../../../report/diagnostic";
import { figure } from "../../../report/quantity";
import { type Format, formatLabel, largestExponent } from "../../arithmetic/format";
import type { Reals } from "../../arithmetic/real";
import type { LinearSystem } from "../../linalg/system";
import { Corrections, Corrector, isSound, type State } from "../corrections/corrections";
import { Progress } from "../corrections/progress";
import { Safeguard } from "../corrections/safeguard";
import { storageModel } from "../corrections/storage-model";
import { iterate, type Steps } from "../iteration/iterate";
import { paceWith } from "../iteration/error-estimate";
import { isSymmetric } from "../iteration/true-system";
import {
  type Finding,
  type InnerLayer,
  type LayerRun,
  type OuterMethod,
  type SolverSettings,
  type Subproblem,
  widening,
} from "../layer";
import { ASSEMBLERS, assembleIn, isUniform, uniformPrecision } from "../stack/reassembly";
import { roundedSystem, sourceOf } from "../stack/rounded-system";

/** The system in the layer's own precision. Absent if the given one is that, or nothing is known of its origin. */
export function residualSystem(
  layer: Layer,
  { operator, origin }: Subproblem,
  { monitor, seed }: SolverSettings,
): LinearSystem | undefined {
  const format = layer.precision.value;
  const source = sourceOf(operator);
  if (source) return roundedSystem(source.unrounded, format, seed);
  const own = ASSEMBLERS.get(operator);
  if (own)
    return isUniform(own.precision, format)
      ? undefined
      : own.assemble(uniformPrecision(layer, format, operator.kind, seed));
  if (!origin || (origin.precision && isUniform(origin.precision, format))) return undefined;
  return assembleIn(origin, uniformPrecision(layer, format, operator.kind, seed), monitor);
}

export const refinement: OuterMethod = (run, below, prepare) => {
  const method = new Refinement(run, below, prepare);
  return (load) => method.solve(load);
};

/** Iterative refinement in three precisions (Tamstorf, Benzaken and McCormick 2021, Algorithm 3.1). */
class Refinement {
  private readonly corrector: Corrector;
  private readonly inner: InnerLayer;
  private readonly safeguard?: Safeguard;
  /** Of the layers under it, the narrowest, if it is narrower than this one. */
  private readonly narrowest?: Layer;
  private state?: State;
  private steps = 0;
  private toldOfSwitch = false;

  constructor(
    private readonly run: LayerRun,
    private readonly below: Subproblem,
    prepare: (below: Subproblem) => InnerLayer,
  ) {
    const { layer, operator, settings } = run;
    const format = layer.precision.value;
    this.corrector = new Corrector(run, run.kernelsIn(updateFormat(layer)));
    this.narrowest = below.layers
      .filter(({ precision }) => isNarrower(precision.value, format))
      .sort((a, b) => a.precision.value.bits - b.precision.value.bits)
      .at(0);
    if (!isSafeguarded(layer) || !formatsOf(below).some((each) => isNarrower(each, format))) {
      this.inner = prepare(below);
      return;
    }
    const precision = uniformPrecision(layer, format, operator.kind, settings.seed);
    const layers = below.layers.map((each) => inFormat(each, format));
    this.inner = prepare({ layers, operator, origin: below.origin && { ...below.origin, precision } });
    this.safeguard = new Safeguard(run, this.inner, () => prepare({ ...below, dispensable: true }));
  }

  solve(load: Reals): Reals {
    const { run, safeguard } = this;
    const corrections = new Corrections(this.corrector, load);
    const known = run.diagnostics.length;
    safeguard?.restart();
    let solution = iterate(run, load, () => this.corrections(corrections), paceWith(this.inner));
    const last = this.state;
    const onEstimate = run.layer.stop?.value.kind !== "steps" && run.layer.stop?.value.kind !== "residual";
    if (safeguard?.unchecked && last && onEstimate && run.diagnostics.length === known) {
      run.iterations++;
      const checked = safeguard.check(corrections, last);
      // A narrow correction was small because it missed the error, which a wide one has now found.
      if (!(checked.length <= last.length) && !corrections.isAtFloor(checked)) {
        safeguard.switchOver("the corrections had become small while the error had not");
        return this.solve(load);
      }
      solution = corrections.solutionOf(checked);
    }
    this.tell();
    return solution;
  }

  private *corrections(corrections: Corrections): Steps {
    const progress = new Progress(corrections, isSymmetric(this.run));
    for (let state = corrections.start; ;) {
      state = this.safeguard?.next(corrections, state) ?? corrections.next(state, this.inner.solve);
      this.state = state;
      this.steps++;
      if (!isSound(state))
        return this.run.arithmetic.overflows > 0 ? "overflow" : this.failure("overflow", progress.steps + 1);
      const halt = progress.after(state);
      if (halt) return halt === "floor" ? this.atFloor(progress.steps) : this.failure(halt, progress.steps);
      yield corrections.stepOf(state);
      if (state.residual === 0) return "exhausted";
    }
  }

  /** The general account of a floor would blame `precision`. */
  private atFloor(step: number): Finding | "exhausted" {
    const { layer } = this.run;
    const format = updateFormat(layer);
    const hasTolerance = layer.stop?.value.kind === "residual" || layer.stop?.value.kind === "algebraic";
    if (!hasTolerance || format.bits >= layer.precision.value.bits) return "exhausted";
    const wider = formatLabel(layer.precision.value);
    return {
      code: "solver-stagnation",
      cause: `stagnated in step ${step}: its solution, held in ${formatLabel(format)}, cannot take smaller corrections`,
      cure: "Loosen `stop`, or widen `update`",
      fixes: [fillSlot(`Set update to ${wider}`, layer.options.update.slot, wider)],
    };
  }

  private failure(kind: "divergence" | "stagnation" | "overflow", step: number): Finding {
    const { run, below, safeguard } = this;
    const narrow = safeguard ? undefined : this.narrowest;
    const { name, precision } = narrow ?? this.inner.run.layer;
    const source = `the corrections of ${name} in ${formatLabel(precision.value)}`;
    const cause = {
      divergence: `diverged in step ${step}: ${source} raise the error`,
      stagnation: `stagnated in step ${step}: ${source} do not lower the error`,
      overflow: `stopped in step ${step}: ${source} are infinite or undefined`,
    }[kind];
    const finding = { code: `solver-${kind}` as const, cause };
    const guard = fillSlot("Turn the safeguard on", run.layer.options.safeguard.slot, "true");
    const roughMatrix = matrixFormats(below).some((format) => isNarrower(format, run.arithmetic.format));
    if (narrow || (roughMatrix && !safeguard)) {
      const widen = [narrow && `the format of ${narrow.name}`, roughMatrix && "the roles in `precision`"];
      const wider = narrow && widening(narrow, kind === "overflow" ? "range" : "precision");
      const cure = `Set \`safeguard = true\`, or widen ${widen.filter(Boolean).join(" or ")}`;
      return { ...finding, cure, fixes: [guard, ...(wider ?? [])] };
    }
    const krylov = isSymmetric(run) ? "cg" : "gmres";
    const cure = this.inner.run.layer.stop
      ? `Give ${name} a stricter \`stop\``
      : `Put ${krylov} between refinement and ${name}`;
    return { ...finding, cure: `Precision is not the cause. ${cure}` };
  }

  private tell(): void {
    const { run, safeguard, narrowest } = this;
    const table =
      narrowest &&
      storageModel(run, narrowest.precision.value, safeguard?.counts ?? { narrow: this.steps, wide: 0 });
    if (table) run.tabulate(table);
    if (!safeguard?.switched?.reason || this.toldOfSwitch) return;
    this.toldOfSwitch = true;
    const { switched, wideRate = 0, limit } = safeguard;
    const format = formatLabel(run.arithmetic.format);
    const when = switched.step === 0 ? "from the start" : `after step ${switched.step}`;
    const slow = wideRate > limit;
    run.report("info", {
      code: "safeguard-switched",
      cause: `ran the layers under it in ${format} ${when}: ${switched.reason}`,
      cure: slow
        ? `In ${format} the factor is ${figure(wideRate)}, so precision is not the cause: strengthen those layers, align the coarsest mesh with the jumps of the coefficients, or raise \`contraction\``
        : "Widen the narrow formats to save the steps before the switch",
      fixes: slow || !narrowest ? undefined : widening(narrowest, "precision"),
    });
  }
}

const isNarrower = (format: Format, than: Format): boolean =>
  format.bits < than.bits || largestExponent(format) < Math.min(largestExponent(than), 1023);

const formatsIn = (value: LayerOption): Format[] => (typeof value === "object" ? [value].flat() : []);

function matrixFormats({ operator, origin }: Subproblem): Format[] {
  const source = sourceOf(operator);
  const { precision } = ASSEMBLERS.get(operator) ?? origin ?? {};
  return source ? [source.format] : Object.values(precision?.roles ?? {}).map(({ value }) => value);
}

function formatsOf(below: Subproblem): Format[] {
  const choices = below.layers.flatMap(({ precision, options }) => [precision, ...Object.values(options)]);
  return [...choices.flatMap(({ value }) => formatsIn(value)), ...matrixFormats(below)];
}

function inFormat(layer: Layer, format: Format): Layer {
  const replaced = (value: LayerOption): LayerOption =>
    Array.isArray(value) ? value.map(() => format) : typeof value === "object" ? format : value;
  const options = Object.entries(layer.options).map(
    ([name, option]) => [name, { ...option, value: replaced(option.value) }] as const,
  );
  return {
    ...layer,
    precision: { ...layer.precision, value: format, auto: false },
    options: Object.fromEntries(options),
  };
}

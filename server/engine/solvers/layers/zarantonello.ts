import { constant, type Scalar } from "../../../model/expression/scalar";
import { fillSlot } from "../../../report/diagnostic";
import { figure } from "../../../report/quantity";
import { convectionNorm } from "../corrections/convection-norm";
import { Corrections, Corrector, isSound } from "../corrections/corrections";
import { Progress } from "../corrections/progress";
import { iterate, type Steps } from "../iteration/iterate";
import { isSymmetric } from "../iteration/true-system";
import type { Finding, LayerRun, OuterMethod, Subproblem } from "../layer";
import { relatedOperator } from "../stack/reassembly";
import { storedMatrix } from "./direct";

/** The stop test takes a hundred steps without progress for stagnation, so it is shown no smaller damping than this. */
const LEAST_VISIBLE_DAMPING = 0.1;

/** It minimises the contraction sqrt((1 - damping)^2 + damping^2 kappa^2). */
const bestDamping = (kappa: number): number => Number((1 / (1 + kappa ** 2)).toPrecision(2));

/** Bringmann, Miraçi and Praetorius (2024), Algorithm 3: x += damping S^-1 (b - A x), with S symmetric. */
export const zarantonello: OuterMethod = (run, below, prepare) => {
  const symmetric = symmetricProblem(run, below);
  const inner = prepare(symmetric);
  const corrector = new Corrector(run);
  let measured: number | undefined;
  const kappa = (): number =>
    (measured ??= convectionNorm(run, storedMatrix(run), storedMatrix(run, symmetric.operator), inner.solve));
  const written = "damping" in run.layer.options ? (run.layer.options.damping.value as number) : undefined;
  const damping = written ?? bestDamping(kappa());
  if (written === undefined) tabulate(run, damping, kappa());

  const stride = run.layer.stop?.value.kind === "steps" ? 1 : Math.ceil(LEAST_VISIBLE_DAMPING / damping);

  function* steps(corrections: Corrections): Steps {
    const progress = new Progress(corrections, isSymmetric(run));
    const factor = run.arithmetic.round(damping);
    for (let state = corrections.start, gain = 0; state.residual !== 0;) {
      run.settings.monitor.tick();
      state = corrections.next(state, inner.solve, factor);
      if (!isSound(state)) return "overflow";
      const halt = progress.after(state);
      if (halt === "floor") break;
      if (halt) {
        const finding = noContraction(run, halt, progress.steps, damping, kappa());
        // What a diverging iteration leaves is no answer, whatever the stop rule.
        if (halt === "divergence") throw run.failure(finding);
        return finding;
      }
      gain += state.gain;
      if (progress.steps % stride === 0) {
        yield corrections.stepOf({ ...state, gain });
        gain = 0;
      } else run.iterations++;
    }
    return "exhausted";
  }
  return (load) => {
    const { history } = run.settings.monitor;
    const known = history.length;
    const solution = iterate(run, load, () => steps(new Corrections(corrector, load)));
    for (const series of history.slice(known))
      if (series.range === run.layer.range) series.x = series.x.map((step) => step * stride);
    return solution;
  };
};

/** Diffusion, Robin terms and the positive part of the reaction, which keep it definite without a fixed side. */
function symmetricProblem({ layer, settings }: LayerRun, below: Subproblem): Subproblem {
  if (!below.origin) return below;
  const { reaction } = below.origin.discretization.equation;
  const positive: Scalar =
    reaction.kind === "constant"
      ? constant(Math.max(reaction.value, 0))
      : { kind: "apply", operator: "max", operands: [reaction, constant(0)] };
  return {
    ...below,
    ...relatedOperator(layer, below.origin, { convection: [], reaction: positive }, settings.monitor),
  };
}

function noContraction(
  { layer }: LayerRun,
  halt: "divergence" | "stagnation",
  step: number,
  damping: number,
  kappa: number,
): Finding {
  const code = `solver-${halt}` as const;
  const what = `${halt === "divergence" ? "diverged" : "stagnated"} in step ${step}`;
  const best = bestDamping(kappa);
  if (!("damping" in layer.options) || damping <= best) {
    const cause = `${what}, although the damping ${damping} suits the convection: the equation is not coercive, or the layers under it solve too roughly`;
    return { code, cause, cure: "Solve with gmres or direct" };
  }
  return {
    code,
    cause: `${what}: the convection is ~ ${figure(kappa)} times as strong as the diffusion, so it contracts only with a damping below ~ ${figure(2 / (1 + kappa ** 2))}, and this is ${damping}`,
    cure: `Set \`damping = ${best}\`, or leave it out`,
    fixes: [fillSlot(`Set the damping to ${best}`, layer.options.damping.slot, String(best))],
  };
}

function tabulate(run: LayerRun, damping: number, kappa: number): void {
  run.tabulate({
    title: "Damping of zarantonello",
    description:
      "Estimates. kappa is the energy norm of the convection term, by power iteration. The contraction is that of a step with exact inner solves.",
    columns: ["kappa", "damping", "largest damping", "contraction"],
    rows: [[kappa, damping, 2 / (1 + kappa ** 2), Math.hypot(1 - damping, damping * kappa)]],
  });
}

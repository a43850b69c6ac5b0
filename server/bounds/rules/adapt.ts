import { isSimplex } from "../../engine/mesh/mesh";
import { listed } from "../../model/catalogue";
import { freshAlgebra } from "../../model/fresh-algebra";
import { nestedLayers } from "../../model/law/layers";
import { linearTerms } from "../../model/linear-output";
import type { Choice, Layer, LayerOption, Problem } from "../../model/problem";
import { type Diagnostic, fillSlot, type Severity } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { sampleData } from "../solution/data-samples";
import type { Setting } from "../setting";

type Options = Partial<Layer["options"]>;

/** The editor rules of `adapt` (Bringmann, Miraçi and Praetorius 2024), and of convection on a fixed mesh. */
export function adaptAdvice(setting: Setting, problem: Problem): Diagnostic[] {
  if (problem.layers[0].name !== "adapt") return pecletWarning(setting, problem);
  const refusals = [...unsupported(setting, problem), ...badGoal(setting, problem)];
  return refusals.length > 0 ? refusals : advice(problem);
}

function changing(
  code: Diagnostic["code"],
  severity: Severity,
  choice: Choice<unknown>,
  message: string,
  name: string,
  value: string,
): Diagnostic {
  return {
    code,
    severity,
    message,
    range: choice.range,
    fixes: [fillSlot(`Set ${name} to ${value}`, choice.slot, value)],
  };
}

function unsupported(
  { survey }: Setting,
  { layers: [{ options, range }], precision, equation }: Problem,
): Diagnostic[] {
  const { strategy, indicator, goal } = options as Options &
    Record<"strategy" | "indicator", Choice<LayerOption>>;
  const code = "adaptivity-unsupported";
  const refuse = (choice: Choice<unknown>, cause: string, name: string, value: string): Diagnostic[] => [
    changing(code, "error", choice, `${cause}. Set \`${name} = ${value}\`.`, name, value),
  ];
  if (!isSimplex(survey.element.shape)) {
    const simplex = survey.dimension === 2 ? "triangles" : "tetrahedra";
    return [
      {
        code,
        severity: "error",
        message: `\`adapt\` cannot bisect ${survey.element.shape} cells. Use a mesh of ${simplex}.`,
        range,
      },
    ];
  }
  // A law has refusals of its own.
  if (equation.law) return [];
  const isProjection = equation.class === "projection";
  if (indicator.value !== "flux" && (isProjection || strategy.value === "hp"))
    return refuse(
      indicator,
      `${isProjection ? "A projection" : "`hp`"} has no residual indicator`,
      "indicator",
      "flux",
    );
  if (strategy.value !== "hp") return [];
  if (goal) return refuse(strategy, "`hp` adapts to the energy error, and not to a goal", "strategy", "h");
  return precision.kernel.value.kind === "action"
    ? refuse(precision.kernel, "`hp` needs a stored matrix", "kernel", "matrix")
    : [];
}

function badGoal({ survey }: Setting, { layers, outputs, equation }: Problem): Diagnostic[] {
  const { goal }: Options = layers[0].options;
  if (!goal || equation.law) return [];
  const fault = { code: "goal-not-linear", severity: "error", range: goal.range } as const;
  const output = outputs.find(({ name }) => name === goal.value);
  const example = `\`output mass = integral(${equation.unknown})\``;
  if (!output) {
    const names = outputs.map(({ name }) => name);
    const cure = names.length > 0 ? `Use ${listed(names, "or")}` : `Add one, such as ${example}`;
    const fixes = names.map((name) => fillSlot(`Adapt to ${name}`, goal.slot, name));
    return [{ ...fault, message: `The goal must be the name of an \`output\`. ${cure}.`, fixes }];
  }
  const terms = linearTerms(freshAlgebra(), output.measurement, survey.dimension);
  const needsDiffusion =
    typeof terms !== "string" &&
    equation.class === "projection" &&
    terms.some(
      ({ sides, gradient }) =>
        sides ?? gradient.some((weight) => weight.kind !== "constant" || weight.value !== 0),
    );
  const objection = needsDiffusion ? "takes a gradient or a side, which the L2 norm does not control" : terms;
  if (typeof objection !== "string") return [];
  return [
    {
      ...fault,
      message: `The goal \`${output.name}\` ${objection}. Use an integral that is linear in the solution, such as ${example}.`,
    },
  ];
}

export const SINGLE_LEVEL = ["jacobi", "cg", "gmres", "ichol"];

function advice({ layers, requirement, equation }: Problem): Diagnostic[] {
  const [{ options, range }, ...under] = layers;
  const inner = equation.law ? nestedLayers(layers).linear : under;
  const { theta }: Options = options;
  const { nested, strategy, max_unknowns: size } = options;
  const code = "adaptivity-advice";
  const found: Diagnostic[] = [];
  if (!requirement && !size.written) {
    const message =
      "With no `require`, `adapt` aims at a relative error of 0.01. Add `require error <= ...` to set the target.";
    found.push({ code, severity: "info", message, range });
  }
  if (theta && (theta.value as number) > 0.8) {
    const message =
      "Above 0.8, `theta` comes close to uniform refinement, and a singularity may spoil the rate. Use 0.5.";
    found.push(changing(code, "warning", theta, message, "theta", "0.5"));
  }
  for (const name of strategy.value === "hp" ? [] : ["max_degree", "trial"]) {
    const message = `\`${name}\` has no effect unless \`strategy = hp\`. Remove it.`;
    if (options[name].written)
      found.push({ code: "no-effect", severity: "warning", message, range: options[name].range });
  }
  const [{ stop, name }] = inner;
  if (!nested.value && under[0].stop) {
    const message =
      "Starting from zero on each mesh, the solver takes more steps as the mesh grows. Set `nested = true`.";
    found.push(changing(code, "warning", nested, message, "nested", "true"));
  }
  if (!stop) return found;
  if (
    inner[0].written &&
    equation.class !== "projection" &&
    inner.every((layer) => SINGLE_LEVEL.includes(layer.name))
  ) {
    const message = `Without a multilevel layer, \`${name}\` takes more steps on each finer mesh, so the cost is not linear. Put \`multigrid\`, which needs a stored matrix, under \`cg\` or \`gmres\`.`;
    found.push({ code, severity: "warning", message, range: inner[0].range });
  }
  if (["balanced", "increment"].includes(stop.value.kind) && stop.value.value > 0.5) {
    const message =
      "With so loose a stop the loop converges, but its optimal rate is not assured. Use `balanced(0.1)`.";
    found.push(changing(code, "info", stop, message, "stop", "balanced(0.1)"));
  }
  return found;
}

/** Galerkin solutions oscillate once |b| h / (2 p K) passes 1. */
function pecletWarning({ survey }: Setting, { equation, mesh }: Problem): Diagnostic[] {
  if (equation.convection.length === 0) return [];
  const numbers = sampleData(equation, survey).inner.map(({ speed, diffusion, patch }) => {
    const size = survey.shrinkage * patch.determinant.largest ** (1 / survey.dimension);
    return diffusion > 0 ? (speed * size) / (2 * survey.element.degree * diffusion) : 0;
  });
  const peclet = Math.max(...numbers);
  if (!(peclet > 1)) return [];
  const halvings = Math.ceil(Math.log2(peclet));
  const isAffordable = survey.dofs * 2 ** (survey.dimension * halvings) <= 1e6;
  const fixes = isAffordable
    ? [
        fillSlot(
          "Refine the mesh until it is below 1",
          mesh.refine.slot,
          String(mesh.refine.value + halvings),
        ),
      ]
    : [];
  const message = `The cell Péclet number is ~ ${figure(peclet)}. Above 1 the solution may oscillate where it has layers. Refine the mesh, raise the degree, or use \`adapt\`.`;
  return [{ code: "cell-peclet", severity: "warning", message, range: mesh.range, fixes }];
}

import { fillSlot, type Fix } from "../../report/diagnostic";
import { type LayerEntry, layersAfter, listed, SPLINE_LAYERS, type Task, tasksUnder } from "../catalogue";
import { CONTACT_LAYERS } from "../contact/stack";
import type { Traits } from "../equation/evolution/traits";
import { needsLinearization } from "../law/layers";
import type { Choice, FormatChoice, KernelForm, Problem } from "../problem";
import type { Reporter } from "../reporter";
import { isVolumeSpace } from "../volumes/spaces";
import { type Item, spellArguments } from "../value";
import type { Place } from "./choices";

export interface StackLine {
  item: Item;
  entry: LayerEntry;
  place: Place;
}

/** What a stack must suit. A part is absent if it is faulty. */
export interface Situation extends Partial<Pick<Problem, "mesh" | "space" | "equation">> {
  kernel?: Choice<KernelForm>;
  /** The default, and those of the kernels' roles. */
  formats: FormatChoice[];
  /** Present for a problem in time. */
  evolution?: Traits;
}

/** Where a preconditioner or a solver may stand, a layer that can be both is a solver only with a `stop`. */
export function isAppliedOnce({ entry, item }: StackLine, outer: LayerEntry | undefined): boolean {
  const tasks = tasksUnder(outer).filter((task) => entry.accepts.includes(task));
  return tasks.includes("preconditioning") && !(tasks.includes("linear system") && item.written.has("stop"));
}

/** Whether the layers under these meet a matrix with convection. */
export const isUnsymmetric = (above: LayerEntry[], { equation, evolution }: Situation): boolean =>
  Boolean(equation?.convection.length ?? evolution?.asymmetry) &&
  !above.some(({ name, inner }) => inner?.symmetric ?? (evolution?.richards && name === "picard"));

/** In time, these serve the Richards equation alone. */
export const RICHARDS_ONLY = ["smoothing", "picard"];
const RICHARDS_LAYERS = ["backward_euler", "newton", ...RICHARDS_ONLY];

/** A step of the Richards equation is a nonlinear system, and not a stage. */
export const entryIn = (entry: LayerEntry, { evolution }: Pick<Situation, "evolution">): LayerEntry =>
  evolution?.richards && entry.inner?.task === "stages"
    ? { ...entry, inner: { task: "nonlinear system", default: "smoothing" } }
    : entry;

/** Reports a layer that cannot work under the lines above it, and offers those that can. */
export function mayStand(
  reporter: Reporter,
  line: StackLine,
  above: StackLine[],
  situation: Situation,
): boolean {
  const { entry, place } = line;
  const { kernel, space } = situation;
  const outer = above.map(({ entry }) => entryIn(entry, situation)).at(-1);
  const unsymmetric = isUnsymmetric(
    above.map(({ entry }) => entry),
    situation,
  );
  const fitsSpace = ({ name }: LayerEntry): boolean =>
    space?.name !== "bspline" || SPLINE_LAYERS.includes(name);
  const fitsKernel = ({ needsMatrix }: LayerEntry): boolean =>
    !(needsMatrix && kernel?.value.kind === "action");
  const fitsMatrix = (other: LayerEntry): boolean =>
    !(unsymmetric && other.needsSymmetry) || isAppliedOnce({ ...line, entry: other }, outer);
  const possible = layersAfter(outer, situation.evolution !== undefined).filter((other) =>
    servesKind(other, situation),
  );
  const usable = possible
    .filter((other) => fitsSpace(other) && fitsKernel(other) && fitsMatrix(other))
    .filter((other) => !lacksNewton(other, outer, situation))
    .map(({ name }) => name);
  if (lacksNewton(entry, outer, situation)) return reportMissingNewton(reporter, line, situation);
  if (usable.includes(entry.name)) return true;

  const inOrder = space?.name === "bspline" ? SPLINE_LAYERS.filter((name) => usable.includes(name)) : usable;
  const changes = inOrder.map((name) => fillSlot(`Change to ${name}`, place.slot, name));
  const instead = usable.length > 0 ? `Use ${listed(usable, "or")}` : "Remove this line";
  const refuse = (message: string, fixes: Fix[]): void =>
    reporter.error("layer-order", place.blame, message, fixes);
  const removal = reporter.removal(place.blame, `Remove ${entry.name}`);
  if (!servesKind(entry, situation)) {
    const cause = situation.evolution
      ? `\`${entry.name}\` ${situation.evolution.richards ? "does not serve the Richards equation" : "serves stationary problems only"}.`
      : situation.equation?.contact
        ? `\`${entry.name}\` does not serve contact${entry.name === "adapt" ? ", as bisection spoils the acute cells that its fluxes need" : ""}.`
        : entry.linearOnly
          ? `\`${entry.name}\` serves linear equations on \`lagrange\` and \`bspline\` only.`
          : `\`${entry.name}\` serves problems in time only, and the file has no \`time\`.`;
    refuse(`${cause} ${instead}.`, [...changes, removal]);
  } else if (situation.evolution && !outer && !possible.includes(entry)) {
    const over = possible.filter((other) => layersAfter(entryIn(other, situation)).includes(entry));
    const message = `A problem in time needs a layer that steps in time over \`${entry.name}\`, such as ${listed(
      (over.length > 0 ? over : possible).map(({ name }) => name),
      "or",
    )}.`;
    refuse(message, [...over.map(({ name }) => putOver(reporter, line, name)), ...changes]);
  } else if (!possible.includes(entry)) {
    const cause = !outer
      ? `\`${entry.name}\` cannot be the outermost layer.`
      : `\`${entry.name}\` cannot follow \`${outer.name}\`, which ${outer.inner ? `hands on ${outer.inner.task}` : "hands nothing on"}.`;
    const krylov = unsymmetric ? "gmres" : "cg";
    if (entry.accepts.includes("preconditioning") && usable.includes(krylov) && fitsKernel(entry))
      refuse(`${cause} It only preconditions: put \`${krylov}\` over it.`, [
        putOver(reporter, line, krylov),
        ...changes,
      ]);
    else refuse(`${cause} ${instead}.`, [...changes, removal]);
  } else if (!fitsSpace(entry)) {
    refuse(`\`${entry.name}\` cannot solve on a \`bspline\` space. ${instead}, or a \`lagrange\` space.`, [
      ...changes,
      removal,
    ]);
  } else if (kernel && !fitsKernel(entry)) {
    const message = `\`${entry.name}\` needs a matrix, but the kernel is an action. ${instead}, or set \`kernel = matrix\`.`;
    refuse(message, [...changes, fillSlot("Set kernel to matrix", kernel.slot, "matrix")]);
  } else reportAsymmetry(reporter, line, usable, situation.evolution?.asymmetry);
  return false;
}

const TIME_TASKS: Task[] = ["evolution", "stages", "phi functions"];
const NONLINEAR_TASKS: Task[] = ["nonlinear system", "smooth system"];

/** Whether a layer has a use in a problem of this kind: stationary, or in time. */
export function servesKind(
  { name, accepts, stationaryOnly, needsTime, linearOnly }: LayerEntry,
  { evolution, equation, space }: Pick<Situation, "evolution" | "equation" | "space">,
): boolean {
  // A file that asks for it is checked as a hyperbolic system, and never comes here.
  if (name === "ader") return false;
  if (evolution?.richards) {
    const isLinear = accepts.includes("linear system") || accepts.includes("preconditioning");
    return RICHARDS_LAYERS.includes(name) || (isLinear && !stationaryOnly && !linearOnly && !needsTime);
  }
  if (equation?.contact) return CONTACT_LAYERS.includes(name);
  if (linearOnly && (equation?.law || isVolumeSpace(space))) return false;
  const idle = equation && !equation.law ? [...TIME_TASKS, ...NONLINEAR_TASKS] : TIME_TASKS;
  if (!evolution) return !needsTime && accepts.some((task) => !idle.includes(task));
  return accepts.some((task) => task !== "problem") && !stationaryOnly;
}

/** Whether a layer would be handed more than the one linear system that it can solve. */
export function lacksNewton(
  { accepts }: LayerEntry,
  outer: LayerEntry | undefined,
  { evolution, equation }: Pick<Situation, "evolution" | "equation">,
): boolean {
  const isNonlinear = needsLinearization(equation) || evolution?.richards;
  if (isNonlinear && tasksUnder(outer).some((task) => NONLINEAR_TASKS.includes(task)))
    return accepts.includes("linear system") && !accepts.includes("nonlinear system");
  const isLinear = (evolution?.linearity ?? "linear") === "linear";
  return (
    !isLinear &&
    outer?.inner?.task === "stages" &&
    accepts.includes("linear system") &&
    !accepts.includes("stages")
  );
}

function reportMissingNewton(reporter: Reporter, line: StackLine, { evolution }: Situation): false {
  const cause = evolution?.linearity === "varying" ? "has a matrix that changes with time" : "is nonlinear";
  const message = `\`${line.entry.name}\` solves one linear system, but this problem ${cause}. Put \`newton\` over it.`;
  reporter.error("layer-order", line.place.blame, message, [putOver(reporter, line, "newton")]);
  return false;
}

function reportAsymmetry(reporter: Reporter, line: StackLine, usable: string[], cause = "convection"): void {
  const { entry, item, place } = line;
  const shared = [...item.written.keys()].every((name) => name === "precision" || name === "stop");
  const kept = shared && item.written.size > 0 ? `(${spellArguments(item).join(", ")})` : "";
  const preconditions = entry.accepts.includes("preconditioning");
  const fixes = [
    preconditions
      ? putOver(reporter, line, "gmres")
      : fillSlot("Change to gmres", place.slot, `gmres${kept}`),
    ...(usable.includes("zarantonello") && entry.accepts.includes("linear system")
      ? [putOver(reporter, line, "zarantonello")]
      : []),
  ];
  const cure = preconditions ? "Put `gmres` over it" : "Use `gmres`";
  const other = fixes.length > 1 ? ", or put `zarantonello` over it, which hands on the diffusion alone" : "";
  const message = `\`${entry.name}\` needs a symmetric matrix, and ${cause} makes this one unsymmetric. ${cure}${other}.`;
  reporter.error("needs-symmetry", place.blame, message, fixes);
}

function putOver(reporter: Reporter, { entry, place }: StackLine, name: string): Fix {
  const { start } = place.blame;
  const indent = /^[ \t]*/.exec(reporter.lines.line(reporter.lineOf(start)))?.[0] || "  ";
  const lineBreak = reporter.text.includes("\r\n") ? "\r\n" : "\n";
  return reporter.replacement(
    { start, end: start },
    name + lineBreak + indent,
    `Put ${name} over ${entry.name}`,
  );
}

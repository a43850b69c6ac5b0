import { fillSlot, type Fix } from "../../report/diagnostic";
import { type LayerEntry, layersAfter, listed, SPLINE_LAYERS, tasksUnder } from "../catalogue";
import type { Choice, FormatChoice, KernelForm, Problem } from "../problem";
import type { Reporter } from "../reporter";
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
}

/** Where a preconditioner or a solver may stand, a layer that can be both is a solver only with a `stop`. */
export function isAppliedOnce({ entry, item }: StackLine, outer: LayerEntry | undefined): boolean {
  const tasks = tasksUnder(outer).filter((task) => entry.accepts.includes(task));
  return tasks.includes("preconditioning") && !(tasks.includes("linear system") && item.written.has("stop"));
}

/** Whether the layers under these meet a matrix with convection. */
export const isUnsymmetric = (above: LayerEntry[], { equation }: Situation): boolean =>
  Boolean(equation?.convection.length) && !above.some(({ inner }) => inner?.symmetric);

/** Reports a layer that cannot work under the lines above it, and offers those that can. */
export function mayStand(
  reporter: Reporter,
  line: StackLine,
  above: StackLine[],
  situation: Situation,
): boolean {
  const { entry, place } = line;
  const { kernel, space } = situation;
  const outer = above.at(-1)?.entry;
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
  const possible = layersAfter(outer);
  const usable = possible
    .filter((other) => fitsSpace(other) && fitsKernel(other) && fitsMatrix(other))
    .map(({ name }) => name);
  if (usable.includes(entry.name)) return true;

  const inOrder = space?.name === "bspline" ? SPLINE_LAYERS.filter((name) => usable.includes(name)) : usable;
  const changes = inOrder.map((name) => fillSlot(`Change to ${name}`, place.slot, name));
  const instead = usable.length > 0 ? `Use ${listed(usable, "or")}` : "Remove this line";
  const refuse = (message: string, fixes: Fix[]): void =>
    reporter.error("layer-order", place.blame, message, fixes);
  const removal = reporter.removal(place.blame, `Remove ${entry.name}`);
  if (!possible.includes(entry)) {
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
  } else reportAsymmetry(reporter, line, usable);
  return false;
}

function reportAsymmetry(reporter: Reporter, line: StackLine, usable: string[]): void {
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
  const message = `\`${entry.name}\` needs a symmetric matrix, and convection makes this one unsymmetric. ${cure}${other}.`;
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

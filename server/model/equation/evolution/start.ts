import type { Equation as Line } from "../../../../grammar/tree";
import { derivative } from "../../expression/derivative";
import { dependsOn, type Scalar } from "../../expression/scalar";
import { substitute } from "../../expression/substitute";
import { Fault } from "../../reporter";
import { linearForm } from "../linear-form";
import { requireFinite, termsOf } from "../terms";
import { unknownsIn } from "../../expression/unknowns";
import { splitTerms, type Subject } from "./terms";

/** Reads `residual = 0` at the start as the value of the unknown. */
export function readStart({ algebra, unknown }: Subject, residual: Scalar, start: number): Scalar {
  const leaves = unknownsIn([residual]);
  const form = linearForm(algebra, residual, "unknown");
  const factor = form?.coefficients.get(leaves[0]);
  if (!form || !factor || leaves.length > 1 || algebra.has(residual, "normal")) {
    const message = `A start gives the value of one unknown: write \`${unknown} = ... at start\`, with no unknown and no \`normal\` on the right.`;
    throw new Fault("initial-value", message);
  }
  const value = substitute(algebra, algebra.divide(algebra.negate(form.free), factor), ({ kind }) =>
    kind === "time" ? algebra.constant(start) : undefined,
  );
  requireFinite([value]);
  return value;
}

const ROUNDING = 1e-12;

/** Diffusion with a negative coefficient amplifies short waves without limit. A nonlinear one is judged at the start. */
export function refuseBackwardDiffusion(
  subject: Subject,
  line: Line,
  diffusion: Scalar[],
  starts: Map<string, Scalar>,
  start: number,
): void {
  const { algebra, checker, probe, unknown } = subject;
  if (unknownsIn(diffusion).some(({ name }) => !starts.has(name))) return;
  const isNonlinear = dependsOn(diffusion, "unknown");
  const atStart = (leaf: Scalar): Scalar | undefined => {
    if (leaf.kind === "time" && isNonlinear) return algebra.constant(start);
    if (leaf.kind !== "unknown") return undefined;
    return leaf.axes.reduce((of, axis) => derivative(algebra, of, axis), starts.get(leaf.name) as Scalar);
  };
  const samples = probe.values(diffusion.map((entry) => substitute(algebra, entry, atStart)));
  if (!samples.some(hasNegativeDirection)) return;
  const term = termsOf(subject, line).find(({ scalar }) => {
    const terms = splitTerms(subject, scalar);
    return (
      typeof terms !== "string" &&
      terms.divergences.some(({ flux }) => flux.tensor.flat().some((entry) => entry !== algebra.zero))
    );
  });
  const what = term ? `The term ${checker.reporter.quote(term.node.span)}` : "This equation";
  const message = `${what} diffuses backward in time${isNonlinear ? " at the start" : ""}, so short waves grow without limit. Check its sign: in \`ddt(${unknown}) = div(K * grad(${unknown}))\`, K must not be negative anywhere.`;
  throw new Fault("not-elliptic", message, term?.node.span);
}

/** Whether elimination on a symmetric matrix, shifted by a little more than its rounding, meets a negative pivot. */
function hasNegativeDirection(matrix: number[]): boolean {
  const size = Math.sqrt(matrix.length);
  const shift = ROUNDING * Math.max(...matrix.map(Math.abs));
  const entries = matrix.map((entry, index) => (index % (size + 1) === 0 ? entry + shift : entry));
  for (let step = 0; step < size; step++) {
    const pivot = entries[step * size + step];
    if (pivot < 0) return true;
    for (let row = step + 1; row < size; row++) {
      const multiplier = entries[row * size + step] / pivot;
      for (let column = step; column < size; column++)
        entries[row * size + column] -= multiplier * entries[step * size + column];
    }
  }
  return false;
}

import type { Range } from "../../../grammar/positions";
import type { Format } from "../../engine/arithmetic/format";
import type { FormatChoice, KernelRole, Problem } from "../../model/problem";
import type { DiagnosticCode } from "../../report/codes";

/** Something that has a format: a kernel role, or a layer by its place in the stack. */
export type Owner = KernelRole | number;

/** A format that is expected to spoil the answer. */
export interface Risk {
  /** Whose format must widen to remove the risk. */
  owner: Owner;
  /** The owner, as a message calls it. */
  name: string;
  code: DiagnosticCode;
  range: Range;
  /** The relative error to expect. */
  error: number;
  /** In sentences. */
  cause: string;
  /** A cure other than a wider format, as a clause. */
  advice?: string;
}

export const choiceOf = ({ precision, layers }: Problem, owner: Owner): FormatChoice =>
  typeof owner === "number" ? layers[owner].precision : precision.roles[owner];

export function withFormat(problem: Problem, owner: Owner, value: Format): Problem {
  const choice = { ...choiceOf(problem, owner), value };
  const { precision, layers } = problem;
  if (typeof owner === "number")
    return { ...problem, layers: layers.with(owner, { ...layers[owner], precision: choice }) };
  return { ...problem, precision: { ...precision, roles: { ...precision.roles, [owner]: choice } } };
}

export const sameRange = (a: Range, b: Range): boolean =>
  a.start.line === b.start.line &&
  a.start.character === b.start.character &&
  a.end.line === b.end.line &&
  a.end.character === b.end.character;

import type { LineIndex, Span } from "../../grammar/positions";
import type { Expression, Name, Statement, SyntaxTree } from "../../grammar/tree";
import type { MeshPart, MeshPlan, Shape } from "../engine/mesh/mesh";
import type { Diagnostic } from "../report/diagnostic";
import type { Sweep } from "../report/study";
import type { Entry, Parameter } from "./catalogue";
import type { AnyProblem, Evolution } from "./evolution";
import type { Problem } from "./problem";
import type { Value } from "./value";

/** All that checking learns of a text. A half-typed file has everything but `problem`. */
export interface CheckedFile {
  text: string;
  tree: SyntaxTree;
  lines: LineIndex;
  /** In the order of the text. */
  diagnostics: Diagnostic[];
  /** Absent if there is any error. */
  problem?: AnyProblem;
  /** The parts of the problem that did check. Of an evolution, those that a stationary problem has too. */
  parts: Partial<Problem>;
  /** Present if the file states a problem in time: the parts of it that did check. */
  evolution?: Partial<Evolution>;
  bindings: Binding[];
  /** Every keyword and name that has a meaning, and each string or tag that names a side or region. In order. */
  occurrences: Occurrence[];
  /** The value of each expression node that has one. Those in a function's body have none. */
  values: Map<Expression, Value>;
  /** Also present if a built-in mesh has a faulty argument. */
  domain?: Domain;
  /** The absolute paths of the mesh files that were read, or looked for. */
  meshFiles: string[];
  /** Present if the file has a sound `study`. */
  study?: CheckedStudy;
}

export interface CheckedSweep extends Sweep {
  /** Each value as `--set` would give it. */
  sources: string[];
}

export interface CheckedStudy {
  sweeps: CheckedSweep[];
  /** The swept names that the `mesh` statement depends on. */
  meshNames: string[];
}

/** A name that the file declares. */
export interface Binding {
  kind: "let" | "function" | "parameter" | "unknown" | "output";
  name: string;
  /** The name where it is declared. */
  span: Span;
  /** The statement that declares it. A parameter is visible only there. */
  statement: Statement;
  /** A function's; empty for any other kind. */
  parameters: Binding[];
  /** Every use, without the declaration. */
  references: Span[];
  /** Absent for a parameter, and if the definition is faulty. */
  value?: Value;
  /** What `--set` put in the place of its definition. */
  override?: Expression;
}

export type Meaning =
  /** Also a statement's keyword and a role: see the entry's category. */
  | { kind: "entry"; entry: Entry }
  /** The name before `=` in a call. */
  | { kind: "argument"; entry: Entry; parameter: Parameter }
  /** A declaration or a use. */
  | { kind: "binding"; binding: Binding }
  | { kind: "side" | "region"; part: MeshPart };

export interface Occurrence {
  span: Span;
  meaning: Meaning;
}

/** What the rest of a file may know of its mesh. */
export interface Domain {
  /** If the mesh is faulty, a plan of the same kind with default arguments. */
  plan: MeshPlan;
  shape: Shape;
  dimension: number;
  regions: MeshPart[];
  sides: MeshPart[];
}

/** The occurrence that holds an offset, or ends at it. */
export function occurrenceAt({ occurrences }: CheckedFile, offset: number): Occurrence | undefined {
  return occurrences.findLast(({ span }) => span.start <= offset && offset <= span.end);
}

export const meaningOf = (file: CheckedFile, name: Name): Meaning | undefined =>
  file.occurrences.find(({ span }) => span.start === name.span.start && span.end === name.span.end)?.meaning;

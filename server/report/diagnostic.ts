import type { Range } from "../../grammar/positions";
import type { DiagnosticCode } from "./codes";

/** An error means that the file has no meaning, or that its run failed. A numerical risk is at most a warning. */
export type Severity = "error" | "warning" | "info" | "hint";

export interface TextEdit {
  range: Range;
  newText: string;
}

export interface Fix {
  title: string;
  edits: TextEdit[];
}

export interface Diagnostic {
  code: DiagnosticCode;
  severity: Severity;
  /** Plain text that names the cause and the cure. */
  message: string;
  range: Range;
  fixes?: Fix[];
}

/** A place for a value: replacing `range` by `before`, the value and `after` leaves a valid file. */
export interface Slot {
  range: Range;
  before: string;
  after: string;
}

export function fillSlot(title: string, slot: Slot, value: string): Fix {
  return { title, edits: [{ range: slot.range, newText: slot.before + value + slot.after }] };
}

/** Carries a diagnostic out of a computation that cannot go on. */
export class DiagnosticError extends Error {
  readonly diagnostic: Diagnostic;

  constructor(code: DiagnosticCode, message: string, range: Range, fixes?: Fix[]) {
    super(message);
    this.diagnostic = { code, severity: "error", message, range, ...(fixes && { fixes }) };
  }
}

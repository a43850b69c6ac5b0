import { ASSEMBLY_CODES } from "./assembly";
import { COMMAND_LINE_CODES } from "./command-line";
import { KERNEL_CODES } from "./kernels";
import { LANGUAGE_CODES } from "./language";
import { OUTPUT_CODES } from "./outputs";
import { RUN_CODES } from "./run";
import { SOLVER_CODES } from "./solvers";

/** Every diagnostic code with its entry in docs/diagnostics.md. Codes are stable: add, never rename. */
export const CODES_BY_TOPIC = {
  "The problem file": LANGUAGE_CODES,
  "Precisions and kernels": { ...KERNEL_CODES, ...ASSEMBLY_CODES },
  Solvers: SOLVER_CODES,
  "Runs and their errors": RUN_CODES,
  Outputs: OUTPUT_CODES,
  "The command line": COMMAND_LINE_CODES,
};

export type DiagnosticCode =
  | keyof typeof LANGUAGE_CODES
  | keyof typeof KERNEL_CODES
  | keyof typeof ASSEMBLY_CODES
  | keyof typeof SOLVER_CODES
  | keyof typeof RUN_CODES
  | keyof typeof OUTPUT_CODES
  | keyof typeof COMMAND_LINE_CODES;

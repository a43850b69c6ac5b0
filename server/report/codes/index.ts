import { ADAPTIVITY_CODES } from "./adaptivity";
import { ASSEMBLY_CODES } from "./assembly";
import { COMMAND_LINE_CODES } from "./command-line";
import { CONTACT_CODES } from "./contact";
import { ENERGY_CODES } from "./energy";
import { EXPONENTIAL_CODES } from "./exponential";
import { EULER_CODES } from "./euler";
import { HYPERBOLIC_CODES } from "./hyperbolic";
import { KERNEL_CODES } from "./kernels";
import { LANGUAGE_CODES } from "./language";
import { LAW_CODES } from "./laws";
import { MULTIGRID_CODES } from "./multigrid";
import { NONLINEAR_CODES } from "./nonlinear";
import { OUTPUT_CODES } from "./outputs";
import { PROGRESSIVE_CODES } from "./progressive";
import { RICHARDS_CODES } from "./richards";
import { RUN_CODES } from "./run";
import { RUNGE_KUTTA_CODES } from "./runge-kutta";
import { SOLVER_CODES } from "./solvers";
import { STOPPING_CODES } from "./stopping";
import { TIME_CODES } from "./time";
import { TUNING_CODES } from "./tuning";
import { VOLUME_CODES } from "./volumes";
import { WAVE_RUN_CODES } from "./wave-runs";

/** Every diagnostic code with its entry in docs/diagnostics.md. Codes are stable: add, never rename. */
export const CODES_BY_TOPIC = {
  "The problem file": LANGUAGE_CODES,
  "Precisions and kernels": { ...KERNEL_CODES, ...ASSEMBLY_CODES },
  Solvers: {
    ...SOLVER_CODES,
    ...STOPPING_CODES,
    ...MULTIGRID_CODES,
    ...PROGRESSIVE_CODES,
    ...NONLINEAR_CODES,
    ...ENERGY_CODES,
  },
  "Laws of diffusion": LAW_CODES,
  "Finite volumes": VOLUME_CODES,
  Contact: CONTACT_CODES,
  Adaptivity: ADAPTIVITY_CODES,
  "Time stepping": { ...TIME_CODES, ...EULER_CODES, ...EXPONENTIAL_CODES },
  "Runge-Kutta schemes": RUNGE_KUTTA_CODES,
  "The Richards equation": RICHARDS_CODES,
  "Hyperbolic systems": { ...HYPERBOLIC_CODES, ...WAVE_RUN_CODES },
  "Runs and their errors": RUN_CODES,
  Outputs: OUTPUT_CODES,
  Tuning: TUNING_CODES,
  "The command line": COMMAND_LINE_CODES,
};

type Topics = typeof CODES_BY_TOPIC;

export type DiagnosticCode = { [Topic in keyof Topics]: keyof Topics[Topic] }[keyof Topics];

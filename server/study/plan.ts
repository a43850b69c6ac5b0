import type { CheckOptions } from "../check";
import type { Diagnostic } from "../report/diagnostic";
import type { StudyRun, Sweep } from "../report/study";
import type { RunLimits, Task } from "./task";

export interface StudyPlan {
  /** If one is an error, there are no cases. */
  diagnostics: Diagnostic[];
  sweeps: Sweep[];
  cases: { set: StudyRun["set"]; task: Task }[];
  /** The absolute paths of the problem file and of every mesh file. */
  inputs: string[];
}

export declare function planStudy(text: string, options?: CheckOptions & { limits?: RunLimits }): StudyPlan;

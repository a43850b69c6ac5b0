import { Monitor } from "./engine/monitor";
import { solve } from "./engine/solve";
import type { AnyProblem } from "./model/evolution";
import type { Progress, Report } from "./report/report";
import { threadPool } from "./threads/pool";

export interface RunSettings {
  /** In seconds. Past it, the run ends with the status `stopped`. */
  timeLimit?: number;
  /** The most threads that the engine may use. Results do not depend on it. */
  threads?: number;
  /** Whether the report holds the mesh and the per-cell fields. */
  fields?: boolean;
  onProgress?: (progress: Progress) => void;
}

/** Solves a checked problem, and adds what the run finds to the report of its check. */
export function runProblem(problem: AnyProblem, checked: Report, settings: RunSettings = {}): Report {
  const monitor = new Monitor(settings.onProgress, settings.timeLimit, threadPool(settings.threads));
  const { kernelErrors, roundingError, roundingByRole, ...found } = solve(
    problem,
    monitor,
    settings.fields ?? false,
  );
  return {
    ...checked,
    ...found,
    diagnostics: [...checked.diagnostics, ...found.diagnostics],
    bounds: checked.bounds.map((bound) => {
      const rounding = bound.role === "all" ? roundingError : roundingByRole?.[bound.role];
      if (rounding !== undefined && bound.scale && bound.of === "solution")
        return { ...bound, actual: rounding / bound.scale };
      const measured = kernelErrors.find(({ of, role }) => of === bound.of && role === bound.role);
      return measured ? { ...bound, actual: measured.actual } : bound;
    }),
  };
}

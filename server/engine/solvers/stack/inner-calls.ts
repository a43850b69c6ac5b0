// A layer under another is called many times. These keep its stop, its curves and its complaints meaningful.
import type { Diagnostic } from "../../../report/diagnostic";
import type { ErrorProbes } from "../iteration/probes";
import { TrueSystem } from "../iteration/true-system";
import type { LayerRun, Solve } from "../layer";

/** An inner layer solves for the error of the layer above, so its solution's norm is the error above it. */
export function innerProbes(runOf: () => LayerRun): ErrorProbes {
  let system: TrueSystem | undefined;
  return {
    errorAbove: (correction) => {
      system ??= new TrueSystem(runOf(), correction);
      return Math.sqrt(Math.abs(system.curvature(correction)));
    },
  };
}

export class InnerCalls {
  private calls = 0;
  private readonly troubles = new Map<string, { first: Diagnostic; count: number }>();

  constructor(readonly run: LayerRun) {}

  /** Only the first call leaves curves. */
  watching(solve: Solve): Solve {
    const { diagnostics, settings } = this.run;
    const { history } = settings.monitor;
    return (load, spent) => {
      const [known, curves] = [diagnostics.length, history.length];
      this.calls++;
      try {
        return solve(load, spent);
      } finally {
        if (this.calls > 1) history.length = curves;
        for (const series of history.slice(curves))
          if (series.range === this.run.layer.range) series.name += " in its first call";
        for (const first of diagnostics.splice(known)) {
          const trouble = this.troubles.get(first.code) ?? { first, count: 0 };
          trouble.count++;
          this.troubles.set(first.code, trouble);
        }
      }
    };
  }

  /** One for each kind of trouble since the last time. None is an error: the outermost layer decides that. */
  collect(outerSucceeded: boolean): Diagnostic[] {
    const outer = this.run.outer?.layer.name;
    const diagnostics = [...this.troubles.values()].map(({ first, count }): Diagnostic => {
      const outcome = outerSucceeded ? `, and ${outer} made up for it` : "";
      const message = `${first.message} This happened in ${count} of ${this.calls} ${this.calls === 1 ? "call" : "calls"}${outcome}.`;
      const harmless = outerSucceeded || first.severity === "info";
      return { ...first, message, severity: harmless ? "info" : "warning" };
    });
    this.troubles.clear();
    this.calls = 0;
    return diagnostics;
  }
}

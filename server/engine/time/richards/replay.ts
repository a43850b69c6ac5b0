import type { Evolution } from "../../../model/evolution";
import { DiagnosticError } from "../../../report/diagnostic";
import { allFinite } from "../../linalg/vectors";
import type { Monitor } from "../../monitor";
import type { Taken } from "./march";
import type { Medium } from "./medium";
import { StepSolver } from "./step-solver";

/** A pass that repeats the user's steps, widths and iterations, so that only its formats or its solves differ. */
export class Replay {
  readonly solver: StepSolver;
  isSound = true;

  constructor(problem: Evolution, medium: Medium, monitor: Monitor) {
    this.solver = new StepSolver(problem, medium, monitor);
  }

  follow({ step: { time, dt }, systems }: Taken): void {
    if (!this.isSound) return;
    const { solver } = this;
    try {
      const step = solver.stepTo(time, dt);
      const x = step.old.slice();
      for (const { width, iterations } of systems)
        solver.solve(step, width, x, { after: ({ count }) => (count >= iterations ? "met" : undefined) });
      solver.keep(x);
      this.isSound = allFinite(x);
    } catch (fault) {
      if (!(fault instanceof DiagnosticError)) throw fault;
      this.isSound = false;
    }
  }
}

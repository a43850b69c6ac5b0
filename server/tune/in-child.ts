import { EngineChild } from "../engine-child";
import type { Tuning } from "../report/tuning";
import type { Engine, RunLimits } from "../study/task";
import { tune, type TuneOptions } from "./index";

/** In a process of its own, a run that hangs or exhausts the memory ends only itself. `limits` are for each run. */
export async function tuneInChild(
  text: string,
  options: Omit<TuneOptions, "run">,
  limits: RunLimits = {},
  start = (): Engine => new EngineChild(),
): Promise<Tuning> {
  let child = start();
  try {
    return await tune(text, {
      ...options,
      run(problem, checked, { signal, timeLimit: patience }) {
        if (!child.alive) child = start();
        const timeLimit =
          patience === undefined ? limits.timeLimit : Math.min(patience, limits.timeLimit ?? Infinity);
        return child.run(problem, checked, { ...limits, timeLimit, signal });
      },
    });
  } finally {
    child.kill();
  }
}

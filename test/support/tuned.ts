import { runProblem } from "../../server/run";
import { tune, type TuneOptions } from "../../server/tune";
import { applyEdits } from "../../server/tune/rewrite";

/** Tunes on the calling thread. `written` is the text with the answer. */
export async function tuned(text: string, options: Partial<TuneOptions> = {}) {
  const tuning = await tune(text, { run: runProblem, ...options });
  return { ...tuning, written: applyEdits(text, tuning.edits) };
}

export const POISSON = `mesh rectangle(cells = [4, 4])

pde u {
  -lap(u) = 1
  u = 0 on boundary
}
`;

export const DECAY = `time [0, 1]

pde u {
  ddt(u) = -u
  u = 1 at start
}
exact u = exp(-t)
`;

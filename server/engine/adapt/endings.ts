import type { Diagnostic } from "../../report/diagnostic";
import type { Remedy } from "../blame";
import type { Solution } from "../solution";
import type { AdaptSettings } from "./settings";

export const MOST_MESHES = 400;

/** Why an adaptive run ended. */
export type Ending = "met" | "size" | "meshes" | "time" | "resolution" | "noise" | "assembly" | "algebraic";

/** A clause that follows "stopped because". */
export function describeEnding(ending: Ending, { maxUnknowns }: AdaptSettings): string {
  return {
    met: "the tolerance is met",
    size: `the next mesh has more than ${maxUnknowns.toLocaleString("en")} unknowns`,
    meshes: `it reached its limit of ${MOST_MESHES} meshes`,
    time: "it reached the time limit",
    resolution: "the cells that hold the error are as small as fp64 coordinates allow",
    noise: "the error is as small as fp64 can certify",
    assembly: "the assembly error outweighs what a finer mesh would gain",
    algebraic: "the solver's error outweighs what a finer mesh would gain",
  }[ending];
}

/** What would lower the discretization error that is left. */
export function meshRemedy(ending: Ending, { range, target, hasDegree }: AdaptSettings): Remedy {
  const higherOrder = hasDegree ? ", or raise the degree" : "";
  const advice: Partial<Record<Ending, string>> = {
    met: "require a smaller error",
    size: `raise \`max_unknowns\`${higherOrder}`,
    time: `raise the time limit${higherOrder}`,
    meshes: "raise `theta`",
    resolution: "move the singular point to the origin, or smooth the data there",
    noise: "do nothing: only rounding is left",
  };
  return {
    range: ending === "met" && target ? target.range : range,
    advice: advice[ending] ?? "remove what blocks `adapt`",
  };
}

/** `last` is the solution that ended the run, which may be finer than the result. */
export function endingNote(
  ending: Ending,
  settings: AdaptSettings,
  last: Solution,
  mayBeZero: boolean,
): Diagnostic | undefined {
  const isAsked = !settings.target && (ending === "size" || ending === "noise");
  if (ending === "met" || isAsked) return undefined;
  const isBlocked = ending === "assembly" || ending === "algebraic";
  const { range, advice, fixes } = isBlocked ? last.obstacle().remedy() : meshRemedy(ending, settings);
  const cure =
    mayBeZero && settings.target?.relative && !isBlocked
      ? "The error is relative to a value that may be zero. If it is, write `require error <= ...`."
      : ending === "noise"
        ? "Require less."
        : `To go further, ${advice}.`;
  const message = `\`adapt\` stopped because ${describeEnding(ending, settings)}, and reports its best certified result. ${cure}`;
  const code = isBlocked ? "adaptivity-blocked" : ending === "time" ? "time-limit" : "adaptivity-limit";
  return { code, severity: "warning", message, range, ...(fixes?.length && { fixes }) };
}

import { inspect } from "../../server/check";
import type { Evolution } from "../../server/model/evolution";
import type { Problem } from "../../server/model/problem";

function posed(text: string, path: string) {
  const { problem, report } = inspect(text, { path });
  if (!problem) throw new Error(report.diagnostics.map(({ message }) => message).join("\n"));
  return problem;
}

/** Of a file that must be valid, with every `auto` resolved. */
export const stationaryOf = (text: string, path = "problem.mpde") => posed(text, path) as Problem;

/** Mesh files are those of the examples. */
export const evolutionOf = (text: string) => posed(text, "examples/problem.mpde") as Evolution;

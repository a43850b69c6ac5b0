import type { Evolution } from "../../model/evolution";
import type { Monitor } from "../monitor";
import { finiteDifferences } from "./differences";
import { lagrangeLines } from "./lines";
import type { SemiDiscrete } from "./semi-discrete";

/** It throws a DiagnosticError if the data are faulty. */
export function semiDiscrete(problem: Evolution, monitor?: Monitor): SemiDiscrete {
  return problem.space?.name === "lagrange" ? lagrangeLines(problem, monitor) : finiteDifferences(problem);
}

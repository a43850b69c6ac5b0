import type { Evolution } from "../../model/evolution";
import type { Monitor } from "../monitor";
import { finiteDifferences } from "./differences";
import type { SemiDiscrete } from "./semi-discrete";

/** It throws a DiagnosticError if the data are faulty. */
export function semiDiscrete(problem: Evolution, monitor?: Monitor): SemiDiscrete {
  monitor?.tick();
  return finiteDifferences(problem);
}

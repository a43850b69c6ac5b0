import type { Diagnostic } from "../report/diagnostic";
import type { Field, Table } from "../report/report";
import type { Problem } from "../model/problem";
import type { Certificate, Computed } from "./estimators/certificate";
import type { Monitor } from "./monitor";
import type { StackResult } from "./solvers/stack";

export interface Finished {
  problem: Problem;
  computed: Computed;
  solved: StackResult;
  certificate: Certificate;
  monitor: Monitor;
  withFields: boolean;
}

/** What a finished solve says about its solver. */
export const algebraicFindings: (finished: Finished) => {
  diagnostics: Diagnostic[];
  tables: Table[];
  maps: Field[];
} = () => ({ diagnostics: [], tables: [], maps: [] });

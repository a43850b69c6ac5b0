import type { Report } from "../report/report";
import type { KernelError } from "./blame";

/** What a run adds to the report of its check. It is filled in as the run goes, so that an early end loses nothing. */
export type Findings = Omit<Report, "version" | "bounds"> & {
  kernelErrors: KernelError[];
  /** Of an evolution, to stand beside its a priori bounds. */
  roundingError?: number;
  /** The same, with each role lowered alone. */
  roundingByRole?: Record<string, number>;
};

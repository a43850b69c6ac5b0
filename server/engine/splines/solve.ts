import type { Problem } from "../../model/problem";
import type { Findings } from "../findings";
import type { Monitor } from "../monitor";

export const solveOnSplines: (
  found: Findings,
  problem: Problem,
  monitor: Monitor,
  withFields: boolean,
) => void = () => {};

import { fillSlot } from "../../report/diagnostic";
import type { Checker } from "../checker";
import { numbersIn } from "../evaluation/types";
import type { Evolution } from "../evolution";
import { statementSlot } from "./choices";

export function checkTime(checker: Checker): Evolution["time"] | undefined {
  const statement = checker.first("time");
  const interval = statement && checker.value(statement.value, { kind: "interval" }, "`time`");
  if (!interval) return undefined;
  const [start, end] = numbersIn(interval);
  return { start, end, range: checker.reporter.range(statement.span) };
}

/** One error, however often a file without `time` speaks of it. */
export function reportMissingTime(checker: Checker): void {
  const { reporter, resolver } = checker;
  const starts =
    checker.first("pde")?.block.items.flatMap(({ atStart, span }) => (atStart ? span : [])) ?? [];
  const use = [...resolver.timeUses, ...starts].sort((a, b) => a.start - b.start).at(0);
  if (!use || checker.first("time") || resolver.excused.has("time")) return;
  const fix = fillSlot("Add a time statement", statementSlot(reporter, "time ", ""), "[0, 1]");
  const cure = resolver.evolves
    ? "Add one, such as `time [0, 1]`."
    : "Add one, with an equation for a `ddt` and a start; or define the name with `let`.";
  const message = `${reporter.quote(use)} belongs to a problem in time, but the file has no \`time\` statement. ${cure}`;
  reporter.error("missing", use, message, resolver.evolves ? [fix] : []);
}

import { figure } from "../../server/report/quantity";
import type { Report } from "../../server/report/report";
import { caption, element, section, table } from "../dom";
import { figuresIn, significant } from "../wording";

export function outputsSection(report: Report, previous: Report | undefined): HTMLElement | undefined {
  const entries = Object.entries(report.outputs);
  if (entries.length === 0) return undefined;
  const errors = new Map(Object.entries(report.outputErrors ?? {}));
  const before = new Map(Object.entries(previous?.outputs ?? {}));
  const judged = entries.some(([name]) => errors.has(name));
  const compared = entries.some(([name]) => before.has(name));
  const rows = entries.map(([name, value]) => {
    const old = before.get(name);
    const comparison = old === undefined ? ["", ""] : [significant(old, 10), figure(value - old)];
    const error = element("span", {}, figuresIn(errors.get(name) ?? {}).join(", ") || "not known");
    return [name, significant(value, 10), ...(judged ? [error] : []), ...(compared ? comparison : [])];
  });
  return section(
    "outputs",
    "Outputs",
    table(
      ["name", "value", ...(judged ? ["error"] : []), ...(compared ? ["previous run", "change"] : [])],
      rows,
    ),
    judged && caption("Errors are absolute. A figure after <= is a proven bound, one after ~ an estimate."),
  );
}

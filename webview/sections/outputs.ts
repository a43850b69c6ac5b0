import { figure } from "../../server/report/quantity";
import type { Report } from "../../server/report/report";
import { section, table } from "../dom";
import { significant } from "../wording";

export function outputsSection({ outputs }: Report, previous: Report | undefined): HTMLElement | undefined {
  const entries = Object.entries(outputs);
  if (entries.length === 0) return undefined;
  const before = new Map(Object.entries(previous?.outputs ?? {}));
  const compared = entries.some(([name]) => before.has(name));
  const rows = entries.map(([name, value]) => {
    const old = before.get(name);
    const comparison = old === undefined ? ["", ""] : [significant(old, 10), figure(value - old)];
    return [name, significant(value, 10), ...(compared ? comparison : [])];
  });
  return section(
    "outputs",
    "Outputs",
    table(["name", "value", ...(compared ? ["previous run", "change"] : [])], rows),
  );
}

import { listed } from "../../model/catalogue";
import type { Problem } from "../../model/problem";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import type { Setting } from "../setting";
import { actionText } from "./hints";
import { type Risk, sameRange } from "./risk";
import { wideningFix } from "./widening";

/** One warning for each line, about the worst of its risks. */
export function warningsOf(setting: Setting, problem: Problem, risks: Risk[]): Diagnostic[] {
  const worstFirst = risks.toSorted((a, b) => (a.error === b.error ? 0 : b.error - a.error));
  return worstFirst.flatMap((risk): Diagnostic[] => {
    const [worst, ...others] = worstFirst.filter(({ range }) => sameRange(range, risk.range));
    if (risk !== worst) return [];
    const fix = fixOf(setting, problem, risk);
    const names = others.map(({ name }) => name);
    const also = names.length > 0 ? ` It is also too narrow for ${listed(names, "and")}.` : "";
    const message = `${risk.cause}${also} ${cureOf(risk, fix)}`;
    return [
      { code: risk.code, severity: "warning", message, range: risk.range, ...(fix && { fixes: [fix] }) },
    ];
  });
}

function fixOf(setting: Setting, problem: Problem, { code, owner }: Risk): Fix | undefined {
  const { kernel, unit } = problem.precision;
  if (code === "tile-evaluation" && kernel.value.kind === "action")
    return fillSlot(
      "Use plain evaluation",
      kernel.slot,
      actionText({ ...kernel.value, evaluation: "plain" }),
    );
  const fix = wideningFix(setting, problem, owner);
  return fix ?? (code === "short-accumulator" ? fillSlot("Use no unit", unit.slot, "none") : undefined);
}

function cureOf({ advice }: Risk, fix: Fix | undefined): string {
  const cure = fix?.title ?? "No standard format would do: ask for less accuracy";
  return `${cure}${advice ? `, or ${advice}` : ""}.`;
}

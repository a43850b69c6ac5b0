import { LineIndex } from "../../grammar/positions";
import { inspect } from "../check";
import { reportToJson } from "../report/json";
import { emptyReport, type Report } from "../report/report";
import { checkText } from "../report/text";
import { type Command, EXIT_CODES, overrides, Refusal, REPORT_OPTIONS } from "./command";
import { readProblemFile } from "./problem-file";
import { complain, styleOf } from "./terminal";

export const check: Command = {
  name: "check",
  files: "FILE...",
  summary: "print diagnostics and a priori bounds; solve nothing",
  options: REPORT_OPTIONS,

  async perform(call) {
    const set = overrides(call);
    const json = call.options.has("json");
    const reports: Report[] = [];
    for (const argument of call.files) {
      try {
        const { name, path, text } = await readProblemFile(argument);
        const { report } = inspect(text, { path, set });
        const gap = reports.length > 0 ? "\n" : "";
        if (!json)
          process.stdout.write(
            gap + checkText(report, { name, lines: new LineIndex(text) }, styleOf(process.stdout)),
          );
        reports.push(report);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (!json) complain(error.message);
        reports.push(emptyReport("invalid", [error.diagnostic]));
      }
    }
    if (json) process.stdout.write(`${reportToJson(reports.length === 1 ? reports[0] : reports)}\n`);
    return reports.reduce((worst, { status }) => Math.max(worst, EXIT_CODES[status]), 0);
  },
};

import { LineIndex } from "../../grammar/positions";
import { inspect } from "../check";
import type { ChildSettings } from "../engine-child";
import type { Problem } from "../model/problem";
import { reportToJson, withoutFields } from "../report/json";
import type { Report } from "../report/report";
import { runText } from "../report/text";
import { type Command, EXIT_CODES, numberOption, overrides, REPORT_OPTIONS } from "./command";
import { EXPORT_OPTIONS, planExports } from "./exports";
import { readProblemFile } from "./problem-file";
import { complain, progressLine, styleOf } from "./terminal";

/** Up to this many unknowns no run can exhaust the memory, and starting a process would take longer than most. */
const SMALL_PROBLEM = 5000;

export const run: Command = {
  name: "run",
  files: "FILE",
  summary: "solve a problem, and split its error into causes",
  options: {
    ...REPORT_OPTIONS,
    fields: { help: "with --json, add the mesh, the solution and the error maps" },
    ...EXPORT_OPTIONS,
    threads: { value: "N", help: "use at most N threads; the results do not depend on it" },
    "time-limit": { value: "SECONDS", help: "stop the run after this time" },
    "memory-limit": { value: "MB", help: "stop the run past this memory (default: 80% of the machine's)" },
  },

  async perform(call) {
    const set = overrides(call);
    const limits = {
      threads: numberOption(call, "threads", "whole number"),
      timeLimit: numberOption(call, "time-limit", "number"),
      memoryLimit: numberOption(call, "memory-limit", "number"),
    };
    const { name, path, text } = await readProblemFile(call.files[0]);
    const { file, problem, report: checked } = inspect(text, { path, set });
    const exports = planExports(call, [...(path ? [path] : []), ...file.meshFiles]);
    const json = call.options.has("json");
    const printsFields = json && call.options.has("fields");

    const report = problem
      ? await solve(problem, checked, { ...limits, fields: printsFields || exports.length > 0 })
      : checked;
    const refusals = problem ? exports.flatMap((write) => write(report, name)) : [];
    if (json) {
      const diagnostics = [...report.diagnostics, ...refusals.map(({ diagnostic }) => diagnostic)];
      process.stdout.write(
        `${reportToJson({ ...(printsFields ? report : withoutFields(report)), diagnostics })}\n`,
      );
    } else {
      process.stdout.write(runText(report, { name, lines: new LineIndex(text) }, styleOf(process.stdout)));
      for (const { message } of refusals) complain(message);
    }
    return EXIT_CODES[report.status] || (refusals.length > 0 ? EXIT_CODES.invalid : 0);
  },
};

/** Only a child process can be held to a limit, or run out of memory and leave a diagnostic. */
async function solve(problem: Problem, checked: Report, settings: ChildSettings): Promise<Report> {
  const progress = progressLine();
  const watched = { ...settings, onProgress: progress.show };
  const limited = settings.timeLimit !== undefined || settings.memoryLimit !== undefined;
  try {
    if (!limited && (checked.dofs ?? Infinity) <= SMALL_PROBLEM)
      return (await import("../run")).runProblem(problem, checked, watched);
    const { EngineChild } = await import("../engine-child");
    return await new EngineChild().run(problem, checked, watched);
  } finally {
    progress.clear();
  }
}

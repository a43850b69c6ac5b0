import { LineIndex } from "../../grammar/positions";
import { inspect } from "../check";
import { type ChildSettings, EngineChild } from "../engine-child";
import type { AnyProblem } from "../model/evolution";
import { reportToJson, withoutFields } from "../report/json";
import type { Report } from "../report/report";
import { runText } from "../report/text";
import { type Command, EXIT_CODES, numberOption, overrides, REPORT_OPTIONS } from "./command";
import { EXPORT_OPTIONS, planExports } from "./exports";
import { readProblemFile } from "./problem-file";
import { complain, progressLine, styleOf } from "./terminal";

/** Up to this many unknowns no run can exhaust the memory, and starting a process would take longer than most. */
const SMALL_PROBLEM = 5000;
/** A text with this is likely to need the engine's process, which can load while the file is being checked. */
const LOOKS_LARGE = /^[^#\n]*(\brefine *= *(?![0-3]\b)\S|\bcells *= *\[?\d{3})/m;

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
    const limited = limits.timeLimit !== undefined || limits.memoryLimit !== undefined;
    const started = limited || LOOKS_LARGE.test(text) ? new EngineChild() : undefined;
    const { file, problem, report: checked } = inspect(text, { path, set });
    const exports = planExports(call, [...(path ? [path] : []), ...file.meshFiles]);
    const json = call.options.has("json");
    const printsFields = json && call.options.has("fields");

    // Only a child process can be held to a limit, or run out of memory and leave a diagnostic.
    const needsChild = problem !== undefined && (limited || (checked.dofs ?? Infinity) > SMALL_PROBLEM);
    if (!needsChild) started?.kill();
    const child = needsChild ? (started ?? new EngineChild()) : undefined;
    const report = problem
      ? await solve(problem, checked, child, { ...limits, fields: printsFields || exports.length > 0 })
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

async function solve(
  problem: AnyProblem,
  checked: Report,
  child: EngineChild | undefined,
  settings: ChildSettings,
): Promise<Report> {
  const progress = progressLine();
  const watched = { ...settings, onProgress: progress.show };
  try {
    return child
      ? await child.run(problem, checked, watched)
      : (await import("../run")).runProblem(problem, checked, watched);
  } finally {
    progress.clear();
  }
}

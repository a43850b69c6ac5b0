import { LineIndex } from "../../grammar/positions";
import { EngineChild } from "../engine-child";
import { reportToJson } from "../report/json";
import { tuningText } from "../report/text-tuning";
import { spellChoices, type Tuning } from "../report/tuning";
import { tune as search, type TuneOptions } from "../tune";
import { applyEdits } from "../tune/rewrite";
import {
  type Command,
  EXIT_CODES,
  invalidCall,
  numberOption,
  overrides,
  Refusal,
  REPORT_OPTIONS,
} from "./command";
import { OutputFile } from "./output-file";
import { type ProblemFile, readProblemFile, STANDARD_INPUT } from "./problem-file";
import { complain, progressLine, styleOf } from "./terminal";

export const tune: Command = {
  name: "tune",
  files: "FILE",
  summary: "find the cheapest formats that meet `require`",
  options: {
    ...REPORT_OPTIONS,
    json: { help: "print the choices, the costs, the runs and the report as JSON, and nothing else" },
    write: { help: "write the formats into the file, keeping its comments" },
    "time-limit": { value: "SECONDS", help: "stop the search after this time, with the best answer so far" },
  },

  async perform(call) {
    const set = overrides(call);
    const timeLimit = numberOption(call, "time-limit", "number");
    const writes = call.options.has("write");
    if (writes && call.files[0] === STANDARD_INPUT)
      throw invalidCall(
        "--write needs a file to change, not standard input. Name the file, or leave --write out.",
      );
    const file = await readProblemFile(call.files[0]);
    const { name, path, text } = file;
    const output = writes ? new OutputFile(name) : undefined;

    const tuning = await watchedSearch(text, { path, set, timeLimit });
    const refusal = output && tuning.edits.length > 0 ? await write(output, file, tuning) : undefined;
    if (call.options.has("json")) {
      const diagnostics = [...tuning.diagnostics, ...(refusal ? [refusal.diagnostic] : [])];
      process.stdout.write(`${reportToJson({ ...tuning, diagnostics })}\n`);
    } else {
      const sameSet = Object.keys(set).length > 0 ? " They hold for the same --set." : "";
      const done = writes
        ? `Wrote these formats to ${name}.${sameSet}`
        : "Add --write to put these formats in the file.";
      const closing = refusal ? "" : tuning.edits.length > 0 ? done : "The file has these formats already.";
      process.stdout.write(
        tuningText(tuning, { name, lines: new LineIndex(text) }, styleOf(process.stdout), closing),
      );
      if (refusal) complain(refusal.message);
    }
    return refusal ? EXIT_CODES.invalid : EXIT_CODES[tuning.status];
  },
};

/** In a process of its own, a run that hangs or exhausts the memory ends only itself. */
async function watchedSearch(text: string, options: Omit<TuneOptions, "run">): Promise<Tuning> {
  const progress = progressLine();
  let child = new EngineChild();
  try {
    return await search(text, {
      ...options,
      run(problem, checked, settings) {
        if (!child.alive) child = new EngineChild();
        return child.run(problem, checked, settings);
      },
      onProgress: ({ trials, running, mostRuns }) =>
        progress.show({ stage: `run ${trials.length + 1} of at most ${mostRuns}: ${spellChoices(running)}` }),
    });
  } finally {
    progress.clear();
    child.kill();
  }
}

async function write(
  output: OutputFile,
  { name, text, encode }: ProblemFile,
  { edits }: Tuning,
): Promise<Refusal | undefined> {
  try {
    const now = await readProblemFile(name);
    if (!now.encode(now.text).equals(encode(text)))
      return output.refusal("it changed during the search. Tune it again");
    output.write(() => encode(applyEdits(text, edits)));
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

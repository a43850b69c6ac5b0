import { LineIndex } from "../../grammar/positions";
import { reportToJson } from "../report/json";
import { emptyReport } from "../report/report";
import { tuningText } from "../report/text-tuning";
import { invalidTuning, spellChoices, type Tuning } from "../report/tuning";
import { tuneInChild } from "../tune/in-child";
import { applyEdits } from "../tune/rewrite";
import {
  type Call,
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
    try {
      return await performTuning(call);
    } catch (error) {
      if (!(error instanceof Refusal && call.options.has("json"))) throw error;
      process.stdout.write(`${reportToJson(invalidTuning(emptyReport("invalid", [error.diagnostic])))}\n`);
      return EXIT_CODES.invalid;
    }
  },
};

async function performTuning(call: Call): Promise<number> {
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

  const progress = progressLine();
  const tuning = await tuneInChild(text, {
    path,
    set,
    timeLimit,
    onProgress: ({ trials, running, mostRuns }) =>
      progress.show({ stage: `run ${trials.length + 1} of at most ${mostRuns}: ${spellChoices(running)}` }),
  }).finally(progress.clear);
  const refusal = output && tuning.edits.length > 0 ? await write(output, file, tuning) : undefined;
  if (call.options.has("json")) {
    const diagnostics = [...tuning.diagnostics, ...(refusal ? [refusal.diagnostic] : [])];
    process.stdout.write(`${reportToJson({ ...tuning, diagnostics })}\n`);
  } else {
    const hasSet = Object.keys(set).length > 0;
    const sameSet = hasSet ? " They hold for the same --set." : "";
    const already = hasSet
      ? "The file gives these formats with the same --set, which is never written to it."
      : "The file has these formats already.";
    const done = writes
      ? `Wrote these formats to ${name}.${sameSet}`
      : "Add --write to put these formats in the file.";
    const closing = refusal ? "" : tuning.edits.length > 0 ? done : already;
    process.stdout.write(
      tuningText(tuning, { name, lines: new LineIndex(text) }, styleOf(process.stdout), closing),
    );
    if (refusal) complain(refusal.message);
  }
  return refusal ? EXIT_CODES.invalid : EXIT_CODES[tuning.status];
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

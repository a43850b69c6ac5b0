import { basename } from "node:path";
import { LineIndex } from "../../grammar/positions";
import { studyPage } from "../../webview/page";
import { reportToJson } from "../report/json";
import { emptyStudy, setText, type Study, type StudyProgress } from "../report/study";
import { studyCsv } from "../report/study-csv";
import { studyText } from "../report/study-text";
import { localPool } from "../study/local-pool";
import { planStudy } from "../study/plan";
import { runStudy } from "../study/run-study";
import {
  type Call,
  type Command,
  EXIT_CODES,
  numberOption,
  overrides,
  Refusal,
  REPORT_OPTIONS,
} from "./command";
import { type Documents, pageAssets, planDocuments } from "./exports";
import { readProblemFile } from "./problem-file";
import { SLURM_OPTIONS, slurmExecutor } from "./slurm-options";
import { complain, progressLine, styleOf } from "./terminal";

const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const DOCUMENTS: Documents<Study> = {
  csv: studyCsv,
  html: (result, problemName) => studyPage(basename(problemName), result, pageAssets()),
};

export const study: Command = {
  name: "study",
  files: "FILE",
  summary: "run each case of the `study` block, or resume",
  options: {
    json: { help: "print every run's report as JSON, and nothing else" },
    set: { ...REPORT_OPTIONS.set, help: "replace the value of a `let`, or fix a swept one; may be repeated" },
    csv: { value: "FILE", help: "write a row for each run" },
    html: { value: "FILE", help: "write the curves and the table as one offline page" },
    store: { value: "DIR", help: "keep finished runs here (default: .mpde-store beside the file)" },
    jobs: { value: "N", help: "run N cases at once (default: one for each core)" },
    threads: { value: "N", help: "use at most N threads in each run" },
    "time-limit": { value: "SECONDS", help: "stop each run after this time" },
    "memory-limit": { value: "MB", help: "stop each run past this memory" },
    ...SLURM_OPTIONS,
  },

  async perform(call) {
    try {
      return await performStudy(call);
    } catch (error) {
      if (!(error instanceof Refusal && call.options.has("json"))) throw error;
      process.stdout.write(`${reportToJson(emptyStudy("invalid", [error.diagnostic]))}\n`);
      return EXIT_CODES.invalid;
    }
  },
};

async function performStudy(call: Call): Promise<number> {
  const set = overrides(call);
  const limits = {
    threads: numberOption(call, "threads", "whole number"),
    timeLimit: numberOption(call, "time-limit", "number"),
    memoryLimit: numberOption(call, "memory-limit", "number"),
  };
  const executor = slurmExecutor(call) ?? localPool(numberOption(call, "jobs", "whole number"));
  const { name, path, text } = await readProblemFile(call.files[0]);
  const plan = planStudy(text, { path, set, limits });
  const exports = planDocuments(call, plan.inputs, DOCUMENTS);

  const progress = progressLine();
  const result = await interruptible((signal) =>
    runStudy(plan, {
      store: call.options.get("store")?.at(-1),
      executor,
      signal,
      onProgress: (news) => progress.show({ stage: progressText(news) }),
    }),
  ).finally(progress.clear);

  // A part of the table must not replace a whole one.
  const isWhole = result.status !== "invalid" && result.runs.length === plan.cases.length;
  const refusals = isWhole ? exports.flatMap((write) => write(result, name)) : [];
  if (call.options.has("json")) {
    const diagnostics = [...result.diagnostics, ...refusals.map(({ diagnostic }) => diagnostic)];
    process.stdout.write(`${reportToJson({ ...result, diagnostics })}\n`);
  } else {
    process.stdout.write(studyText(result, { name, lines: new LineIndex(text) }, styleOf(process.stdout)));
    for (const { message } of refusals) complain(message);
  }
  return EXIT_CODES[result.status] || (refusals.length > 0 ? EXIT_CODES.invalid : 0);
}

/** The first interrupt lets the work end what it started. A second one ends this process at once. */
async function interruptible<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const release = (): void => INTERRUPTS.forEach((name) => process.off(name, interrupt));
  const interrupt = (): void => {
    release();
    controller.abort();
  };
  for (const name of INTERRUPTS) process.on(name, interrupt);
  return work(controller.signal).finally(release);
}

function progressText({ done, total, running, note }: StudyProgress): string {
  const runs = running.map(({ set, progress }) => setText(set) + (progress ? `: ${progress.stage}` : ""));
  return [`${done} of ${total} runs`, ...(note ? [note] : []), ...runs].join(" | ");
}

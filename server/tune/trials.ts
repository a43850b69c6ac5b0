// Checks and runs candidates, and keeps the cheapest that meets the tolerance.
import { setImmediate } from "node:timers/promises";
import { inspect, type Inspection } from "../check";
import type { CheckedFile } from "../model/checked-file";
import type { Report } from "../report/report";
import type { Trial } from "../report/tuning";
import type { TuneOptions } from "./index";
import { choicesOf, type Settings } from "./knobs";
import { rewrite } from "./rewrite";
import { type Space, totalCost } from "./space";

const MOST_RUNS = 30;
/** A narrow format is slower to emulate and may never converge. It gets this many times the seconds of fp64. */
const PATIENCE = 12;
const LEAST_SECONDS = 6;

export interface Outcome {
  settings: Settings;
  text: string;
  report: Report;
  trial: Trial;
}

export class Trials {
  /** The first is the baseline. */
  readonly outcomes: Outcome[] = [];
  /** Whether the search was aborted, or met its own time limit. */
  stopped = false;
  private readonly inspections = new Map<string, Inspection | undefined>();
  private readonly deadline: number;
  private patience = Infinity;

  constructor(
    readonly space: Space,
    private readonly given: Inspection,
    private readonly options: TuneOptions,
  ) {
    this.deadline = seconds() + (options.timeLimit ?? Infinity);
    this.inspections.set(space.key(space.given), given);
  }

  get file(): CheckedFile {
    return this.given.file;
  }

  get runsLeft(): number {
    this.stopped ||= Boolean(this.options.signal?.aborted) || seconds() >= this.deadline;
    return this.stopped ? 0 : MOST_RUNS - this.outcomes.length;
  }

  /** One that keeps the file's unit beats any that does not. Among equals, the file as it is, then the first. */
  get best(): Outcome | undefined {
    const drops = ({ settings }: Outcome): number => Number(settings.unit !== this.space.given.unit);
    const edits = ({ text }: Outcome): number => Number(text !== this.file.text);
    return this.outcomes
      .filter(({ trial }) => trial.met)
      .sort((a, b) => drops(a) - drops(b) || costOf(a) - costOf(b) || edits(a) - edits(b))
      .at(0);
  }

  outcomeOf(settings: Settings): Outcome | undefined {
    const key = this.space.key(settings);
    return this.outcomes.find((outcome) => this.space.key(outcome.settings) === key);
  }

  /** The runs that missed the tolerance with formats that are nowhere narrower, unless the best shows that luck beats them. */
  missesBehind(settings: Settings): Outcome[] {
    const { space, best } = this;
    return this.outcomes.filter(
      ({ trial, settings: tried }) =>
        !trial.met && space.covers(tried, settings) && !(best && space.covers(tried, best.settings)),
    );
  }

  missBehind(settings: Settings): Outcome | undefined {
    return this.missesBehind(settings).at(-1);
  }

  /** The check and the bounds of the edited text. Absent if it is not valid. */
  async inspect(settings: Settings): Promise<Inspection | undefined> {
    const key = this.space.key(settings);
    if (!this.inspections.has(key)) {
      // The editor's server has requests to answer meanwhile.
      await setImmediate();
      const text = rewrite(this.file, settings, this.options);
      const inspection = text === undefined ? undefined : inspect(text, this.options);
      this.inspections.set(key, inspection?.problem && inspection);
    }
    return this.inspections.get(key);
  }

  /** Never runs the same settings twice. Absent if they are not valid, or if no run is left. */
  async run(settings: Settings): Promise<Outcome | undefined> {
    const known = this.outcomeOf(settings);
    if (known || this.runsLeft <= 0) return known;
    const { problem, file, report: checked } = (await this.inspect(settings)) ?? {};
    if (!problem || !file || !checked || this.runsLeft <= 0) return undefined;
    const { run, signal, onProgress } = this.options;
    const choices = choicesOf(this.space.knobs, settings);
    onProgress?.({ trials: this.outcomes.map(({ trial }) => trial), running: choices, mostRuns: MOST_RUNS });

    const started = seconds();
    const timeLimit = Math.min(this.patience, this.deadline - started);
    const report = await run(problem, checked, { signal, ...(timeLimit < Infinity && { timeLimit }) });
    if (this.outcomes.length === 0) this.patience = Math.max(LEAST_SECONDS, PATIENCE * (seconds() - started));
    const trial = { choices, ...judge(report, this.outcomes.at(0)?.report) };
    const outcome = { settings, text: file.text, report, trial };
    this.outcomes.push(outcome);
    return outcome;
  }
}

export const costOf = ({ trial }: Outcome): number => trial.cost ?? Infinity;

const seconds = (): number => performance.now() / 1000;

function judge(report: Report, baseline = report): Omit<Trial, "choices"> {
  const { status, verdict, cost, diagnostics } = report;
  if (status === "stopped") return { status, met: false, note: "It was stopped." };
  if (!verdict || !cost || (status !== "ok" && status !== "unmet")) {
    const cause = diagnostics.find(({ severity }) => severity === "error");
    return { status, met: false, note: cause?.message ?? "It gave no figure for the error." };
  }
  const figures = { status, cost: totalCost(cost), error: verdict.value, judgedOn: verdict.judgedOn };
  if (status !== "ok" || !verdict.met) return { ...figures, met: false };
  if (baseline.verdict?.judgedOn === "upper" && verdict.judgedOn !== "upper")
    return { ...figures, met: false, note: "It loses the proven bound that fp64 has." };
  // A search for the cheapest would otherwise seek out the cases that an estimate gets wrong.
  if (missesInFact(report) && !missesInFact(baseline))
    return { ...figures, met: false, note: "Its measured error is above the tolerance." };
  return { ...figures, met: true };
}

function missesInFact({ error, verdict }: Report): boolean {
  if (!verdict || error?.total.actual === undefined) return false;
  return error.total.actual > verdict.tolerance * (verdict.relative ? error.solutionNorm : 1);
}

import type { Binding, CheckedFile } from "../../../model/checked-file";
import { runCount } from "../../../report/batch";
import { grouped } from "../../../report/text-style";
import { code, type Inline, shortened } from "../markup";

const LONGEST_LIST = 160;

/** "8 runs", if the file has a sound `study`. */
export function studySize({ study }: CheckedFile): string | undefined {
  const count = study && runCount(study.sweeps);
  return count === undefined ? undefined : `${grouped(count)} run${count === 1 ? "" : "s"}`;
}

export function studyFacts(file: CheckedFile): Inline[] | undefined {
  const factors = file.study?.sweeps.flatMap(({ name, values }, index) => [
    `${index > 0 ? " × " : ""}${grouped(values.length)} of `,
    code(name),
  ]);
  return factors && [`${studySize(file)}: `, ...factors, "."];
}

export function sweepFacts({ study }: CheckedFile, { kind, name }: Binding): Inline[] | undefined {
  const sweep = study?.sweeps.find((candidate) => kind === "let" && candidate.name === name);
  const values = sweep && code(shortened(sweep.sources.join(", "), LONGEST_LIST));
  return values === undefined
    ? undefined
    : ["The study sweeps it over ", values, ". A single run takes the value above."];
}

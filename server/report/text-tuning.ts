import { figure, marked } from "./quantity";
import { paragraphs, prose } from "./text";
import { diagnosticBlocks, type Source } from "./text-diagnostics";
import { counted, table, type TextStyle } from "./text-style";
import { byteSize } from "./text-tables";
import { costErrorFront, type Trial, type Tuning } from "./tuning";

const errorText = ({ error, judgedOn }: Trial): string =>
  error === undefined || !judgedOn ? "" : marked(judgedOn, error);

/** What `mpde tune` prints. `closing` follows the answer. */
export function tuningText(tuning: Tuning, source: Source, style: TextStyle, closing = ""): string {
  const { choices, cost, baselineCost, trials, report } = tuning;
  const share = (bytes: number): string => (baselineCost ? `${figure((100 * bytes) / baselineCost)}%` : "");
  const front = costErrorFront(trials);
  const names = [...new Set(front.flatMap((trial) => Object.keys(trial.choices)))];
  const frontTable = table(
    style,
    ["Cost-error front", "of fp64", "error", "met", ...names],
    front.map((trial) => [
      byteSize(trial.cost),
      share(trial.cost),
      errorText(trial),
      trial.met ? "yes" : "no",
      ...names.map((name) => trial.choices[name] ?? ""),
    ]),
  );
  const findings = diagnosticBlocks(tuning.diagnostics, source, style);
  const { verdict } = report;
  if (cost === undefined || !verdict) return paragraphs(findings);
  const against = baselineCost ? `, ${share(cost)} of the ${byteSize(baselineCost)} in fp64` : "";
  const error = `${verdict.relative ? "relative " : ""}error is ${marked(verdict.judgedOn, verdict.value)}`;
  return paragraphs([
    ...findings,
    frontTable,
    table(style, [`Cheapest of ${counted(trials.length, "run")}`], Object.entries(choices)),
    prose(style, "Cost is a model: the bytes of values moved, as counted. It does not measure speed."),
    [
      ...prose(
        style,
        `The cost is ${byteSize(cost)}${against}. The ${error}, and ${figure(verdict.tolerance)} is allowed.`,
        "bold",
      ),
      ...(closing ? prose(style, closing) : []),
    ],
  ]);
}

import type { Equation as Line, StatementOf } from "../../../../grammar/tree";
import { fillSlot } from "../../../report/diagnostic";
import { listed } from "../../catalogue";
import type { Checker } from "../../checker";
import type { Component, Evolution } from "../../evolution";
import type { Scalar } from "../../expression/scalar";
import type { BoundaryCondition } from "../../problem";
import { lineSlot } from "../../statements/choices";
import { checkSides, residualOf } from "../pde";
import { Probe } from "../probe";
import { type Balance, readBalance } from "./balance";
import { readMovingCondition } from "./conditions";
import { type OwnedLine, sortLines, type UnknownsLines } from "./lines";
import { isRichards, readRichards } from "./richards";
import { readStart, refuseBackwardDiffusion } from "./start";
import type { Subject } from "./terms";

/** Checks the `pde` block of an evolution: for each unknown an equation, a start and its conditions. */
export function checkComponents(
  checker: Checker,
  time: Evolution["time"] | undefined,
): Component[] | undefined {
  const { reporter, evaluator } = checker;
  const statement = checker.first("pde");
  if (!statement) return undefined;
  const { domain, algebra, isMeshless } = evaluator;
  const residuals = new Map<Line, Scalar | undefined>(
    statement.block.items.map((line) => [line, residualOf(checker, line)]),
  );
  const { byUnknown, isComplete } = sortLines(checker, statement, residuals);
  if (!domain && !isMeshless) return undefined;
  if (isComplete) reportMissing(checker, statement, byUnknown);

  const { start, end } = time ?? { start: 0, end: 1 };
  const probe = new Probe(domain, [start, end]);
  const subjectOf = (unknown: string): Subject => ({ checker, algebra, domain, probe, unknown });
  const starts = new Map<string, Scalar>();
  for (const [name, { initial }] of byUnknown) {
    const value =
      initial &&
      reporter.attempt(initial.line.span, () => readStart(subjectOf(name), initial.residual, start));
    if (value) starts.set(name, value);
  }

  const components = [...byUnknown].map(([name, { equation, initial, conditions: sided }]) => {
    const subject = subjectOf(name);
    const balance =
      equation &&
      reporter.attempt(equation.line.span, () => {
        const read = isRichards(subject, equation.residual)
          ? readRichards(subject, equation.residual, starts.get(name))
          : readBalance(subject, equation.line, equation.residual);
        refuseBackwardDiffusion(subject, equation.line, read.diffusion, starts, start);
        return read;
      });
    // The conditions of a faulty Richards equation would be misread as those of another class.
    if (equation && !balance && isRichards(subject, equation.residual)) return undefined;
    const conditions = checkConditions(subject, sided, balance);
    const value = starts.get(name);
    if (!balance || !conditions || !initial || !value) return undefined;
    const [range, startRange] = [equation, initial].map(({ line }) => reporter.range(line.span));
    return { name, ...balance, conditions, initial: { value, range: startRange }, range };
  });
  return components.length > 0 && components.every((each) => each !== undefined) ? components : undefined;
}

function checkConditions(
  subject: Subject,
  owned: OwnedLine[],
  balance: Balance | undefined,
): BoundaryCondition[] | undefined {
  const { checker, domain, unknown } = subject;
  const sides = checkSides(
    checker,
    owned.map(({ line }) => line),
    `Give each side one for \`${unknown}\`.`,
  );
  const conditions = owned.map(({ line, residual }) => {
    const named = sides.get(line);
    if (!named || !domain) return undefined;
    return checker.reporter.attempt(line.span, () =>
      readMovingCondition({ ...subject, domain }, line, residual, named, balance),
    );
  });
  return conditions.every((condition) => condition !== undefined) ? conditions : undefined;
}

export function reportMissing(
  { reporter }: Checker,
  { block, unknowns }: StatementOf<"pde">,
  byUnknown: Map<string, UnknownsLines>,
): void {
  for (const { name, span } of unknowns) {
    const lines = byUnknown.get(name);
    if (!lines || (lines.equation && lines.initial)) continue;
    const wanted = [
      ...(lines.equation ? [] : [`ddt(${name}) = 0`]),
      ...(lines.initial ? [] : [`${name} = 0 at start`]),
    ];
    const lacks = [!lines.equation && "equation", !lines.initial && "value at the start"].filter(Boolean);
    const message = `\`${name}\` has no ${lacks.join(" and no ")}: add ${wanted.length > 1 ? "lines" : "a line"} such as ${listed(wanted, "and")}.`;
    const fixes = wanted.map((text) => fillSlot(`Add ${text}`, lineSlot(reporter, block, ""), text));
    reporter.error("missing", span, message, fixes);
  }
}

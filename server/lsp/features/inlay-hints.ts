import type { InlayHint, Position, Range } from "vscode-languageserver";
import type { Span } from "../../../grammar/positions";
import type { Expression, Statement } from "../../../grammar/tree";
import type { Parameter } from "../../model/catalogue";
import type { CheckedFile } from "../../model/checked-file";
import type { FormatChoice } from "../../model/problem";
import { claim } from "../../report/quantity";
import { ruleText } from "../../model/stop-rule";
import type { OpenDocument } from "../open-document";
import { chosenFormat, evolutionOf, partsOf, rolesIn, rolesOf, spellOption, takesPrecision } from "./choices";
import { stepsText } from "./hover/time";
import { keywordOf, startsOn } from "./syntax";
import { outputError, partName, staleMark, valueText, verdictText } from "./wording";

export function inlayHints(document: OpenDocument, { start, end }: Range): InlayHint[] {
  const { statements } = document.inspection.file.tree;
  const hints = [
    ...statements.flatMap((statement) => defaultHints(document, statement)),
    ...autoHints(document),
    ...resultHints(document),
  ];
  return hints.filter(({ position: { line } }) => start.line <= line && line <= end.line);
}

const hint = (position: Position, label: string, tooltip: string): InlayHint => ({
  position,
  label,
  tooltip,
  paddingLeft: !/^[,(]/.test(label),
});

/** After the code of a line, before its comment. */
function endOfLine({ lines, tree }: CheckedFile, line: number): Position {
  const comment = tree.comments.map(({ start }) => lines.position(start)).find((at) => at.line === line);
  return { line, character: lines.line(line).slice(0, comment?.character).trimEnd().length };
}

const lineEndAt = (file: CheckedFile, offset: number): Position =>
  endOfLine(file, file.lines.position(offset).line);

function defaultHints(document: OpenDocument, statement: Statement): InlayHint[] {
  const { file } = document.inspection;
  switch (statement.kind) {
    case "mesh":
    case "space":
      return argumentHints(file, statement.value, defaultSizes(file, statement.value));
    case "time":
      return stepHints(document, statement);
    case "solver":
      return statement.block.items.flatMap((node) => layerHints(document, node));
    case "precisionBlock":
      return inheritedRoles(document, statement.span);
    case "pde":
      return absentStatements(document, statement);
    default:
      return [];
  }
}

/** The arguments that were left out, drawn where they would be written. */
function argumentHints(file: CheckedFile, node: Expression, omitted: string[]): InlayHint[] {
  const value = file.values.get(node);
  if (omitted.length === 0 || value?.kind !== "item" || value.node !== node) return [];
  const list = omitted.join(", ");
  const at = (offset: number, label: string): InlayHint[] => [
    { ...hint(file.lines.position(offset), label, "Left to the default"), paddingLeft: false },
  ];
  if (node.kind !== "call") return at(node.span.end, `(${list})`);
  const last = node.args.at(-1);
  return last ? at(last.span.end, `, ${list}`) : at(node.brackets.start + 1, list);
}

/** Only the counts that decide the size of the problem: every default at once would bury the line. */
function defaultSizes(file: CheckedFile, node: Expression): string[] {
  const value = file.values.get(node);
  if (value?.kind !== "item") return [];
  const isSize = ({ type }: Parameter): boolean => {
    const item = type.kind === "list" ? type.item : type;
    return item.kind === "number" && item.integer === true && item.least === 1;
  };
  return value.entry.parameters
    .filter((parameter) => isSize(parameter) && parameter.default && !value.written.has(parameter.name))
    .map((parameter) => `${parameter.name} = ${parameter.default}`);
}

function stepHints(document: OpenDocument, { span }: Statement): InlayHint[] {
  const steps = stepsText(evolutionOf(document) ?? {});
  return steps
    ? [
        hint(
          lineEndAt(document.inspection.file, span.end),
          steps,
          "As the first layer of the solver sets them",
        ),
      ]
    : [];
}

function layerHints(document: OpenDocument, node: Expression): InlayHint[] {
  const { file } = document.inspection;
  const onLine = (partsOf(document).layers ?? []).filter(({ range }) => startsOn(file, node.span, range));
  if (onLine.length === 0) return [];
  const [{ precision, stop }, ...inner] = onLine;
  const { predictor } = evolutionOf(document)?.waves?.settings ?? {};
  // Its steps are shown beside `time`, and its formats in the `precision` block.
  if (predictor)
    return argumentHints(file, node, predictor.written ? [] : [`predictor = ${predictor.value}`]);
  const [stepper] = evolutionOf(document)?.layers ?? [undefined];
  const steps = stepper === onLine[0] ? stepper.options.steps : undefined;
  const omitted = [
    ...(steps && !steps.written ? [`steps = ${spellOption(steps.value)}`] : []),
    ...(precision.written || !takesPrecision(onLine[0])
      ? []
      : [`precision = ${chosenFormat(document, precision)}`]),
    ...(stop && !stop.written ? [`stop = ${ruleText(stop.value)}`] : []),
  ];
  return [
    ...argumentHints(file, node, omitted),
    ...inner.map(({ name }) =>
      hint(lineEndAt(file, node.span.end), `then ${name}`, "The default inner layer"),
    ),
  ];
}

/** As `basis, geometry = fp32; accumulate = fp64`. */
function spellRoles(document: OpenDocument, roles: [string, FormatChoice][]): string {
  const formats = roles.map(([, choice]) => chosenFormat(document, choice));
  const having = (format: string): string[] =>
    roles.filter((_, index) => formats[index] === format).map(([role]) => role);
  return [...new Set(formats)].map((format) => `${having(format).join(", ")} = ${format}`).join("; ");
}

function inheritedRoles(document: OpenDocument, block: Span): InlayHint[] {
  // The roles that inherit `auto` are shown beside it.
  const roles = rolesOf(document).filter(
    ([role, { written }]) => !written && !autoRoles(document).includes(role),
  );
  if (roles.length === 0) return [];
  const position = lineEndAt(document.inspection.file, block.start);
  return [hint(position, spellRoles(document, roles), "The roles that have no line of their own")];
}

function absentStatements(document: OpenDocument, pde: Statement): InlayHint[] {
  const { file } = document.inspection;
  const { space, precision, layers } = partsOf(document);
  const stack = layers?.map(({ name }) => name).join(", ");
  const defaults = {
    space:
      space &&
      (["lagrange", "discontinuous"].includes(space.name)
        ? `${space.name}(degree = ${space.degree.value})`
        : space.name),
    precision: precision && chosenFormat(document, precision.roles.storage),
    solver: stack && `{ ${stack} }`,
  };
  const written = file.tree.statements.map(keywordOf);
  const absent = Object.entries(defaults).filter(([keyword, value]) => value && !written.includes(keyword));
  if (absent.length === 0) return [];
  const label = `defaults: ${absent.map((statement) => statement.join(" ")).join(" · ")}`;
  return [
    hint(
      lineEndAt(file, pde.keyword.start),
      label,
      "The defaults of the statements that this file leaves out",
    ),
  ];
}

function autoRoles({ inspection: { file } }: OpenDocument): string[] {
  return rolesIn(file.evolution ?? file.parts).flatMap(([role, { auto }]) => (auto ? role : []));
}

function autoHints(document: OpenDocument): InlayHint[] {
  const { file, problem } = document.inspection;
  if (!problem) return [];
  const tooltip = "What auto chose: the narrowest standard format that the bounds allow";
  const chosen = (choice: FormatChoice): InlayHint =>
    hint(choice.range.end, `→ ${chosenFormat(document, choice)}`, tooltip);
  const roles = rolesOf(document).filter(([role]) => autoRoles(document).includes(role));
  const inheriting = roles.filter(([, { written }]) => !written);
  const layers = problem.layers.filter(
    (_, index) => !file.evolution?.waves && file.parts.layers?.[index].precision.auto,
  );
  return [
    ...[...roles.map(([, choice]) => choice), ...layers.map(({ precision }) => precision)]
      .filter(({ written }) => written)
      .map(chosen),
    ...inheriting
      .slice(0, 1)
      .map(([, { range }]) => hint(range.end, `→ ${spellRoles(document, inheriting)}`, tooltip)),
  ];
}

/** Each line's part of the error, output or verdict. */
function resultHints({ inspection: { file }, lastRun }: OpenDocument): InlayHint[] {
  if (!lastRun) return [];
  const { error, outputs, verdict } = lastRun.report;
  const labels = new Map<number, string[]>();
  const add = (line: number, label: string): unknown =>
    labels.set(line, [...(labels.get(line) ?? []), label]);
  const survives = ({ start, end }: Range): boolean =>
    start.line !== end.line || start.character !== end.character;

  for (const [name, part] of Object.entries(error?.parts ?? {})) {
    if (survives(part.range)) add(part.range.start.line, `${partName(name)} error ${claim(part)}`);
  }
  for (const { kind, name, statement } of file.bindings) {
    if (kind !== "output" || !Object.hasOwn(outputs, name)) continue;
    const itsError = outputError(lastRun.report, name);
    const accuracy = itsError ? `, error ${claim(itsError)}` : "";
    add(file.lines.position(statement.span.end).line, valueText(outputs[name]) + accuracy);
  }
  if (verdict && survives(verdict.range)) add(verdict.range.start.line, verdictText(verdict));
  return [...labels].map(([line, texts]) =>
    hint(
      endOfLine(file, line),
      // The arrow keeps a result from reading as more of the line's code.
      `← ${texts.join(" · ")}${staleMark(lastRun)}`,
      "From the last run: <= is a proven bound, ~ an estimate, = a measurement",
    ),
  );
}

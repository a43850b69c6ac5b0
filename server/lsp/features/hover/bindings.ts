import type { Binding, CheckedFile } from "../../../model/checked-file";
import { dependsOn } from "../../../model/expression/scalar";
import { describeKind, spell, type Value } from "../../../model/value";
import type { OpenDocument } from "../../open-document";
import { code, type Inline, type Page, shortened, source } from "../markup";
import { textOf } from "../syntax";
import { capitalized, outputError, valueText } from "../wording";
import { formatFacts } from "./formats";
import { figures, lastRunLabel } from "./results";
import { sweepFacts } from "./study";

const LONGEST_DEFINITION = 160;

/** What a name is and how it is defined, with the comment that its author put above it. */
export function bindingHelp(file: CheckedFile, binding: Binding): Page {
  const { kind, name, statement, value } = binding;
  if (kind === "unknown") {
    const article = statement.kind === "pde" && statement.unknowns.length > 1 ? "an" : "the";
    return [[code(name), ` is ${article} unknown of the `, code("pde"), "."]];
  }
  if (kind === "parameter") {
    return [[code(name), " is a parameter of ", code("name" in statement ? statement.name.name : ""), "."]];
  }
  const definition = shortened(textOf(file, statement.span), LONGEST_DEFINITION);
  return [
    source(definition),
    kind === "let" && value && describeValue(value),
    value?.kind === "format" && !value.auto && formatFacts(value.format),
    sweepFacts(file, binding),
    commentAbove(file, binding),
  ];
}

function describeValue(value: Value): Inline[] {
  const kind = capitalized(describeKind(value));
  const constant = spell(value);
  if (constant !== undefined) return [`${kind}: `, code(shortened(constant, LONGEST_DEFINITION))];
  if (value.kind !== "field") return [`${kind}.`];
  return [`${kind}: it varies ${dependsOn([value.scalar], "time") ? "in time" : "over the domain"}.`];
}

/** A comment that opens the file is about the problem, not about the name under it. */
function commentAbove({ lines }: CheckedFile, { statement }: Binding): Inline[] | undefined {
  const comments: string[] = [];
  for (let line = lines.position(statement.span.start).line - 1; line >= 0; line--) {
    const comment = /^\s*#\s*(.*)/.exec(lines.line(line));
    if (!comment)
      return comments.length > 0 ? ["Comment: ", code(shortened(comments.join(" "), 300))] : undefined;
    comments.unshift(comment[1]);
  }
  return undefined;
}

export function outputHover(document: OpenDocument, binding: Binding): Page {
  const { lastRun, inspection } = document;
  const ran = lastRun && Object.hasOwn(lastRun.report.outputs, binding.name);
  const error = lastRun && outputError(lastRun.report, binding.name);
  const result = ran
    ? [
        ...lastRunLabel(lastRun),
        code(`${binding.name} = ${valueText(lastRun.report.outputs[binding.name])}`),
        ...(error ? [", with an error ", ...figures(error)] : []),
      ]
    : ["An output. Run the problem to see its value."];
  return [result, ...bindingHelp(inspection.file, binding)];
}

import type { ClientCapabilities, Hover } from "vscode-languageserver";
import type { Span } from "../../../../grammar/positions";
import type { Equation, Expression, Statement } from "../../../../grammar/tree";
import { type Entry, findEntry, signatureOf } from "../../../model/catalogue";
import { type Binding, type Meaning, meaningOf, occurrenceAt } from "../../../model/checked-file";
import { figure } from "../../../report/quantity";
import type { OpenDocument } from "../../open-document";
import { evolutionOf, partsOf } from "../choices";
import { meshFileAt } from "../definition";
import { entryHelp, helpOf, parameterHelp } from "../entry-help";
import { code, type Page, render, source } from "../markup";
import { expressionsAt, statementAt, touches } from "../syntax";
import { verdictText } from "../wording";
import { bindingHelp, outputHover } from "./bindings";
import { equationHover } from "./equations";
import { evolutionHover } from "./evolution";
import { formatFacts } from "./formats";
import { layerHover, stackFacts } from "./layers";
import { literalHover } from "./literals";
import { meshFacts, partFacts, spaceFacts } from "./meshes";
import { precisionBounds, roleBounds, unitHover } from "./precision";
import { lastRunLabel, partsOn, totalError } from "./results";
import { studyFacts } from "./study";
import { gridFacts, timeFacts } from "./time";

/** Where the pointer is. */
interface Place {
  document: OpenDocument;
  offset: number;
  statement: Statement;
}

export function hover(document: OpenDocument, offset: number, client: ClientCapabilities): Hover | undefined {
  const { file } = document.inspection;
  const statement = statementAt(file, offset);
  if (!statement || file.tree.comments.some((comment) => touches(comment, offset))) return undefined;
  const found = pageAt({ document, offset, statement });
  const contents = found && render(found.page, client.textDocument?.hover?.contentFormat);
  return found && contents?.value ? { contents, range: file.lines.range(found.span) } : undefined;
}

function pageAt(place: Place): { span: Span; page: Page } | undefined {
  const { document, offset, statement } = place;
  const { file } = document.inspection;
  const occurrence = occurrenceAt(file, offset);
  if (occurrence) return { span: occurrence.span, page: meaningHover(place, occurrence.meaning) };
  const [node, ...outer] = expressionsAt(file, offset) as [Expression?, ...Expression[]];
  if (node?.kind === "number")
    return { span: node.span, page: settingHover(place, outer) ?? literalHover(document, node) };
  if (node && meshFileAt(file, offset)) return { span: node.span, page: meshFacts(document) };
  const line = equationAt(place);
  if (line) return { span: line.span, page: pdeHover(document, line) };
  return statement.kind === "require" ? { span: statement.span, page: verdict(document) } : undefined;
}

function pdeHover(document: OpenDocument, line?: Equation): Page {
  const evolution = evolutionOf(document);
  return evolution ? evolutionHover(document, evolution, line) : equationHover(document, line);
}

function equationAt({ statement, offset }: Place): Equation | undefined {
  return statement.kind === "pde"
    ? statement.block.items.find(({ span }) => touches(span, offset))
    : undefined;
}

/** A count or a tolerance is no datum to be rounded: its hover is that of what it sets. */
function settingHover(place: Place, outer: Expression[]): Page | undefined {
  const { document, offset, statement } = place;
  if (statement.kind === "require") return verdict(document);
  if (statement.kind === "study") return [studyFacts(document.inspection.file)];
  const call = outer.find((expression) => expression.kind === "call");
  const callee = call && meaningOf(document.inspection.file, call.callee);
  if (!call || callee?.kind !== "entry" || callee.entry.category === "function") return undefined;
  const { entry } = callee;
  const index = call.args.findIndex(({ span }) => touches(span, offset));
  const name = call.args.at(index)?.name?.name;
  const parameter = entry.parameters.find((other, at) =>
    name === undefined ? at === index : other.name === name,
  );
  const type = parameter?.type.kind === "list" ? parameter.type.item : parameter?.type;
  return parameter && type?.kind === "number"
    ? meaningHover(place, { kind: "argument", entry, parameter })
    : undefined;
}

function meaningHover(place: Place, meaning: Meaning): Page {
  switch (meaning.kind) {
    case "entry":
      return entryHover(place, meaning.entry);
    case "argument":
      return [
        [code(meaning.parameter.name), " of ", code(meaning.entry.name)],
        ...parameterHelp(meaning.parameter),
      ];
    case "binding":
      return bindingHover(place, meaning.binding);
    default:
      return [partFacts(meaning.kind, meaning.part)];
  }
}

function bindingHover(place: Place, binding: Binding): Page {
  const { document, statement } = place;
  if (binding.kind === "output") return outputHover(document, binding);
  const help = bindingHelp(document.inspection.file, binding);
  if (binding.kind === "unknown" && statement.kind === "pde")
    return orElse(pdeHover(document, equationAt(place)), help);
  return binding.value?.kind === "format" ? withBounds(place, help) : help;
}

const orElse = (page: Page, fallback: Page): Page => (page.length > 0 ? page : fallback);

function entryHover(place: Place, entry: Entry): Page {
  const { document, offset, statement } = place;
  const help = [entry.parameters.length > 0 && source(signatureOf(entry)), ...entryHelp(entry)];
  switch (entry.category) {
    case "statement":
    case "requirement":
      return statementHover(place, entry);
    case "mesh":
    case "space":
      return statement.kind === entry.category ? statementHover(place, entry) : help;
    case "layer":
      return withBounds(place, entryHelp(entry), help);
    case "role": {
      const role = findEntry("role", entry.name);
      return withBounds(place, [helpOf(entry)], role ? parameterHelp(role) : help);
    }
    case "unit":
      return unitHover(document, entry);
    case "format": {
      const { file } = document.inspection;
      const value = expressionsAt(file, offset)
        .flatMap((node) => file.values.get(node) ?? [])
        .at(0);
      const facts = value?.kind === "format" && !value.auto && formatFacts(value.format);
      return withBounds(place, [facts || helpOf(entry)], [facts, ...entryHelp(entry)]);
    }
    default:
      // The equation's class is the first thing to know of its `ddt`.
      return entry.name === "ddt" && statement.kind === "pde"
        ? [...pdeHover(document, equationAt(place)), ...help]
        : help;
  }
}

/** On the line of a role or a layer, its bounds with a little help. Elsewhere, the full help. */
function withBounds({ document, offset, statement }: Place, brief: Page, full = brief): Page {
  let bounds: Page = [];
  if (statement.kind === "precision") bounds = precisionBounds(document, statement.span);
  if (statement.kind === "solver") {
    const line = statement.block.items.find(({ span }) => touches(span, offset));
    return line ? layerHover(document, line.span, brief) : full;
  }
  if (statement.kind === "precisionBlock") {
    const line = statement.block.items.find(({ span }) => touches(span, offset));
    const role = line?.name.name;
    if (!line || role === "default") bounds = precisionBounds(document, (line ?? statement).span);
    else bounds = roleBounds(document, line.name.name, line.span);
  }
  return bounds.length > 0 ? [...bounds, ...brief] : full;
}

/** What is known of this statement, then the help of the word under the pointer. */
function statementHover(place: Place, entry: Entry): Page {
  const { document, statement } = place;
  const help = entryHelp(entry);
  const results = partsOn(document, statement.span);
  switch (statement.kind) {
    case "mesh":
      return [...meshFacts(document), ...results, ...help];
    case "space":
      return [spaceFacts(document), ...gridFacts(document), ...results, ...help];
    case "time":
      return [timeFacts(document), ...results, ...help];
    case "pde":
      return orElse(pdeHover(document), help);
    case "precision":
    case "precisionBlock":
      return document.inspection.problem ? withBounds(place, []) : withBounds(place, help);
    case "solver":
      return [stackFacts(document), ...results, ...help];
    case "study":
      return [studyFacts(document.inspection.file), ...help];
    case "exact":
      return [totalError(document), ...help];
    case "require":
      return [...verdict(document), ...help];
    default:
      return help;
  }
}

function verdict(document: OpenDocument): Page {
  const { lastRun } = document;
  if (!lastRun?.report.verdict)
    return [partsOf(document).requirement && ["Run the problem to see whether this is met."]];
  const { tolerance, judgedOn } = lastRun.report.verdict;
  const basis = judgedOn === "upper" ? "a proven bound" : "an estimate, so it is no guarantee";
  return [
    [
      ...lastRunLabel(lastRun),
      code(verdictText(lastRun.report.verdict)),
      ` against a tolerance of ${figure(tolerance)}. This is judged on ${basis}.`,
    ],
  ];
}

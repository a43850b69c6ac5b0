import type { Span } from "../../../../grammar/positions";
import type { Layer } from "../../../model/problem";
import { idleArguments } from "../../../model/statements/stop-places";
import { ruleText } from "../../../model/stop-rule";
import { loopsOf, reasonsOf } from "../../../report/stops";
import type { OpenDocument } from "../../open-document";
import { chosenFormat, partsOf, spellOption, takesPrecision } from "../choices";
import { type Block, code, joined, type Page, prose, source } from "../markup";
import { dutyOf } from "../stack-lines";
import { startsOn } from "../syntax";
import { counted } from "../wording";
import { boundFigures, boundsOf, derivation } from "./bounds";
import { lastRunLabel, partsOn } from "./results";
import { schemeBlock } from "./time";

/** The layer as it will run: its format and stop rule, written or not. */
function spellLayer(document: OpenDocument, layer: Layer): string {
  const { name, precision, stop } = layer;
  if (document.inspection.file.evolution?.waves && !precision.written) return name;
  const settings = [
    ...(takesPrecision(layer) ? [`precision = ${chosenFormat(document, precision)}`] : []),
    ...(stop ? [`stop = ${ruleText(stop.value)}`] : []),
  ];
  return settings.length > 0 ? `${name}(${settings.join(", ")})` : name;
}

/** The answers about the layer on a line, then its help, then how its bounds come about. */
export function layerHover(document: OpenDocument, line: Span, help: Page): Page {
  const { file } = document.inspection;
  const { layers = [] } = partsOf(document);
  const layer = layers.find(({ range, written }) => written && startsOn(file, line, range));
  if (!layer) return help;
  const bounds = boundsOf(document, file.evolution?.waves ? "all" : layer.name);
  const above = layers.slice(0, layers.indexOf(layer)).map(({ name }) => name);
  const duty = dutyOf(file, layer.name, above);
  return [
    layer === layers[0] && schemeBlock(document),
    [code(spellLayer(document, layer)), bounds.length > 0 ? ". Its a priori figures, all relative:" : ""],
    boundFigures(document, bounds),
    lastCount(document, layer, line),
    ...partsOn(document, line, layer.name),
    ...help,
    defaultOptions(layer, duty ? idleArguments(layer.name, duty) : []),
    ...derivation(bounds),
  ];
}

function defaultOptions({ options }: Layer, idle: string[]): Block | undefined {
  const defaults = Object.entries(options)
    .filter(([name, { written }]) => !written && !idle.includes(name))
    .map(([name, { value }]) => [code(`${name} = ${spellOption(value)}`)]);
  return defaults.length > 0 ? ["Defaults: ", ...joined(defaults, ", "), "."] : undefined;
}

function lastCount(
  { inspection: { file }, lastRun }: OpenDocument,
  layer: Layer,
  line: Span,
): Block | undefined {
  const { layers } = file.evolution ?? {};
  const count = lastRun?.report.iterations[layer.name];
  if (!lastRun || count === undefined || (!layer.stop && count === 1)) return undefined;
  const { stoppedBecause } =
    lastRun.report.history.findLast(
      (series) => series.stoppedBecause && series.range && startsOn(file, line, series.range),
    ) ?? {};
  // In time only the first step's stops are kept, and they would not explain the whole count.
  const loops = file.evolution ? [] : loopsOf(lastRun.report.history);
  const { stops = [] } = loops.find((loop) => loop.layer === layer.name) ?? {};
  const tally = reasonsOf(stops).map(({ because, count }) => `${counted(count, "time")}, ${because}`);
  const why = stops.length > 1 ? tally.join("; ") : (stops.at(0)?.because ?? stoppedBecause);
  const runs = stops.length > 1 ? ` in ${counted(stops.length, "solve")}` : "";
  const reason = why === undefined ? "" : `${runs} (${why.replace(/\.$/, "")})`;
  return [
    ...lastRunLabel(lastRun),
    counted(count, layer.name === layers?.[0].name ? "step" : layer.stop ? "iteration" : "application"),
    ...prose(`${reason}.`),
  ];
}

export function stackFacts(document: OpenDocument): Block | undefined {
  const lines = partsOf(document).layers?.map((layer) => `  ${spellLayer(document, layer)}\n`);
  return lines && source(`solver {\n${lines.join("")}}`);
}

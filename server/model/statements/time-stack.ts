import type { StatementOf } from "../../../grammar/tree";
import { fillSlot } from "../../report/diagnostic";
import { findEntry, type LayerEntry } from "../catalogue";
import { MOST_STEPS } from "../catalogue/layers/time-parameters";
import type { Checker } from "../checker";
import { traitsOf } from "../equation/evolution/traits";
import type { Evolution } from "../evolution";
import type { Choice, FormatChoice, Layer } from "../problem";
import type { Reporter } from "../reporter";
import { schemeFacts } from "../scheme-facts";
import { asNumber } from "../value";
import { argumentChoice, slotAt } from "./choices";
import { entryIn, mayStand, RICHARDS_ONLY, type Situation, type StackLine } from "./layer-order";
import { describeCount } from "./mesh";
import { suitedToLaw } from "./nonlinear-stack";
import { suitedToRichards } from "./richards-stack";
import { defaultLine, layerOf, placeOfDefaults, writtenLine } from "./solver";

const DEFAULT_SCHEME = "runge_kutta";
const DEFAULT_STEPS = 100;
/** A `dt` that divides the interval up to rounding must not add a step. */
const STEP_SLACK = 1e-12;

/** The layers of a problem in time: one that steps, and those that solve what it hands on. */
export function checkTimeStack(
  checker: Checker,
  fallback: FormatChoice | undefined,
  { time, components }: Partial<Evolution>,
): Layer[] | undefined {
  const { reporter } = checker;
  const statement = checker.first("solver");
  const situation: Situation = { formats: [], evolution: traitsOf(components) };
  const { richards } = situation.evolution ?? {};
  const scheme = richards ? "backward_euler" : DEFAULT_SCHEME;
  const lines = statement?.block.items.map((node) => writtenLine(checker, node)) ?? [];
  const written = lines.filter((line) => line !== undefined);
  const stands = (index: number, needs: Situation): boolean => {
    const line = lines[index];
    return line !== undefined && mayStand(reporter, line, written.slice(0, index), needs);
  };
  // These may stand only if the equation is that of Richards, which a faulty one does not tell.
  if (!components && written.some(({ entry }) => RICHARDS_ONLY.includes(entry.name))) return undefined;
  if ((lines.length > 0 && !stands(0, situation)) || !fallback) return undefined;

  const first = written.at(0) ?? defaultLines(checker, statement, [], [scheme])[0];
  const stepper = withSteps(reporter, first, layerOf(reporter, first, undefined, fallback), time);
  if (!stepper) return undefined;
  if (handsNothingOn(stepper)) {
    for (const line of written.slice(1)) reportIdle(reporter, line, stepper);
    return [stepper];
  }
  if (!lines.every((_, index) => index === 0 || stands(index, situation))) return undefined;

  // A default for a layer under a default scheme is written out together with that scheme.
  const unwritten = [
    ...(written.length > 0 ? [] : [scheme]),
    ...defaultsUnder(written.at(-1) ?? first, situation),
  ];
  const stack = [...written, ...defaultLines(checker, statement, written, unwritten)];
  const layers = [stepper];
  for (let index = 1; index < stack.length; index++) {
    // `smoothing` computes nothing, and so has no format to hand down.
    const above = layers.findLast(({ name }) => name !== "smoothing") ?? stepper;
    const inherited = index < written.length ? fallback : above.precision;
    layers.push(layerOf(reporter, stack[index], stack[index - 1].entry, inherited));
  }
  return richards
    ? suitedToRichards(reporter, stack, layers)
    : suitedToLaw(reporter, stack, layers, undefined);
}

export function handsNothingOn(stepper: Layer): boolean {
  const { inner } = findEntry("layer", stepper.name) as LayerEntry;
  return inner?.task !== "phi functions" && schemeFacts(stepper).explicit;
}

function defaultLines(
  checker: Checker,
  statement: StatementOf<"solver"> | undefined,
  written: StackLine[],
  names: string[],
): StackLine[] {
  const all = placeOfDefaults(checker, statement, written.at(-1), { formats: [] });
  const layers = names.map((name) => ({ name }));
  return layers.map((_, index) => defaultLine(checker.reporter, layers, index, all));
}

function defaultsUnder({ entry }: Pick<StackLine, "entry">, situation: Situation): string[] {
  const name = defaultAfter(entryIn(entry, situation), situation);
  return name ? [name, ...defaultsUnder({ entry: findEntry("layer", name) as LayerEntry }, situation)] : [];
}

function defaultAfter({ inner }: LayerEntry, { evolution }: Situation): string | undefined {
  switch (inner?.task) {
    case "stages":
      return (evolution?.linearity ?? "linear") === "linear" ? "direct" : "newton";
    case "phi functions":
      return "krylov";
    case "linear system":
      return inner.default ?? "direct";
    default:
      return inner?.default;
  }
}

function reportIdle(reporter: Reporter, { entry, place }: StackLine, stepper: Layer): void {
  const message = `\`${entry.name}\` has no effect: \`${stepper.name}\` is explicit here, and hands nothing on. Remove it.`;
  reporter.add("warning", "no-effect", place.blame, message, [
    reporter.removal(place.blame, `Remove ${entry.name}`),
  ]);
}

/** Gives a layer its count of steps, from `steps`, from `dt`, or by default. */
export function withSteps(
  reporter: Reporter,
  line: StackLine,
  layer: Layer,
  time: Evolution["time"] | undefined,
): Layer | undefined {
  const { item, place } = line;
  const [count, dt] = ["steps", "dt"].map((name) => asNumber(item.args.get(name)));
  if (!time) return undefined;
  const steps =
    dt === undefined
      ? argumentChoice(reporter, item, place, "steps", count ?? DEFAULT_STEPS)
      : stepsInPlaceOfDt(
          reporter,
          line,
          Math.max(1, Math.ceil(((time.end - time.start) / dt) * (1 - STEP_SLACK))),
        );
  const blame = reporter.span(steps.range);
  if (dt !== undefined && count !== undefined)
    return reporter.error("argument", blame, "`steps` and `dt` both set the step: keep one.");
  if (steps.value > MOST_STEPS) {
    const message = `This \`dt\` makes ${describeCount(steps.value)} steps, and the limit is ${describeCount(MOST_STEPS)}. Raise it, or shorten \`time\`.`;
    return reporter.error("size-limit", blame, message, [fillSlot("Take 1000 steps", steps.slot, "1000")]);
  }
  if ((time.end - time.start) / steps.value < 4 * Number.EPSILON * Math.max(-time.start, time.end)) {
    const message =
      "These steps are too short for fp64 to tell their times apart. Take fewer, or start `time` nearer 0.";
    return reporter.error("wrong-value", blame, message);
  }
  return { ...layer, options: { ...layer.options, steps } };
}

/** Its slot takes `dt` away, since the two cannot stand together. */
function stepsInPlaceOfDt(reporter: Reporter, { item, place }: StackLine, value: number): Choice<number> {
  const { span } = item.written.get("dt") ?? { span: place.blame };
  if (span.start >= place.blame.start && span.end <= place.blame.end)
    return { value, range: reporter.range(span), slot: slotAt(reporter, span, "steps = "), written: true };
  const others = new Map([...item.written].filter(([name]) => name !== "dt"));
  return { ...argumentChoice(reporter, { ...item, written: others }, place, "steps", value), written: true };
}

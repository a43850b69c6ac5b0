// The `solver` block of a hyperbolic system, and the settings that it gives.
import { FP64, formatLabel } from "../../engine/arithmetic/format";
import { fillSlot } from "../../report/diagnostic";
import { ADER } from "../catalogue/waves";
import type { Checker } from "../checker";
import type { Evolution } from "../evolution";
import type { Scalar } from "../expression/scalar";
import { unknownsIn, usesGradient } from "../expression/unknowns";
import type { Choice, FormatChoice, Layer } from "../problem";
import { argumentChoice, reportNoEffect } from "../statements/choices";
import type { StackLine } from "../statements/layer-order";
import type { CheckedPrecision } from "../statements/precision";
import { defaultLine, layerOf, placeOfDefaults, writtenLine } from "../statements/solver";
import { withSteps } from "../statements/time-stack";
import { asScalar } from "../value";
import type { ReadSystem } from "./pde";
import { type AderSettings, type Predictor, WAVE_ROLES } from "./system";

/** The one line of the stack, written or not. */
export function checkAderLine(checker: Checker): StackLine | undefined {
  const { reporter } = checker;
  const statement = checker.first("solver");
  const lines = statement?.block.items.map((node) => writtenLine(checker, node)) ?? [];
  if (lines.length === 0)
    return defaultLine(
      reporter,
      [{ name: "ader" }],
      0,
      placeOfDefaults(checker, statement, undefined, { formats: [] }),
    );
  const written = lines.filter((line) => line !== undefined);
  if (written.length < lines.length) return undefined;
  const kept = written.find(({ entry }) => entry === ADER) ?? written[0];
  for (const { entry, place } of written.filter((line) => line !== kept)) {
    const message = `\`ader\` is explicit and stands alone, so \`${entry.name}\` has nothing to do. Remove it.`;
    reporter.error("layer-order", place.blame, message, [
      reporter.removal(place.blame, `Remove ${entry.name}`),
    ]);
  }
  if (kept.entry === ADER) return kept;
  const message = `\`${kept.entry.name}\` cannot step on a \`discontinuous\` space. Use \`ader\`, or another space.`;
  return reporter.error("layer-order", kept.place.blame, message, [
    fillSlot("Change to ader", kept.place.slot, "ader"),
  ]);
}

/** The layer's options are the resolved ones. Unless it is written, `steps` awaits the wave speeds. */
export function checkAder(
  checker: Checker,
  line: StackLine,
  { fallback, role }: CheckedPrecision,
  { system, levels }: ReadSystem,
  degree: number,
  time: Evolution["time"],
): { layer: Layer; settings: AderSettings } | undefined {
  const { reporter } = checker;
  const { item, place } = line;
  if (!fallback) return undefined;
  const args = new Map([...item.args].filter(([name]) => name !== "speed"));
  const layer = withSteps(
    reporter,
    line,
    layerOf(reporter, { ...line, item: { ...item, args } }, undefined, fallback),
    time,
  );
  const common = layer?.precision.written ? layer.precision : fallback;
  const roles = checkRoles(checker, role, common);
  if (!layer || !roles) return undefined;
  const option = <Value>(name: string, otherwise: Value): Choice<Value> =>
    (layer.options[name] as Choice<Value> | undefined) ??
    argumentChoice(reporter, item, place, name, otherwise);

  const asked = option<Predictor | "auto">("predictor", "auto");
  const natural = system.linear ? "scaled" : "picard";
  const predictor = { ...asked, value: asked.value === "auto" ? natural : asked.value };
  if (predictor.value !== "picard" && !system.linear) {
    const message = `\`${predictor.value}\` predicts linear systems with no source only. Use \`picard\`.`;
    return reporter.error("wrong-value", reporter.span(asked.range), message, [
      fillSlot("Use picard", asked.slot, "picard"),
    ]);
  }
  if (predictor.value !== "picard")
    reportNoEffect(reporter, item, "sweeps", `the predictor is \`${predictor.value}\``);

  const flux = option<AderSettings["flux"]["value"]>(
    "flux",
    levels.well_balanced ? "well_balanced" : "rusanov",
  );
  if (!levels[flux.value])
    reportNoEffect(
      reporter,
      item,
      "flux",
      "no term such as `grad(H + b)` pairs an unknown with a steady one",
    );

  const { steps } = layer.options;
  if (steps.written) reportNoEffect(reporter, item, "cfl", "the count of steps is given");
  const given = asScalar(item.args.get("speed"));
  const speed = given && argumentChoice(reporter, item, place, "speed", given);
  if (speed && !isSpeed(checker, speed)) return undefined;

  const chosen = { predictor, flux, sweeps: option("sweeps", degree + 1) };
  const options = {
    ...layer.options,
    predictor,
    flux,
    ...(predictor.value === "picard" && { sweeps: chosen.sweeps }),
  };
  return {
    layer: { ...layer, options },
    settings: {
      ...chosen,
      levels: levels[flux.value] ?? levels.rusanov,
      ...(speed && { speed }),
      cfl: layer.options.cfl as Choice<number>,
      ...(steps.written && { steps: steps as Choice<number> }),
      split: option("split", false),
      roles,
      common,
    },
  };
}

function checkRoles(
  { reporter }: Checker,
  role: CheckedPrecision["role"],
  common: FormatChoice,
): AderSettings["roles"] | undefined {
  const [storage, predictor, picard, corrector] = WAVE_ROLES.map((name) => {
    const own = role(name);
    const choice = own && !own.written ? { ...common, slot: own.slot, written: false } : own;
    if (!choice || choice.value.bits <= FP64.bits) return choice;
    const message = `\`ader\` computes in fp64 or narrower, and ${formatLabel(choice.value)} is wider. Use fp64.`;
    return reporter.error("not-supported", reporter.span(choice.range), message, [
      fillSlot("Use fp64", (choice.written ? choice : common).slot, "fp64"),
    ]);
  });
  return storage && predictor && picard && corrector && { storage, predictor, picard, corrector };
}

function isSpeed({ reporter, evaluator }: Checker, { value, range }: Choice<Scalar>): boolean {
  if (!usesGradient([value]) && !unknownsIn([value]).some((leaf) => evaluator.measurements.has(leaf)))
    return true;
  const message =
    "`speed` may use the unknowns, the position, `t` and `normal`, but no derivative or measurement.";
  reporter.error("misplaced", reporter.span(range), message);
  return false;
}

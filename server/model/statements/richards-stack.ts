// What the space and the stack must mind because the equation is that of Richards.
import { meshOutline } from "../../engine/mesh/build";
import { isSimplex } from "../../engine/mesh/mesh";
import { fillSlot, type Fix } from "../../report/diagnostic";
import type { Checker } from "../checker";
import type { Evolution } from "../evolution";
import type { Layer, StopRule } from "../problem";
import type { Reporter } from "../reporter";
import { ruleText } from "../stop-rule";
import { argumentChoice, reportNoEffect } from "./choices";
import type { StackLine } from "./layer-order";
import { isPeriodic } from "./mesh";
import { suitedToLaw } from "./nonlinear-stack";
import { writtenSpace } from "./space";
import { objectionTo } from "./stop-places";

/** Rappaport (2024), section 3.6. Without `smoothing`, the linearization is compared with the mesh. */
const DEFAULTS = { width: 0.1, factor: 0.1, smoothing: 0.2, smoothed: 0.3, plain: 0.1 };

export function checkRichardsSpace(checker: Checker, { mesh, space }: Partial<Evolution>): void {
  const { reporter } = checker;
  if (!mesh || !space) return;
  const refuse = (range: Layer["range"], cure: string, fixes: Fix[]): void =>
    reporter.error(
      "not-supported",
      reporter.span(range),
      `The Richards equation is solved with \`lagrange\` elements of degree 1 on simplices, for which its indicators are made. ${cure}.`,
      fixes,
    );
  if (isPeriodic(mesh.plan)) refuse(mesh.range, "They cannot join sides: remove `periodic`", []);
  else if (space.name !== "lagrange") {
    const slot = writtenSpace(checker)?.place.slot;
    refuse(space.range, "Use `space lagrange`", slot ? [fillSlot("Use lagrange", slot, "lagrange")] : []);
  } else if (space.degree.value > 1)
    refuse(space.range, "Lower `degree`", [fillSlot("Use degree 1", space.degree.slot, "1")]);
  else if (!isSimplex(meshOutline(mesh.plan).shape)) {
    const span = reporter.span(mesh.range);
    const word = /quadrilateral|hexahedron/.exec(reporter.slice(span));
    const simplex = word?.[0] === "hexahedron" ? "tetrahedron" : "triangle";
    const fixes = [word ?? []].flat().map((found) => {
      const start = span.start + (word?.index ?? 0);
      return reporter.replacement({ start, end: start + found.length }, simplex, `Use cell = ${simplex}`);
    });
    refuse(mesh.range, "Use triangles or tetrahedra", fixes);
  }
}

/** Fills in the defaults of this class, and checks the stop rules. */
export function suitedToRichards(reporter: Reporter, lines: StackLine[], layers: Layer[]): Layer[] {
  const depth = layers[1].name === "smoothing" ? 2 : 1;
  reportNoEffect(reporter, lines[0].item, "form", "each step solves for the new pressure");
  reportNoEffect(reporter, lines[0].item, "ensemble", "the Richards equation is run with one seed");
  return suitedToLaw(reporter, lines, layers, undefined).map((layer, index) => {
    if (index === 0 || index > depth) return layer;
    const { item, place } = lines[index];
    const isSmoothing = index < depth;
    const value = isSmoothing ? DEFAULTS.smoothing : depth === 2 ? DEFAULTS.smoothed : DEFAULTS.plain;
    const balanced = argumentChoice<StopRule>(reporter, item, place, "stop", { kind: "balanced", value });
    const stop = layer.stop?.written ? layer.stop : balanced;
    const { kind } = stop.value;
    const objection =
      kind === "increment"
        ? "does not serve the Richards equation"
        : isSmoothing && kind === "residual" && objectionTo(kind, "smoothing");
    if (objection)
      reporter.error(
        "wrong-value",
        reporter.span(stop.range),
        `\`${kind}\` ${objection}. Use \`balanced\`.`,
        [fillSlot("Stop when the errors balance", stop.slot, ruleText(balanced.value))],
      );
    const options = { ...layer.options };
    for (const name of isSmoothing ? (["width", "factor"] as const) : [])
      if (!options[name].written) options[name] = { ...options[name], value: DEFAULTS[name] };
    return { ...layer, stop, options };
  });
}

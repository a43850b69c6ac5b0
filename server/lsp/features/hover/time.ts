// What is known of the steps and the grid of a problem in time.
import { type Evolution, stepCount, stepSize } from "../../../model/evolution";
import { schemeFacts } from "../../../model/scheme-facts";
import { figure } from "../../../report/quantity";
import type { OpenDocument } from "../../open-document";
import { evolutionOf } from "../choices";
import { type Block, code, type Inline, type Page, strong } from "../markup";
import { capitalized, counted, valueText } from "../wording";
import { aderFacts, waveStepsText } from "./waves";

const AXIS_NAMES = ["x", "y", "z"];

/** As "100 steps of dt = 0.01". Absent until both `time` and the solver check. */
export function stepsText(evolution: Partial<Evolution>): string | undefined {
  const { time, layers, waves } = evolution;
  if (waves) return waveStepsText(evolution);
  return (
    time &&
    layers &&
    `${counted(stepCount({ layers }), "step")} of dt = ${figure(stepSize({ time, layers }))}`
  );
}

export function timeFacts(document: OpenDocument): Block | undefined {
  const evolution = evolutionOf(document) ?? {};
  const { time, layers } = evolution;
  if (!time) return undefined;
  const steps: Inline[] = layers ? [`, in ${stepsText(evolution)} by `, code(layers[0].name)] : [];
  return [strong(`From t = ${valueText(time.start)} to ${valueText(time.end)}`), ...steps, "."];
}

/** Of the layer that steps in time. */
export function schemeBlock(document: OpenDocument): Block | undefined {
  const evolution = evolutionOf(document);
  if (!evolution?.layers) return undefined;
  if (evolution.waves) return aderFacts(evolution);
  const { title, order, explicit, amplification } = schemeFacts(evolution.layers[0]);
  const kind = amplification === "exact" ? "exact on the linear part" : explicit ? "explicit" : "implicit";
  return [
    strong(capitalized(title)),
    `: ${kind}, of order ${order} in dt. It takes ${stepsText(evolution)}.`,
  ];
}

/** Empty unless the space is one of finite differences. */
export function gridFacts(document: OpenDocument): Page {
  const { mesh, space } = evolutionOf(document) ?? {};
  if (space?.name !== "finite_difference" || mesh?.plan.source.kind !== "grid") return [];
  const { extents, cells, periodic } = mesh.plan.source;
  const axes = extents.map(([low, high], axis): Inline[] => {
    const count = cells[axis] * 2 ** mesh.plan.refine;
    const points = periodic?.[axis] ? `${counted(count, "point")}, periodic` : counted(count + 1, "point");
    return [`Along ${AXIS_NAMES[axis]}: ${points}, with the spacing ${figure((high - low) / count)}`];
  });
  const { dofs } = document.inspection.report;
  return [
    [
      ...(dofs === undefined ? [] : [strong(counted(dofs, "unknown")), ", fixed ones included. "]),
      "Second differences are ",
      code(space.stencil.value),
      ", and first ones ",
      code(space.advection.value),
      ".",
    ],
    { list: axes },
  ];
}

// What can be said of a contact problem in advance. The thresholds are mpde's.
import type { Contact } from "../../model/contact/contact";
import { nestedLayers } from "../../model/law/layers";
import type { Layer, Problem } from "../../model/problem";
import { ruleText } from "../../model/stop-rule";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import type { Analysis } from "..";
import { symbol, toleranceFor } from "../effect";
import { admissibilityError } from "../volumes/admissibility";
import { formatBounds, formatWarnings, withAutoResolved } from "./formats";
import { type ContactScale, contactScale, forecast } from "./scale";

/** Semismooth steps for each cell across the domain, in the test of Ben Gharbia et al. (2022). */
const SEMISMOOTH_STEPS = 0.09;
/** Smoothing takes about this many steps on any mesh. */
const SMOOTHED_STEPS = 40;

export function analyseContact(stated: Problem, contact: Contact): Analysis {
  const refusals = [...admissibilityError(stated, false), ...actionRefusal(stated)];
  if (refusals.length > 0) return { problem: stated, diagnostics: refusals, bounds: [], cells: 0, dofs: 0 };
  const scale = contactScale(stated, contact);
  const problem = withAutoResolved(scale, stated);
  const { smoothing, linearization } = nestedLayers(problem.layers);
  return {
    problem,
    diagnostics: [
      ...formatWarnings(scale, problem),
      ...(smoothing ? wideSmoothing(scale, smoothing) : slowSemismooth(scale, linearization as Layer)),
      ...idleChoices(problem),
    ],
    bounds: [...formatBounds(scale, problem), ...(smoothing ? [smoothingBound(scale, smoothing)] : [])],
    cells: scale.cells,
    dofs: (contact.membranes.length + 1) * scale.cells,
  };
}

function actionRefusal({ precision: { kernel } }: Problem): Diagnostic[] {
  if (kernel.value.kind === "matrix") return [];
  const message = "Contact needs a stored matrix, as each step changes its diagonal. Set `kernel = matrix`.";
  const fixes = [fillSlot("Set kernel to matrix", kernel.slot, "matrix")];
  return [{ code: "not-supported", severity: "error", message, range: kernel.range, fixes }];
}

function idleChoices({ precision: { roles, unit } }: Problem): Diagnostic[] {
  const idle = Object.entries({ basis: roles.basis, unit }).filter(
    ([, { written, value }]) => written && value !== "none",
  );
  return idle.map(([name, { range }]) => ({
    code: "no-effect",
    severity: "info",
    message: `\`${name}\` has no effect: two-point fluxes need no cell kernels.`,
    range,
  }));
}

function smoothingBound(scale: ContactScale, smoothing: Layer): Bound {
  const { width, count, error } = forecast(scale, smoothing);
  return {
    of: "regularization",
    role: smoothing.name,
    range: smoothing.range,
    estimate: error / scale.norm,
    formula: "c mu sqrt(V) / |u|",
    symbols: [
      symbol("mu", "the last width to expect", width),
      symbol("j", "the number of widths to expect", count),
      symbol(
        "c",
        "the root of 1/2 for the smoothed min, and 1 for Fischer-Burmeister",
        error / width / Math.sqrt(scale.volume),
      ),
      symbol("V", "the size of the domain", scale.volume),
      symbol("|u|", "the energy norm that the data suggest", scale.norm),
    ],
    source: "Derived from Ben Gharbia, Ferzly, Vohralík and Yousef (2022), (7.20)",
    note: `It is expected to stop at a width of ${figure(width)}, after ${count} ${count === 1 ? "width" : "widths"}.`,
  };
}

function wideSmoothing(scale: ContactScale, smoothing: Layer): Diagnostic[] {
  const { stop, precision, range } = smoothing;
  if (!stop || stop.value.kind === "balanced") return [];
  const { width, error } = forecast(scale, smoothing);
  const tolerance = toleranceFor(scale.setting, precision.value);
  if (error <= tolerance.value * scale.norm) return [];
  const message = `${ruleText(stop.value)} leaves a width of ${figure(width)}, whose relative error, ~ ${figure(error / scale.norm)}, is above ${tolerance.name}. Let the errors decide the width.`;
  const fixes = [fillSlot("Stop when the errors balance", stop.slot, "balanced(0.1)")];
  return [{ code: "contact-width", severity: "warning", message, range, fixes }];
}

function slowSemismooth({ cells, setting }: ContactScale, { range }: Layer): Diagnostic[] {
  const steps = Math.round(SEMISMOOTH_STEPS * cells ** (1 / setting.survey.dimension));
  if (steps <= SMOOTHED_STEPS) return [];
  const message = `With no \`smoothing\`, the edge of the contact set moves by about one cell a step, so expect some ${steps.toLocaleString("en")} steps. Under \`smoothing\` it takes about ${SMOOTHED_STEPS}.`;
  const newText = `smoothing\n${" ".repeat(range.start.character)}`;
  const fixes = [
    {
      title: "Put smoothing over newton",
      edits: [{ range: { start: range.start, end: range.start }, newText }],
    },
  ];
  return [{ code: "contact-semismooth", severity: "hint", message, range, fixes }];
}

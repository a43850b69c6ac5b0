// The estimates and editor rules of the Richards equation.
import { formatLabel, FP64, unitRoundoff } from "../../engine/arithmetic/format";
import { narrows } from "../../engine/nonlinear/form-roles";
import { RICHARDS_SOURCE } from "../../model/catalogue/soils";
import { type Evolution, stepSize } from "../../model/evolution";
import { widerFix } from "../../model/evolution-fixes";
import { compile } from "../../model/expression/compile";
import { dependsOn, type Scalar } from "../../model/expression/scalar";
import { substitute } from "../../model/expression/substitute";
import { freshAlgebra } from "../../model/fresh-algebra";
import type { FormatChoice } from "../../model/problem";
import { unsmoothedFixes } from "../../model/soil/fixes";
import { effectiveSaturation } from "../../model/soil/laws";
import type { RichardsComponent } from "../../model/soil/regularized";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import type { Analysis } from "..";
import { symbol } from "../effect";
import { resolveAutoInTime } from "./auto";
import { samplePoints } from "./data-scales";
import { type Extent, extentOf } from "./stand-in";

/** The driest start of Rappaport (2024), section 3.6.2. */
const DRIEST = 0.027;

/** The fraction of `balanced` above which a part rivals the error that it is compared with. */
const LOOSEST = 0.7;

/** Estimates from samples of the data. */
interface Scales {
  /** Cells across the domain, and the width of one. */
  across: number;
  spacing: number;
  pressure: number;
  storage: number;
  permeability: number;
  flux: number;
  /** Of that flux, over space and time. */
  norm: number;
  /** The least effective saturation at the start, if a law of the catalogue tells it. */
  driest: number;
}

export function analyseRichards(stated: Evolution): Analysis<Evolution> {
  const extent = extentOf(stated);
  const scales = scalesOf(stated, extent);
  const judge = (problem: Evolution): ReturnType<typeof rounding> => rounding(problem, scales);
  const problem = resolveAutoInTime(stated, judge, stated.layers[1].name === "smoothing" ? 3 : 2);
  const { bounds, diagnostics } = judge(problem);
  return {
    problem,
    diagnostics: [
      ...diagnostics,
      ...stackRules(problem),
      ...dryStart(problem, scales),
      ...idleRoles(problem),
    ],
    bounds,
    cells: extent.cells,
    dofs: extent.dofs,
  };
}

function scalesOf({ components, time }: Evolution, extent: Extent): Scales {
  const { initial, conditions, diffusion, transport, richards } = components[0] as RichardsComponent;
  const { algebra, own } = freshAlgebra();
  const points = samplePoints(extent);
  const sizes = (term: Scalar, pressures: Scalar[]): number[] =>
    pressures.flatMap((pressure) => {
      const values = new Float64Array(points.length / 3);
      const at = substitute(algebra, term, ({ kind }) => (kind === "unknown" ? own(pressure) : undefined));
      compile([at])({ count: values.length, points, group: 0, time: time.end }, values);
      return [...values].filter(Number.isFinite).map(Math.abs);
    });
  const given = [
    initial.value,
    ...conditions.flatMap((each) => (each.kind === "dirichlet" ? each.value : [])),
  ];
  const largest = (terms: Scalar[]): number =>
    Math.max(0, ...terms.map((term) => sizes(term, given).reduce((a, b) => Math.max(a, b), 0)));
  const widths = extent.box.map(([low, high]) => high - low);
  const [length, spacing] = [Math.max(...widths), Math.min(...extent.spacings)];
  const [pressure, permeability] = [largest(given) || 1, largest(diffusion) || 1];
  const flux = (permeability * pressure) / length + largest(transport);
  // With several soils, the samples cannot tell which lies where, so the wettest speaks.
  const driest = richards.soils.map(({ law }) =>
    Math.min(
      1,
      ...sizes(effectiveSaturation(algebra, { ...law, pressure: own(law.pressure) }), [initial.value]),
    ),
  );
  return {
    across: length / spacing,
    spacing,
    pressure,
    storage: largest([richards.storage]),
    permeability,
    flux,
    norm: flux * Math.sqrt(widths.reduce((a, b) => a * b, time.end - time.start)),
    driest: driest.length > 0 ? Math.max(...driest) : 1,
  };
}

function rounding(problem: Evolution, scales: Scales): { bounds: Bound[]; diagnostics: Diagnostic[] } {
  const { layers, precision, requirement } = problem;
  const { name, precision: own } = layers[layers[1].name === "smoothing" ? 2 : 1];
  const { across, spacing, pressure, storage, permeability, flux, norm } = scales;
  const ofGradient = (permeability * pressure) / (spacing * flux);
  const ofStorage = (storage * spacing) / (stepSize(problem) * flux);
  const estimate = (
    role: string,
    { value, range }: FormatChoice,
    formula: string,
    factor: number,
  ): Bound => ({
    of: "solution",
    role,
    range,
    format: formatLabel(value),
    estimate: unitRoundoff(value) * factor,
    scale: norm,
    formula,
    symbols: [
      symbol("u", `the roundoff of ${formatLabel(value)}`, unitRoundoff(value)),
      symbol("G", "permeability times pressure, over cell width times flux", ofGradient),
      symbol("S", "storage times cell width, over step times flux", ofStorage),
    ],
    source: "A first-order perturbation of the gradient, and of the storage's change over a step",
    note: "The sizes are sampled from the start and the Dirichlet values, and the flux is taken to fill the domain.",
  });
  const roles = Object.entries(precision.roles).filter(([, { value }]) => narrows(value, own.value));
  const choices = [precision.state, own, ...roles.map(([, choice]) => choice)];
  const parts = [
    estimate("state", precision.state, "u (G + S)", ofGradient + ofStorage),
    estimate(name, own, "u (G + 4 S)", ofGradient + 4 * ofStorage),
    // Only `basis` meets the pressure. The others round terms in which nothing large cancels.
    ...roles.map(([role, choice]) =>
      role === "basis"
        ? estimate(role, choice, "u (G + S)", ofGradient + ofStorage)
        : estimate(role, choice, "2 u", 2),
    ),
  ];
  const worstFirst = parts
    .map((_, k) => k)
    .sort((a, b) => (parts[b].estimate ?? 0) - (parts[a].estimate ?? 0) || b - a);
  const [worst] = worstFirst;
  const all: Bound = {
    ...parts[worst],
    role: "all",
    dominant: parts[worst].role,
    estimate: parts.reduce((sum, part) => sum + (part.estimate ?? 0), 0),
    formula: `the sum over ${parts.map(({ role }) => role).join(", ")}`,
  };
  const tolerance = requirement ? requirement.tolerance / (requirement.relative ? 1 : norm) : 1 / across;
  const risky = worstFirst.filter(
    (k) => (parts[k].estimate ?? 0) > tolerance && choices[k].value.bits < FP64.bits,
  );
  const diagnostics = risky.map((k): Diagnostic => {
    const { role, range, format, estimate: size = 0 } = parts[k];
    const message = `With \`${role}\` in ${format}, rounding may change the flux by about ${figure(size)} of its size, and ${requirement ? "`require` allows" : "the mesh errs by about"} ${figure(tolerance)}. Use a wider format.`;
    return {
      code: "pressure-precision",
      severity: "warning",
      message,
      range,
      fixes: [widerFix(role, choices[k])],
    };
  });
  const isFirstOnLine = ({ range }: Diagnostic, k: number): boolean =>
    diagnostics.findIndex((other) => other.range.start.line === range.start.line) === k;
  return {
    bounds: [...parts, all],
    diagnostics: own.auto ? diagnostics : diagnostics.filter(isFirstOnLine),
  };
}

function stackRules({ layers, components: [{ diffusion, transport }] }: Evolution): Diagnostic[] {
  const [, outer] = layers;
  const found: Diagnostic[] = [];
  if (outer.name === "newton" && dependsOn([...diffusion, ...transport], "unknown")) {
    const message = `Without \`smoothing\`, Newton's method failed in all three tests of ${RICHARDS_SOURCE}. Put \`smoothing\` over it, or use \`picard\`.`;
    found.push({
      code: "richards-unsmoothed",
      severity: "warning",
      message,
      range: outer.range,
      fixes: unsmoothedFixes(outer),
    });
  }
  for (const { name, stop } of layers.slice(1, outer.name === "smoothing" ? 3 : 2)) {
    if (!stop) continue;
    const { kind, value } = stop.value;
    const fixes = [fillSlot("Stop when the errors balance", stop.slot, "balanced(0.2)")];
    const isLoose = kind === "balanced" && value > LOOSEST;
    if (!isLoose && kind !== "steps") continue;
    const message = isLoose
      ? `This lets the error of \`${name}\` rival that of the mesh, and spoils the mass balance. Use a smaller fraction.`
      : `A fixed count takes no notice of the error of \`${name}\`, which may then pollute the solution.`;
    found.push({
      code: "nested-stop",
      severity: isLoose ? "warning" : "hint",
      message,
      range: stop.range,
      fixes,
    });
  }
  return found;
}

function dryStart({ components: [{ initial }], layers }: Evolution, { driest }: Scales): Diagnostic[] {
  if (driest >= DRIEST) return [];
  const isSmoothed = layers[1].name === "smoothing";
  const message = `The effective saturation falls to ${figure(driest)} here, and the method was published to work down to ${DRIEST}. ${isSmoothed ? "Steps may be retried and halved" : "The linearization may fail"}. If the run fails, start wetter.`;
  const fixes = isSmoothed ? [] : unsmoothedFixes(layers[1]);
  return [
    { code: "dry-start", severity: isSmoothed ? "info" : "warning", message, range: initial.range, fixes },
  ];
}

function idleRoles({ precision: { roles, unit }, layers }: Evolution): Diagnostic[] {
  const { name, precision: own } = layers[layers[1].name === "smoothing" ? 2 : 1];
  const idle = (role: string, { range }: Pick<FormatChoice, "range">, cause: string): Diagnostic => ({
    code: "no-effect",
    severity: "info",
    message: `\`${role}\` has no effect: ${cause}.`,
    range,
  });
  const isWider = ({ written, value }: FormatChoice): boolean =>
    written && !narrows(value, own.value) && formatLabel(value) !== formatLabel(own.value);
  return [
    ...Object.entries(roles)
      .filter(([, choice]) => isWider(choice))
      .map(([role, choice]) =>
        idle(
          role,
          choice,
          `a role is run in the format of \`${name}\` unless it is narrower, and below fp64`,
        ),
      ),
    ...(unit.written
      ? [idle("unit", unit, "the Richards equation is integrated with no matrix products")]
      : []),
  ];
}

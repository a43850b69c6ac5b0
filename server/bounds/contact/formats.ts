// What each format does to a contact problem, to first order.
import { type Format, formatLabel, FP64, largestFinite, unitRoundoff } from "../../engine/arithmetic/format";
import type { Problem } from "../../model/problem";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import { NARROWEST_FIRST } from "../auto";
import { symbol, toleranceFor } from "../effect";
import { choiceOf, type Owner, sameRange, withFormat } from "../rules/risk";
import type { ContactScale } from "./scale";

/** Two-point fluxes have no basis. */
const MATRIX_ROLES = ["geometry", "storage", "accumulate"] as const;
/** Of the worst case, what runs typically show. */
const SHARE = { values: 0.2, gap: 0.2, matrix: 0.05 };
/** A step that errs by more than this share of itself gains little. */
const WORST_STEP = 0.5;
/** With fewer, a first-order analysis says nothing, so no such format is chosen or offered. */
const LEAST_BITS = 8;

type Figure = Pick<Bound, "of" | "formula" | "symbols" | "note"> & { estimate: number };

const nameOf = ({ layers }: Problem, owner: Owner): string =>
  typeof owner === "number" ? layers[owner].name : owner;

const ownersOf = ({ layers }: Problem): Owner[] => [
  ...MATRIX_ROLES,
  ...layers.flatMap(({ name }, index) => (name === "smoothing" ? [] : [index])),
];

function figureOf({ setting }: ContactScale, problem: Problem, owner: Owner, format: Format): Figure {
  const { condition } = setting.spectrum;
  const u = unitRoundoff(format);
  const name = nameOf(problem, owner);
  const symbols = [
    symbol("kappa", "estimated condition number of a membrane's matrix", condition),
    symbol("u", "unit roundoff of the format", u),
  ];
  if (name === "newton")
    return {
      of: "solution",
      estimate: SHARE.values * Math.sqrt(condition) * u + SHARE.gap * Math.sqrt(u),
      formula: `${SHARE.values} sqrt(kappa) u + ${SHARE.gap} sqrt(u)`,
      symbols: [
        ...symbols,
        symbol("e_h", "for comparison, the bound that the mesh is expected to allow", setting.expectedError),
      ],
      note: "It is the least that a run can prove. The gap is rounded like the membranes, and the bound has the root of its product with the force.",
    };
  const meetsCondition =
    typeof owner !== "number" || name === "direct" || problem.layers[owner].stop !== undefined;
  return {
    of: "preconditioner",
    estimate: SHARE.matrix * (meetsCondition ? condition : Math.sqrt(condition)) * u,
    formula: `${SHARE.matrix} ${meetsCondition ? "kappa" : "sqrt(kappa)"} u`,
    symbols,
    note: "This is the error of one step. `newton` corrects it, so well below 1 it costs iterations and not accuracy.",
  };
}

/** Why a format is expected to spoil the answer. */
function riskOf(scale: ContactScale, problem: Problem, owner: Owner, format: Format): string | undefined {
  const { setting, diagonal } = scale;
  const subject = `\`${nameOf(problem, owner)}\` in ${formatLabel(format)}`;
  const largest = Math.max(diagonal, nameOf(problem, owner) === "newton" ? setting.size.amplitude : 0);
  if (largest > largestFinite(format))
    return `${subject} meets values of about ${figure(largest)}, which overflow.`;
  const { of, estimate } = figureOf(scale, problem, owner, format);
  if (of !== "solution")
    return estimate > WORST_STEP
      ? `${subject} may spoil each step by ~ ${figure(estimate)} of its size, so \`newton\` may not converge.`
      : undefined;
  const tolerance = toleranceFor(setting, format);
  return estimate > tolerance.value
    ? `${subject} hides the gap and the narrower widths, and holds the relative bound at ~ ${figure(estimate)}, above ${tolerance.name}.`
    : undefined;
}

const narrowestSafe = (
  scale: ContactScale,
  problem: Problem,
  owner: Owner,
  leastBits = 0,
): Format | undefined =>
  NARROWEST_FIRST.find(
    (format) => format.bits >= Math.max(leastBits, LEAST_BITS) && !riskOf(scale, problem, owner, format),
  );

export function withAutoResolved(scale: ContactScale, problem: Problem): Problem {
  return ownersOf(problem)
    .filter((owner) => choiceOf(problem, owner).auto)
    .reduce(
      (soFar, owner) => withFormat(soFar, owner, narrowestSafe(scale, problem, owner) ?? FP64),
      problem,
    );
}

export function formatBounds(scale: ContactScale, problem: Problem): Bound[] {
  return ownersOf(problem).map((owner) => {
    const { value, range } = choiceOf(problem, owner);
    const source = "A first-order analysis of rounding, with factors fitted to runs";
    return {
      ...figureOf(scale, problem, owner, value),
      role: nameOf(problem, owner),
      range,
      format: formatLabel(value),
      source,
    };
  });
}

/** One warning for each line, with a fix for each format on it that is a risk. */
export function formatWarnings(scale: ContactScale, problem: Problem): Diagnostic[] {
  const warnings: Diagnostic[] = [];
  for (const owner of ownersOf(problem).toReversed()) {
    const { value, range, slot } = choiceOf(problem, owner);
    const cause = riskOf(scale, problem, owner, value);
    if (!cause) continue;
    const wider = narrowestSafe(scale, problem, owner, value.bits);
    const label = wider && formatLabel(wider);
    const fixes = label ? [fillSlot(`Use ${label} for ${nameOf(problem, owner)}`, slot, label)] : [];
    const message = `${cause} ${label ? `Use ${label}` : "Use a wider format"}, or a coarser mesh.`;
    const known = warnings.find((warning) => sameRange(warning.range, range));
    if (!known) warnings.push({ code: "contact-rounding", severity: "warning", message, range, fixes });
    else {
      known.fixes?.push(...fixes);
      if (nameOf(problem, owner) === "newton") known.message = message;
    }
  }
  return warnings;
}

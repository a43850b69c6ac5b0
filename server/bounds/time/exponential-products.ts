// The editor's rules on the formats of `krylov` and their switch points.
import { formatLabel, largestFinite } from "../../engine/arithmetic/format";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { productReach, type ProductFormat, type Stack } from "./exponential-bounds";

/** At and below it, Balos et al. (2023) saw longer bases cancel the saving. */
const TIGHT_TOLERANCE = 1e-10;

const together = (title: string, fixes: Fix[]): Fix => ({
  title,
  edits: fixes.flatMap(({ edits }) => edits),
});

export const productAdvice = (stack: Stack): Diagnostic[] => [
  ...wideningFormats(stack),
  ...crossedSwitches(stack),
  ...unusedFormats(stack),
  ...stack.formats.flatMap((format) => overflow(stack, format)),
  ...costlyMixing(stack),
];

function wideningFormats({ formats }: Stack): Diagnostic[] {
  return formats.slice(1).flatMap((later, index): Diagnostic[] => {
    const earlier = formats[index];
    if (later.value.bits <= earlier.value.bits) return [];
    const [wide, narrow] = [later, earlier].map(({ value }) => formatLabel(value));
    const exchange = [fillSlot("", earlier.slot, wide), fillSlot("", later.slot, narrow)];
    return [
      {
        code: "product-schedule",
        severity: "warning",
        message: `\`${later.name}\` in \`${wide}\` is wider than \`${earlier.name}\` in \`${narrow}\`, though its products come later and weigh less. Exchange the formats.`,
        range: later.range,
        fixes: [together("Exchange the formats", exchange)],
      },
    ];
  });
}

function crossedSwitches({ formats, krylov: { options } }: Stack): Diagnostic[] {
  if (formats.length < 3 || formats[1].from <= formats[2].from) return [];
  const [, middle, lowest] = formats;
  const { middle_from: first, lowest_from: second } = options;
  const exchange = [
    fillSlot("", first.slot, String(lowest.from)),
    fillSlot("", second.slot, String(middle.from)),
  ];
  return [
    {
      code: "product-schedule",
      severity: "warning",
      message: `\`middle_from\` is ${middle.from}, after \`lowest_from\` at ${lowest.from}, so \`middle\` is never used. Exchange the switch points.`,
      range: first.written ? first.range : second.range,
      fixes: [together("Exchange the switch points", exchange)],
    },
  ];
}

function unusedFormats({ formats, options: { basis }, krylov }: Stack): Diagnostic[] {
  return formats
    .filter(({ from }) => from > basis)
    .map(({ name, from, value, range }) => {
      const earlier = String(Math.ceil(basis * (name === "middle" ? 0.25 : 0.6)));
      return {
        code: "unused-format",
        severity: "hint",
        message: `\`${formatLabel(value)}\` is never used: a basis has at most ${basis} vectors, and \`${name}_from\` is ${from}. Lower it.`,
        range,
        fixes: [fillSlot(`Set ${name}_from to ${earlier}`, krylov.options[`${name}_from`].slot, earlier)],
      };
    });
}

function overflow(stack: Stack, { name, from, value, range, slot }: ProductFormat): Diagnostic[] {
  const { options, outlook, dt } = stack;
  const largest = largestFinite(value);
  // A format that takes only the result never sees the Jacobian without the step.
  const holdsJacobian = name === "precision" || options.rounds === "operations";
  const reach = productReach(stack) * (holdsJacobian ? 1 : dt);
  if (from > options.basis || !(reach > largest)) return [];
  const cause =
    holdsJacobian && outlook.jacobian.entry > largest
      ? `The Jacobian has an entry of ~ ${figure(outlook.jacobian.entry)}`
      : `A product with the Jacobian may reach ~ ${figure(reach)}`;
  const wider = value.bits <= 8 ? ["bf16"] : value.bits <= 11 ? ["tf32", "bf16"] : ["fp64"];
  return [
    {
      code: "jacobian-range",
      severity: "warning",
      message: `${cause}, and \`${formatLabel(value)}\` ends at ${figure(largest)}. Use \`${wider[0]}\`, or scale the time so that the rates are smaller.`,
      range,
      fixes: wider.map((format) => fillSlot(`Use ${format}`, slot, format)),
    },
  ];
}

function costlyMixing({ formats: [basis, ...tiers], options, leading }: Stack): Diagnostic[] {
  const narrower = tiers.filter(({ value, from }) => value.bits < basis.value.bits && from <= options.basis);
  const isMixed = narrower.length > 0 && leading === basis;
  if (options.scheme !== "exprk4s6" || !isMixed || options.tolerance > TIGHT_TOLERANCE) return [];
  const label = formatLabel(basis.value);
  const uniform = narrower.map(({ slot }) => fillSlot("", slot, label));
  return [
    {
      code: "mixed-products-cost",
      severity: "hint",
      message: `With \`exprk4s6\` and a tolerance of ${figure(options.tolerance)}, narrow products tend to lengthen the bases by as much as they save. Compare the effective count with that of \`${label}\` alone.`,
      range: narrower[0].range,
      fixes: [together(`Take every product in ${label}`, uniform)],
    },
  ];
}

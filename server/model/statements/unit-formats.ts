import { formatLabel, standardFormat, type StandardFormatName } from "../../engine/arithmetic/format";
import { UNIT_NAMES, type UnitName, unitMode, UNITS } from "../../engine/arithmetic/units";
import { fillSlot, type Fix } from "../../report/diagnostic";
import { listed } from "../catalogue";
import type { Choice, FormatChoice } from "../problem";
import type { Reporter } from "../reporter";

const distinct = (names: StandardFormatName[]): StandardFormatName[] => [...new Set(names)];

/**
 * Checks that a unit takes the storage and accumulation formats, and returns the accumulation's choice.
 * One that is only inherited gives way to the unit's own accumulator.
 */
export function fitToUnit(
  reporter: Reporter,
  unit: Choice<UnitName>,
  storage: FormatChoice,
  accumulate: FormatChoice,
): FormatChoice | undefined {
  if (unit.value === "none") return accumulate;
  const { modes } = UNITS[unit.value];
  const refuse = (
    role: string,
    choice: FormatChoice,
    allowed: StandardFormatName[],
    message: string,
    more: Fix[] = [],
  ): undefined => {
    const fixes = allowed.map((name) => fillSlot(`Set ${role} to ${name}`, choice.slot, name));
    const blame = reporter.span(choice.written ? choice.range : unit.range);
    const actual = `\`${role}\` is \`${formatLabel(choice.value)}\`${choice.written ? "" : " by default"}`;
    const withoutUnit = fillSlot("Use no unit", unit.slot, "none");
    return reporter.error("unit-format", blame, `${message}, but ${actual}.`, [
      ...fixes,
      ...more,
      withoutUnit,
    ]);
  };
  const isFree = accumulate.auto || !accumulate.written;

  const taking = modes.filter(({ input }) => storage.auto || input === storage.value.name);
  if (taking.length === 0) {
    const inputs = distinct(modes.map(({ input }) => input));
    const matching = modes.filter(({ accumulator }) => isFree || accumulator === accumulate.value.name);
    const offered = matching.length > 0 ? distinct(matching.map(({ input }) => input)) : inputs;
    const sum = isFree ? standardFormat("fp32") : accumulate.value;
    const other = UNIT_NAMES.find((name) => unitMode(name, storage.value, sum));
    const more = other ? [fillSlot(`Use the unit ${other}`, unit.slot, other)] : [];
    return refuse(
      "storage",
      storage,
      offered,
      `The unit \`${unit.value}\` multiplies ${listed(inputs, "or")}`,
      more,
    );
  }

  const accumulators = distinct(taking.map(({ accumulator }) => accumulator));
  const { name } = accumulate.value;
  const fits = accumulators.find((accumulator) => accumulator === name);
  // A unit's sums round as its hardware does, so options on their format cannot be honoured.
  if (
    accumulate.auto ||
    (fits && formatLabel(accumulate.value) === name && (accumulate.written || !storage.auto))
  )
    return accumulate;
  if (!accumulate.written) {
    const own = fits && !storage.auto ? fits : accumulators[0];
    return own === formatLabel(accumulate.value)
      ? accumulate
      : { ...accumulate, value: standardFormat(own), range: unit.range };
  }
  const input = storage.auto ? "" : ` \`${storage.value.name}\` products`;
  const message = fits
    ? `The unit \`${unit.value}\` fixes how its sums are rounded`
    : `The unit \`${unit.value}\` accumulates${input} in ${listed(accumulators, "or")}`;
  return refuse("accumulate", accumulate, fits ? [fits] : accumulators, message);
}

// The quick fixes that both the check and the run of an evolution offer.
import { type Format, formatLabel, FP32, FP64 } from "../engine/arithmetic/format";
import { fillSlot, type Fix } from "../report/diagnostic";
import type { Evolution } from "./evolution";
import type { Choice, Layer } from "./problem";

/** It changes `dt` if the file gives that, and else `steps`. */
export function stepsFix({ layers: [{ options }], time }: Evolution, steps: number): Fix {
  const title = `Take ${steps.toLocaleString("en")} steps`;
  const { dt } = options as Partial<Layer["options"]>;
  return dt?.written
    ? fillSlot(title, dt.slot, String(Number(((time.end - time.start) / steps).toPrecision(3))))
    : fillSlot(title, options.steps.slot, String(steps));
}

const widerThan = ({ bits }: Format): string =>
  bits < FP32.bits ? "fp32" : bits < FP64.bits ? "fp64" : "fp128";

export const widerFix = (owner: string, { value, slot }: Choice<Format>): Fix =>
  fillSlot(`Give ${owner} the format ${widerThan(value)}`, slot, widerThan(value));

/** For a state whose last addition loses the updates. */
export function stateFixes({ precision: { state } }: Evolution): Fix[] {
  const { value, slot } = state;
  const wider = widerThan(value);
  const stochastic = formatLabel({ ...value, rounding: "stochastic" });
  return [
    ...(value.rounding === "stochastic"
      ? []
      : [fillSlot("Round the state stochastically", slot, stochastic)]),
    fillSlot(`Keep the state in ${wider}`, slot, wider),
  ];
}

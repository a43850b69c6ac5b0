// The settings that a search may try, and what they are expected to save.
import {
  type Format,
  FP64,
  largestExponent,
  standardFormat,
  type StandardFormatName,
  valueBytes,
} from "../engine/arithmetic/format";
import { UNITS } from "../engine/arithmetic/units";
import type { Cost } from "../report/report";
import { isFormat, type Knob, type Setting, type Settings, spell } from "./knobs";

/** Widest first. tf32 takes the bytes of fp32, so it is tried only where a unit asks for it. */
const LADDER: StandardFormatName[] = ["fp64", "fp32", "fp16", "bf16", "e4m3", "e5m2"];
/** Of a multigrid cycle's work, about this much is on the levels under the finest. */
const COARSER_SHARE = 0.25;

/** The bytes of values that the kernels and the layers moved, or one owner did. A layer's role is counted as "ader storage". */
export const totalCost = (cost: Cost, owner?: string): number =>
  [
    ...Object.entries(cost.kernels?.roles ?? {}).map(([layer, { bytes }]) => ({ layer, bytes })),
    ...(cost.layers ?? []),
  ].reduce(
    (sum, { layer, bytes }) => (owner === undefined || layer.split(" ").at(-1) === owner ? sum + bytes : sum),
    0,
  );

export class Space {
  /** The knobs that hold a format throughout a run. */
  readonly formatKnobs: Knob[];

  /** `given` is what the file says. */
  constructor(
    readonly knobs: Knob[],
    readonly given: Settings,
  ) {
    this.formatKnobs = knobs.filter(({ kind }) => kind === "role" || kind === "layer" || kind === "argument");
  }

  /** Everything in fp64, on no unit. */
  get baseline(): Settings {
    const main = this.formatKnobs.filter(({ parent }) => !parent);
    const unit = this.given.unit === undefined ? {} : { unit: "none" };
    return { ...Object.fromEntries(main.map(({ name }) => [name, FP64])), ...unit };
  }

  /** With the rounding options that the file gives the knob. fp64 is left as the hardware has it. */
  format({ name, parent = name }: Knob, format: StandardFormatName): Format {
    const [own] = [this.given[name] ?? this.given[parent]].flat();
    if (format === "fp64" || !isFormat(own)) return standardFormat(format);
    const { rounding, subnormals, saturate } = own;
    return standardFormat(format, { rounding, subnormals, saturate });
  }

  ladder(knob: Knob): Format[] {
    return LADDER.map((name) => this.format(knob, name));
  }

  /** The setting that holds: an argument that is not written follows its layer. */
  effective(settings: Settings, { name, parent = name }: Knob): Setting | undefined {
    return settings[name] ?? settings[parent];
  }

  /** Of a value. Absent for `auto`. */
  bytes(settings: Settings, knob: Knob): number | undefined {
    const [finest, coarser = finest] = [this.effective(settings, knob)].flat();
    if (!isFormat(finest) || !isFormat(coarser)) return undefined;
    return (1 - COARSER_SHARE) * valueBytes(finest) + COARSER_SHARE * valueBytes(coarser);
  }

  /** The pairs of `storage` and `accumulate` that the file's unit takes, the most accurate first. */
  unitPairs(): Settings[] {
    const { unit } = this.given;
    const storage = this.knobs.find(({ name }) => name === "storage");
    if (unit === undefined || unit === "none") return [];
    if (!storage) return [{ unit }];
    return UNITS[unit as keyof typeof UNITS].modes
      .map(({ input, accumulator }) => ({
        unit,
        storage: this.format(storage, input),
        accumulate: standardFormat(accumulator),
      }))
      .sort((a, b) => b.storage.bits - a.storage.bits || b.accumulate.bits - a.accumulate.bits);
  }

  /** Whether a unit ties the knob to another. */
  isPaired({ unit = "none" }: Settings, { name }: Knob): boolean {
    return unit !== "none" && (name === "storage" || name === "accumulate");
  }

  /** The bytes saved, if the counts of iterations stay. A layer's arguments share its cost equally. */
  saving(from: Settings, cost: Cost, to: Settings): number {
    return this.formatKnobs.reduce((sum, knob) => {
      const [before, after] = [this.bytes(from, knob), this.bytes(to, knob)];
      if (before === undefined || after === undefined) return sum;
      const sharing = this.formatKnobs.filter(({ owner }) => owner === knob.owner).length;
      return sum + (totalCost(cost, knob.owner) / sharing) * (1 - after / before);
    }, 0);
  }

  /** Whether every format of `wide` has the digits and the range of its peer in `narrow`. */
  covers(wide: Settings, narrow: Settings): boolean {
    return this.knobs.every((knob) => {
      const [a, b] = [wide, narrow].map((settings) =>
        [this.formatKnobs.includes(knob) ? this.effective(settings, knob) : settings[knob.name]].flat(),
      );
      return Array.from({ length: Math.max(a.length, b.length) }).every((_, level) => {
        const [x, y] = [a[level] ?? a.at(-1), b[level] ?? b.at(-1)];
        if (!isFormat(x) || !isFormat(y)) return x === y;
        return x.bits >= y.bits && largestExponent(x) >= largestExponent(y);
      });
    });
  }

  key(settings: Settings): string {
    return this.knobs.map(({ name }) => spell(settings[name] ?? "")).join(";");
  }
}

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatSource } from "../../grammar/formatter";
import { checkFile, inspect } from "../../server/check";
import { standardFormat } from "../../server/engine/arithmetic/format";
import { knobsOf, type Settings, settingsOf } from "../../server/tune/knobs";
import { applyEdits, editsBetween, rewrite } from "../../server/tune/rewrite";
import { DECAY, POISSON } from "../support/tuned";

const [fp64, fp32, fp16, bf16] = (["fp64", "fp32", "fp16", "bf16"] as const).map((name) =>
  standardFormat(name),
);

const settingsIn = (text: string): Settings => settingsOf(knobsOf(inspect(text).problem!));
const changed = (text: string, change: Settings) =>
  rewrite(checkFile(text), { ...settingsIn(text), ...change }, {});

describe("writing settings", () => {
  it("keeps comments and line endings, and leaves a `let` to its other uses", () => {
    const before = `let f = fp64\n${POISSON}precision {\n  storage = f # kept\n  basis = f\n}\nsolver {\n  cg # outer\n}\n`;
    const after = before.replace("storage = f", "storage = fp16").replace("cg #", "cg(precision = fp32) #");
    const crlf = (text: string) => text.replaceAll("\n", "\r\n");
    expect(changed(crlf(before), { storage: fp16, cg: fp32 })).toBe(crlf(after));
  });

  it("passes between two pairs of a unit, and refuses one that it lacks", () => {
    const text = `${POISSON}precision {\n  storage = fp16\n  accumulate = fp16\n  unit = a100\n}\n`;
    expect(changed(text, { storage: bf16, accumulate: fp32 })).toContain(
      "storage = bf16\n  accumulate = fp32\n",
    );
    expect(changed(text, { storage: bf16, accumulate: bf16 })).toBeUndefined();
  });

  it("adds and removes arguments, also of a layer from a `let`", () => {
    const text = `let inner = krylov(middle = fp32, middle_from = 3)\n${DECAY}solver {\n  exponential(steps = 4)\n  inner\n}\n`;
    const without = changed(text, { "krylov.middle": undefined, "krylov.middle_from": undefined })!;
    expect(without).toContain("steps = 4)\n  krylov\n}");
    expect(changed(without, { "krylov.middle": fp16, "krylov.middle_from": 5 })).toContain(
      "middle = fp16, middle_from = 5)",
    );
  });

  it("gives any settings exactly, in a formatted text", () => {
    const texts = [
      POISSON,
      `${POISSON}precision auto\n`,
      `${POISSON}precision fp32 # all\nsolver { refinement }\n`,
      `${POISSON}precision { storage = bf16 }\nsolver {\n  cg\n  multigrid(levels = [fp32, fp16])\n}\n`,
      `${DECAY}solver { backward_euler(steps = 4) }\n`,
      DECAY,
    ];
    const formats = fc.array(fc.constantFrom(fp64, fp32, fp16, undefined), { minLength: 9, maxLength: 9 });
    fc.assert(
      fc.property(fc.constantFrom(...texts), formats, (source, picks) => {
        const text = formatSource(source);
        const knobs = knobsOf(inspect(text).problem!);
        const settings = Object.fromEntries(
          knobs.map(({ name, parent }, k) => [name, picks[k] ?? (parent ? undefined : bf16)]),
        );
        const written = changed(text, settings)!;
        const flat = (all: Settings) => Object.values(all).map((setting) => [setting].flat());
        expect(flat(settingsIn(written))).toEqual(flat(settings));
        expect(formatSource(written)).toBe(written);
        expect(applyEdits(text, editsBetween(text, written))).toBe(written);
      }),
      { numRuns: 15 },
    );
  });
});

import { describe, expect, it } from "vitest";
import { hover } from "../../server/lsp/features/hover";
import { at, RICH } from "../lsp/features/fixture";
import { gap, heatInCube, heatOnLine, marched, vanDerPol } from "../support/runge-kutta";
import { checked, fixed, warningsIn } from "./files";

const codesOf = (text: string) =>
  checked(text).diagnostics.map(({ severity, code }) => `${severity} ${code}`);
const required = (tolerance: number) => `require error <= ${tolerance}\n`;
const oscillator = (args: string, low = "fp16") =>
  vanDerPol(`runge_kutta(${args}, steps = 320)`, `newton(precision = ${low})`);
const heat = (args: string, low: string, cells = 64) =>
  heatOnLine(cells, `runge_kutta(${args}, steps = 20)`, `direct(precision = ${low})`);

describe("the rules of runge_kutta", () => {
  it.each([
    vanDerPol("runge_kutta(steps = 100000)"),
    oscillator("sdirk, corrections = 2") + required(1e-6),
    heat("sdirk, corrections = 2", "fp64"),
    heat("ark_4s3pb", "fp32"),
    heatInCube(64, "runge_kutta(midpoint)", "cg(stop = residual(1e-10))", "fast_diagonal"),
  ])("are quiet about a sound file (%#)", (text) => expect(codesOf(text)).toEqual([]));

  it.each([
    ["warning stage-rounding", oscillator("sdirk, form = stage") + required(1e-4), /Use 1 correction/],
    ["hint stage-rounding", oscillator("sdirk") + required(1e-2), /Use 1 correction/],
    ["warning stage-rounding", heat("sdirk", "fp32") + required(1e-6), /in fp64/],
    ["warning stage-noise", heat("sdirk, corrections = 2", "fp32"), /no corrections/],
    ["warning stage-noise", heat("midpoint", "fp16"), /in fp32/],
    ["warning stiff-corrections", heat("sdirk, corrections = 2", "fp32"), /no corrections/],
    ["hint stiff-corrections", heat("sdirk, corrections = 1", "fp32") + required(0.1), /no corrections/],
    ["warning stage-overflow", heat("ark_4s3pb", "fp16", 256), /in bf16/],
    ["warning high-format-floor", vanDerPol("runge_kutta(precision = fp32)") + required(1e-7), /in fp64/],
    ["warning high-format-floor", vanDerPol("runge_kutta(steps = 1000)") + required(1e-15), /in fp128/],
    ["warning stage-tolerance", heatOnLine(8, "runge_kutta", "cg(fp32, residual(1e-8))"), /residual\(1e-4\)/],
    ["hint stage-tolerance", heatOnLine(8, "runge_kutta", "cg(fp32, residual(1e-6))"), /residual\(1e-4\)/],
    [
      "warning no-effect",
      `${heatOnLine(8, "runge_kutta", "fast_diagonal")}precision {\nunit = v100\n}`,
      /in fp16/,
    ],
  ])("give a %s, whose first fix removes it (%#)", (finding, text, title) => {
    const { fixes = [] } = checked(text).diagnostics[codesOf(text).indexOf(finding)] ?? {};
    expect(codesOf(text)).toContain(finding);
    expect(fixes[0].title).toMatch(title);
    const [first] = fixes.map((fix) => codesOf(fixed(text, fix)));
    expect(first).not.toContain(finding);
  });

  it("say that corrections cannot help on a stiff step", () => {
    expect(warningsIn(heat("sdirk", "fp32") + required(1e-6))[0].message).toContain(
      "corrections cannot help",
    );
  });
});

describe("the estimates of runge_kutta", () => {
  it.each([
    ...["midpoint", "sdirk", "sdirk, corrections = 1", "ark_4s3pa", "ark_4s3pb", "ark_4s3pc"].flatMap(
      (scheme) => ["stage", "increment"].map((form) => `${scheme}, form = ${form}`),
    ),
  ])("lie above the measured rounding error of %s, and not far", (args) => {
    const { estimate, upper, scale } = checked(heat(args, "fp32")).bounds.find(
      ({ role }) => role === "direct",
    )!;
    const actual = gap(marched(heat(args, "fp32")).values, marched(heat(args, "fp64")).values);
    expect(upper).toBeUndefined();
    expect(estimate! * scale!).toBeGreaterThan(actual);
    expect(estimate! * scale!).toBeLessThan(1000 * actual);
  });

  it.each([
    [oscillator("sdirk, form = stage") + required(1e-4), "O(dt^3) + O(eps)", "use 1 correction"],
    [
      oscillator("midpoint, corrections = 1") + required(1e-2),
      "O(dt^2) + O(eps dt^2)",
      "No correction is needed",
    ],
    [heat("ark_4s3pa", "fp32"), "O(dt^3) + O(eps dt^2)", "so use none"],
  ])("show their orders and advice in the hover (%#)", (text, orders, advice) => {
    const shown = JSON.stringify(hover(...at(text.replace("runge_kutta", "runge$0_kutta")), RICH));
    expect(shown.replaceAll("\\", "")).toContain(orders);
    expect(shown).toContain(advice);
  });
});

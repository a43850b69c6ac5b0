import { describe, expect, it } from "vitest";
import { finalState, largestGap, reaction } from "../support/exponential";
import { checked, fixed } from "./files";

const file = (own: string, krylov: string, error?: number, cells = 20) =>
  reaction(`exponential(${own})\nkrylov(${krylov})`, cells, error ? `require error <= ${error}` : "");
const stiff = (text: string) => text.replace("0.05", "100");
const REWRITTEN = "reformulated = true, steps = 1000";

describe("the rules for exponential integrators", () => {
  it.each([
    file("", ""),
    file(REWRITTEN, ""),
    file("scheme = exprk4s6, steps = 100000", ""),
    stiff(file("reformulated = true, gamma = one", "")),
    file(REWRITTEN, "precision = fp32", 1e-8),
    file("steps = 10", "middle = fp32, lowest = fp16", 1e-8),
  ])("are quiet about a sound choice: %#", (text) => {
    expect(checked(text).diagnostics).toEqual([]);
  });

  it.each([
    ["phi-floor", "warning", file("steps = 1000", "precision = fp32", 1e-8)],
    ["phi-floor", "warning", file("", "tolerance = 1e-3", 1e-6)],
    ["stiff-reformulation", "hint", file("reformulated = true, steps = 1", "precision = fp32")],
    [
      "gamma-cancels",
      "warning",
      stiff(file("reformulated = true, gamma = one, steps = 2", "precision = fp32", 1e-5)),
    ],
    ["idle-reformulation", "hint", file(`${REWRITTEN}, precision = fp32`, "precision = fp32")],
    ["idle-reformulation", "warning", file(`${REWRITTEN}, precision = fp32`, "precision = fp32", 1e-8)],
    ["narrow-products", "warning", file("", "middle = fp16, middle_from = 1", 1e-6)],
    ["narrow-products", "hint", file("", "middle = fp32, middle_from = 1")],
    ["narrow-products", "hint", file("", "precision = fp32, tolerance = 1e-12")],
    ["narrow-products", "warning", file("scheme = exprk4s6", "precision = fp16", 1e-6)],
    ["product-schedule", "warning", file("", "middle = fp16, lowest = fp32")],
    ["product-schedule", "warning", file("", "middle = fp32, middle_from = 80, lowest = fp16")],
    ["unused-format", "hint", file("", "lowest = fp16, basis = 30")],
    ["jacobian-range", "warning", stiff(file("", "lowest = fp16"))],
    ["jacobian-range", "warning", file("", "lowest = fp16", undefined, 420)],
    ["subnormal-correction", "warning", file(`${REWRITTEN}, dt_in = phi`, "precision = fp16", 1e-5)],
    ["mixed-products-cost", "hint", file("scheme = exprk4s6", "middle = fp32")],
    ["working-rounding", "warning", file("precision = fp16, steps = 1000", "precision = fp32")],
    ["working-rounding", "warning", `${file("steps = 1000", "")}precision { state = bf16 }`],
  ])("give %s as a %s, with fixes that remove it: %#", (code, severity, text) => {
    const found = (source: string) => checked(source).diagnostics.filter((each) => each.code === code);
    const [finding, ...others] = found(text);
    expect([finding?.severity, others]).toEqual([severity, []]);
    expect(finding.fixes!.length).toBeGreaterThan(0);
    for (const fix of finding.fixes!) expect(found(fixed(text, fix)), fix.title).toEqual([]);
  });

  it("offer the reformulation first, and let auto use it", () => {
    expect(checked(file("steps = 1000", "precision = fp32", 1e-8)).diagnostics[0].fixes![0].title).toMatch(
      /Reformulate/,
    );
    const chosen = (own: string) =>
      checked(file(own, "precision = auto", 1e-8)).problem.layers[1].precision.value.name;
    expect([chosen("steps = 1000"), chosen(REWRITTEN)]).toEqual(["fp64", "fp32"]);
  });
});

describe("the bounds of exponential integrators", () => {
  it.each(["steps = 100", "steps = 100, reformulated = true"])("estimate the rounding error of %s", (own) => {
    const text = file(own, "precision = fp16", undefined, 8);
    const bound = checked(text).bounds.find(({ of, role }) => of === "solution" && role === "krylov")!;
    const actual = largestGap(finalState(text), finalState(file(own, "", undefined, 8)));
    expect(bound.upper).toBeUndefined();
    expect(actual / (bound.estimate! * bound.scale!)).toBeLessThan(1);
    expect(actual / (bound.estimate! * bound.scale!)).toBeGreaterThan(0.005);
  });

  it("prove the range only of a Jacobian that never changes", () => {
    const range = (text: string) => checked(text).bounds.find(({ of }) => of === "range")!;
    const nonlinear = file("", "precision = fp16");
    expect(range(nonlinear).upper).toBeUndefined();
    expect(range(nonlinear).estimate! * 65504).toBeCloseTo(160, -1);
    expect(range(nonlinear.replace(" + u * (u - 0.5) * (1 - u)", "")).upper! * 65504).toBeCloseTo(160, 9);
  });
});

// Rappaport (2024), PhD thesis, section 3.6. The masses are those of an independent fp64 computation.
import { describe, expect, it } from "vitest";
import { figuresOf, heterogeneous, injection, unsaturated } from "../support/richards";
import { solved } from "../support/solved";

const PLAIN = "newton(stop = algebraic(1e-6), limit = 300)";
const PICARD = "picard(stop = algebraic(1e-6))";

function expectDivergence(text: string): void {
  const { status, diagnostics } = solved(text);
  expect(status).toBe("failed");
  expect(diagnostics.find(({ severity }) => severity === "error")?.message).toMatch(
    /^In step \d+ .*`smoothing`/,
  );
}

describe("the unsaturated medium", () => {
  it("defeats plain Newton", () => expectDivergence(unsaturated(40, PLAIN)));

  it("takes at most 15 solves with smoothing, which ends at a width of 1e-4 or 1e-5", () => {
    const report = solved(unsaturated(40));
    expect(report.iterations.direct).toBeLessThanOrEqual(15);
    expect([-4, -5]).toContain(Math.round(Math.log10(figuresOf(report)["narrowest last width"])));
    expect(Math.abs(report.outputs.mass / 0.17915 - 1)).toBeLessThan(0.005);
  });

  it("takes modified Picard 16 solves", () => {
    const { iterations, outputs } = solved(unsaturated(40, PICARD));
    expect(Math.abs(iterations.direct - 16)).toBeLessThanOrEqual(1);
    expect(Math.abs(outputs.mass / 0.17908 - 1)).toBeLessThan(0.005);
  });
});

describe("the injection", () => {
  it("defeats plain Newton", () => expectDivergence(injection(20, 36, PLAIN)));

  it("takes at most 13 solves a step, and a third of Picard's", () => {
    const report = solved(injection(20, 36));
    expect(report.status).toBe("ok");
    expect(figuresOf(report)["most solves in a step"]).toBeLessThanOrEqual(13);
    expect(Math.abs(report.outputs.mass / 0.823 - 1)).toBeLessThan(0.01);
    const picard = solved(injection(20, 36, "picard(stop = algebraic(1e-6), limit = 100)"));
    expect(picard.iterations.direct).toBeGreaterThanOrEqual(3 * report.iterations.direct);
  });
});

describe("the heterogeneous medium", () => {
  it("defeats plain Newton", () => expectDivergence(heterogeneous(20, 50, PLAIN)));

  it("takes at most 20 solves a step", () => {
    const report = solved(heterogeneous(20, 50));
    expect(report.status).toBe("ok");
    expect(figuresOf(report)["most solves in a step"]).toBeLessThanOrEqual(20);
    expect(Math.abs(report.outputs.mass / 0.462 - 1)).toBeLessThan(0.005);
  });
});

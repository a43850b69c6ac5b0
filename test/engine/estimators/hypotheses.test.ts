import { describe, expect, it } from "vitest";
import { errorOf, linesWith, solved } from "../../support/solved";

const problem = (equation: string, sides = "u = 0 on boundary") =>
  `mesh rectangle(cells = [6, 6])\nspace lagrange(degree = 2)\npde u {\n${equation}\n${sides}\n}`;

describe("a failed hypothesis withdraws the bound, and says why", () => {
  it.each([
    ["-div(if(x < 0.4, 1, 10) * grad(u)) = 1", /diffusion coefficient may jump inside a cell/],
    ["-div(if(x < 0.25, 1, 10) * grad(u)) = 1", /may jump inside a cell/],
    ["-lap(u) = if(x^2 + y^2 < 0.3, 1, 0)", /source may jump/],
    ["-lap(u) = 1 / (x^2 + y^2)^0.4", /source may be unbounded/],
    [
      "-lap(u) = 1 + 1e9 * exp(-1e9 * ((x - 0.3141)^2 + (y - 0.5926)^2))",
      /feature near \(0\.314\d*, 0\.592\d*\)/,
    ],
    ["-lap(u) = sin(900 * x * y)", /quadrature/],
    ["-lap(u) - 5 * u = 1", /not known to be nonnegative/],
    ["-div(x * grad(u)) = 1", /not known to be positive/],
  ])("%s", (equation, reason) => {
    const { total, note } = errorOf(problem(equation));
    expect(Object.keys(total)).toEqual(["estimate"]);
    expect(total.estimate).toBeGreaterThan(0);
    expect(total.estimate).toBeLessThan(Infinity);
    expect(note).toMatch(reason);
  });

  it.each([
    ["u = 0 on left\nu = 1 on top", /jump at \(0, 1\)/],
    ["u = sqrt(x) on boundary", /too rough/],
    ["u = if(x < 0.4, 0, 1) on boundary", /jump or are too rough/],
    ["u = exp(-1e8 * (x - 0.3141)^2) on boundary", /too narrow/],
    ["u = 0 on left\ndot(grad(u), normal) - u / 2 = 0 on right", /nonnegative/],
  ])("%s", (sides, reason) => {
    const text = problem("-lap(u) = 1", sides);
    const report = solved(text);
    expect(report.error?.total.upper).toBeUndefined();
    expect(report.error?.note).toMatch(reason);
    expect(linesWith("no-guarantee", text, report)).toEqual([expect.stringMatching(/^info: .* on /)]);
  });
});

it.each([
  "-div(if(x < 0.5, 1, 10) * grad(u)) = 1",
  "-div(if(x < y, 1, 10) * grad(u)) = floor(3 * y)",
  "-div((0.1 + x^2 - x + 0.25) * grad(u)) + sin(pi * x) * u = abs(x - 0.5)",
  "-lap(u) = exp(-100 * ((x - 0.5)^2 + (y - 0.117)^2))",
  "-lap(u) = -lap(exp(x) * sin(y) + x^2)",
])("the bound stands for %s", (equation) => {
  const { lower, upper } = errorOf(problem(equation));
  expect(lower).toBeGreaterThan(0);
  expect(upper).toBeGreaterThan(lower);
});

describe("an ill-posed problem fails on its line", () => {
  it.each([
    ["-div((x - 0.5) * grad(u)) = 1", undefined, "not-elliptic"],
    ["-lap(u) = sqrt(x - 2)", undefined, "data-not-finite"],
    ["-lap(u) = 1", "dot(grad(u), normal) = 1 on left", "incompatible-data"],
  ])("%s", (equation, sides, code) => {
    const text = problem(equation, sides);
    const report = solved(text);
    expect(report).toMatchObject({ status: "failed" });
    expect(report.error).toBeUndefined();
    expect(linesWith(code, text, report)).toEqual([`error: ${equation}`]);
  });

  it("names overlapping and empty sides", () => {
    const overlapping = problem("-lap(u) = 1", "u = 0 on left\nu = 1 on where(y > 0.5)");
    expect(linesWith("sides-overlap", overlapping)).toEqual(["error: u = 1 on where(y > 0.5)"]);
    const empty = problem("-lap(u) = 1", "u = 0 on left\nu = 1 on where(y > 2)");
    expect(linesWith("empty-side", empty)).toEqual(["warning: u = 1 on where(y > 2)"]);
  });
});

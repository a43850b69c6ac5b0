import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { applyFix, check, closeTo, onlyDiagnostic, pde, problemOf, valuesAt } from "../fixtures";

const beam = (lines: string, rest = "") => pde(lines, `space bspline\n${rest}`, "interval");

/** s, K, c, f and any b at x = 0.25. */
function coefficients(line: string, lets = "") {
  const { bending, diffusion, reaction, source, convection } = problemOf(beam(line, lets)).equation;
  return valuesAt([bending!.stiffness, ...diffusion, reaction, source, ...convection], [0.25]);
}

describe("a fourth-order equation", () => {
  it.each([
    ["lap(lap(u)) = 3", [1, 0, 0, 3]],
    ["3 - 2 * lap(lap(u)) = 0", [2, 0, 0, 3]],
    ["grad(grad(grad(grad(u)))) = x", [1, 0, 0, 0.25]],
    ["div(grad(lap(u))) = lap(lap(x^5))", [1, 0, 0, 30]],
    ["lap(exp(x) * lap(u)) = 1", [Math.exp(0.25), 0, 0, 1]],
    ["(1 + x) * lap(lap(u)) = 5", [1, 0, 0, 4]],
    ["lap(lap(u) - 2 * u) + 7 * u = 1", [1, 2, 7, 1]],
    ["lap(x^2 * lap(u) + lap(u)) = div((1 + x) * grad(u))", [1.0625, 1.25, 0, 0]],
    ["lap(lap(u - x^4)) + dot([2], grad(u)) = 0", [1, 0, 0, 24, 2]],
    ["div(grad(if(x < 0.5, 2, 1) * grad(grad(u)))) = 1", [2, 0, 0, 1]],
  ])("%s", (line, expected) => {
    expect(coefficients(line)).toEqual(closeTo(expected));
  });

  it("is found behind names", () => {
    expect(coefficients("-lap(moment) = 2", "let moment = -3 * lap(u)")).toEqual(closeTo([3, 0, 0, 2]));
  });

  it("is the same for any order, side and scale of the terms", () => {
    const terms = ["lap((1 + x) * lap(u))", "lap(lap(u)) / 4", "(-div(2 * grad(u)))", "(x * u)", "(-3)"];
    const arrangement = fc.tuple(
      fc.shuffledSubarray(terms, { minLength: terms.length }),
      fc.nat(terms.length),
      fc.constantFrom("1", "-1", "1e-12", "-7e9", "exp(x)", "-1 / (1 + x)"),
    );
    fc.assert(
      fc.property(arrangement, ([order, split, scale]) => {
        const side = (part: string[]) => `${scale} * (${part.join(" + ") || 0})`;
        const [s, ...others] = coefficients(`${side(order.slice(0, split))} = -${side(order.slice(split))}`);
        expect(s).toBeGreaterThan(0);
        expect(others.map((value) => (1.5 * value) / s)).toEqual(closeTo([2, 0.25, 3]));
      }),
    );
  });

  it.each([
    ["lap(lap(lap(u))) = 1", /higher than fourth/],
    ["grad(lap(u)) = 1", /third order/],
    ["lap(lap(u)) + div([lap(u)]) = 1", /third derivative/],
    ["div(if(x < 0.5, 1, 2) * grad(lap(u))) = 1", /third derivative/],
    ["lap(lap(u)) = if(x < 0.5, 1, 2) * lap(u)", /jumps/],
    ["lap(lap(u)) + u^2 = 1", /`u\^2` is not linear/],
  ])("refuses %s", (line, message) => {
    expect(onlyDiagnostic(beam(line)).message).toMatch(message);
  });

  it.each([
    ["", "interval", /continuous slope/],
    ["space lagrange(degree = 5)", "interval", /bspline\(degree = 5\)/],
    ["space bspline(degree = 2)", "interval", /degree 3 or more/],
  ])("with `%s` is refused, with a fix", (space, mesh, message) => {
    const text = pde("lap(lap(u)) = 1\nu = 0 on boundary\ngrad(u) = 0 on boundary", space, mesh);
    const diagnostic = onlyDiagnostic(text);
    expect(diagnostic.message).toMatch(message);
    expect(problemOf(applyFix(text, diagnostic.fixes![0])).space.name).toBe("bspline");
  });

  it("needs one dimension", () => {
    const text = pde("lap(lap(u)) = 1\nu = 0 on boundary\ndot(grad(u), normal) = 0 on boundary");
    const { message, underlined, fixes } = onlyDiagnostic(text);
    expect([message, underlined]).toEqual([expect.stringMatching(/one dimension/), "lap(lap(u))"]);
    expect(applyFix(text, fixes![0])).toMatch(/^mesh interval/);
  });
});

describe("a condition at an end", () => {
  const EQUATION = "lap((2 + x) * lap(u)) - 3 * lap(u) = 1";

  it.each([
    ["2 * u = 1", "value", [0.5]],
    ["dot(grad(u), normal) = 3", "slope", [-3]],
    ["grad(u) = 3", "slope", [3]],
    ["lap(u) = 3", "slope", [0, -6]],
    ["(2 + x) * lap(u) + 5 * dot(grad(u), normal) = 0", "slope", [5, 0]],
    ["dot(3 * grad(u) - grad((2 + x) * lap(u)), normal) = 7 - 4 * u", "value", [4, 7]],
  ])("reads %s at the left as one on the %s", (line, kind, expected) => {
    const { conditions, bending } = problemOf(beam(`${EQUATION}\n${line} on left`)).equation;
    const [condition] = kind === "slope" ? bending!.conditions : conditions;
    const data = condition.kind === "dirichlet" ? [condition.value] : [condition.transfer, condition.flux];
    expect(valuesAt(data, [0], { normal: [-1] })).toEqual(closeTo(expected));
  });

  it.each([
    ["grad(u) = 0 on left\nlap(u) = 0 on left", /one on the slope or the moment/],
    ["dot(grad(lap(u)), normal) = 0 on left", /not a multiple of the shear force/],
    ["dot(grad(u), normal) + u = 0 on left", /ties the slope/],
    ["lap(lap(u)) = 0 on left", /fourth derivative/],
    ["x = 0 on left", /does not depend/],
  ])("refuses %s", (lines, message) => {
    expect(onlyDiagnostic(beam(`${EQUATION}\n${lines}`)).message).toMatch(message);
  });

  it("is no echo of a faulty equation", () => {
    expect(check(beam("lap(lap(u)) = typo\nu = 0 on left\ngrad(u) = 0 on left")).diagnostics).toHaveLength(1);
  });
});

it.each([
  ["rectangle", /equal cells of an `interval`/],
  ["interval(refine = 13)", /limit for `bspline`/],
])("splines refuse the mesh %s", (mesh, message) => {
  expect(onlyDiagnostic(pde("-lap(u) = 1\nu = 0 on boundary", "space bspline", mesh)).message).toMatch(
    message,
  );
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { errorOf, linesWith, solved } from "../../support/solved";

/** The source and the conditions are made from the known solution, so the exact one is known. */
const manufactured = (mesh: string, b: string, known: string, rest = "", sides = "u = known on boundary") => `
let known = ${known}
let b = ${b}
mesh ${mesh}
pde u {
  -lap(u) + dot(b, grad(u)) + 2 * u = -lap(known) + dot(b, grad(known)) + 2 * known
  ${sides}
}
exact u = known
${rest}`;

test.each([
  ["interval(cells = 3)", "[5 + x]", "x^2 - 3 * x"],
  ["rectangle(cells = 2)", "[3 - y, x]", "x^2 - x * y + y"],
  ["rectangle(cells = 2, cell = quadrilateral)", "[3 - y, x]", "x^2 - x * y + y"],
  ["box(cells = 2)", "[1, -2, 3 * x]", "x * z - y^2"],
])("a solution in the space is reproduced on %s, in every kernel form", (mesh, b, known) => {
  const actual = (rest: string) =>
    errorOf(manufactured(mesh, b, known, `space lagrange(degree = 2)\n${rest}`)).actual;
  expect(actual("")).toBeLessThan(1e-12);
  expect(actual("precision float(bits = 45)")).toBeLessThan(1e-10);
});

test("the boundary layer of the textbook is bounded closely once it is resolved", () => {
  const { actual, upper, lower } = errorOf(`
mesh interval(cells = 200)
pde u {
  -lap(u) + dot([20], grad(u)) = 0
  u = 0 on left
  u = 1 on right
}
exact u = (exp(20 * x) - 1) / (exp(20) - 1)`);
  expect(upper / actual).toBeGreaterThan(1);
  expect(upper / actual).toBeLessThan(1.05);
  expect(lower).toBeNaN();
});

test("the upper bound holds for any velocity, outflow side, degree and format", () => {
  const speed = fc.integer({ min: 0, max: 40 });
  const cases = fc.record({
    along: speed,
    across: speed,
    cells: fc.integer({ min: 1, max: 5 }),
    degree: fc.integer({ min: 1, max: 3 }),
    outflow: fc.boolean(),
    format: fc.constantFrom("fp64", "bf16"),
  });
  fc.assert(
    fc.property(cases, ({ along, across, cells, degree, outflow, format }) => {
      const sides = `u = known on boundary\n${outflow ? "dot(grad(u), normal) = dot(grad(known), normal) on right" : ""}`;
      const rest = `space lagrange(degree = ${degree})\nprecision { storage = ${format} }`;
      const b = `[1 + ${along} * y + x, ${across} * (0.5 - x)]`;
      const { actual, upper } = errorOf(
        manufactured(`rectangle(cells = ${cells})`, b, "sin(3 * x + y) * exp(y)", rest, sides),
      );
      expect(upper).toBeGreaterThanOrEqual(actual);
    }),
    { numRuns: 25, endOnFailure: true },
  );
});

test("the conservative form means the same equation", () => {
  const mass = (left: string) =>
    solved(
      `let b = [x, 2]\nmesh rectangle(cells = 4)\npde u {\n${left} = 1\nu = 0 on boundary\n}\noutput mass = integral(u)`,
    ).outputs.mass;
  expect(mass("div(b * u - grad(u))")).toBeCloseTo(mass("-lap(u) + dot(b, grad(u)) + u"), 14);
});

test.each([
  ["flow enters through a free side", "[1, 0]", "u = 0 on right", "where the flow enters"],
  ["the flow spreads", "[9 * x, 0]", "u = 0 on boundary", "half the velocity's divergence"],
  ["the velocity jumps", "[if(x < 0.5, 1, 9), 0]", "u = 0 on boundary", "The velocity may jump"],
])("there is only an estimate where %s", (_, b, sides, reason) => {
  const text = `mesh rectangle(cells = 4)\npde u {\n-lap(u) + dot(${b}, grad(u)) = 1\n${sides}\n}`;
  const { upper, estimate, note } = errorOf(text);
  expect(upper).toBeNaN();
  expect(estimate).toBeGreaterThan(0);
  expect(note).toContain(reason);
  expect(linesWith("no-guarantee", text)).toHaveLength(1);
});

test("a Robin side takes in flow up to twice its coefficient, whatever its data", () => {
  const robin = "dot(grad(u), normal) + u = dot(grad(known), normal) + known on boundary";
  const { actual, upper } = errorOf(`let known = sin(x + 2 * y)
mesh rectangle(cells = 4)
pde u {
  -lap(u) + dot([2, 0], grad(u)) = -lap(known) + dot([2, 0], grad(known))
  ${robin}
}
exact u = known`);
  expect(upper).toBeGreaterThan(actual);
  expect(upper).toBeLessThan(1.5 * actual);
});

test.each([
  ["a cellular flow", "[sin(pi * x) * cos(pi * y), -cos(pi * x) * sin(pi * y)]", "0"],
  ["a reaction that is half the divergence", "[x^2 * sin(y), 0]", "x * sin(y)"],
])("terms that cancel leave a bound for %s", (_, b, c) => {
  const form = (of: string) => `-lap(${of}) + dot(${b}, grad(${of})) + ${c} * ${of}`;
  const { actual, upper } = errorOf(`let known = sin(pi * x) * sin(pi * y)
mesh rectangle(cells = 8)
pde u {
  ${form("u")} = ${form("known")}
  u = 0 on boundary
}
exact u = known`);
  expect(upper).toBeGreaterThan(actual);
  expect(upper).toBeLessThan(1.2 * actual);
});

test("a bound that comes out infinite gives way to an estimate", () => {
  const text = `mesh rectangle(cells = 1)
pde u {
  -lap(u) = 1
  dot(grad(u), normal) + x * u = x on bottom
}`;
  const { upper, estimate, note } = errorOf(text);
  expect(upper).toBeNaN();
  expect(Number.isFinite(estimate)).toBe(true);
  expect(note).toContain("The bound is infinite");
});

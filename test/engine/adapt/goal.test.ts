import { expect, test } from "vitest";
import { inspect } from "../../../server/check";
import { columnOf } from "../../support/adaptive";
import { solved } from "../../support/solved";

/** The solution is x sin(pi y) e^x, which vanishes on three sides. */
const problem = (goal: string, transport = "0 * W", solver = "adapt(goal = g)") => `
let known = x * exp(x) * sin(pi * y)
mesh rectangle(cells = 2)
space lagrange(degree = 2)
pde u {
  -lap(u) + ${transport.replaceAll("W", "u")} = -lap(known) + ${transport.replaceAll("W", "known")}
  u = 0 on left, top, bottom
  dot(grad(u), normal) = dot(grad(known), normal) on right
}
output g = ${goal}
solver {
  ${solver}
}
require error <= 1e-4`;

const MEAN_SINE = 2 / Math.PI;
const LEFT_HALF = 1 - Math.exp(0.5) / 2;

test.each([
  ["integral(u)", MEAN_SINE, undefined],
  ["integral(u)", MEAN_SINE, "dot([4 + x, 2], grad(W)) + W"],
  ["integral(u, right)", Math.E * MEAN_SINE, "dot([3, -1], grad(W))"],
  ["integral(if(x < 0.5, dot([1, 0], grad(u)), 0))", (Math.exp(0.5) / 2) * MEAN_SINE, undefined],
  ["1 - integral(if(x < 0.5, u, 0)) / integral(if(x < 0.5, 1, 0))", 1 - 2 * LEFT_HALF * MEAN_SINE, undefined],
])("the corrected %s lies within its bound of the truth", (goal, truth, transport) => {
  const { status, outputs, outputErrors, verdict, error } = solved(problem(goal, transport));
  expect(status).toBe("ok");
  expect(verdict).toMatchObject({ met: true, judgedOn: "upper", value: outputErrors?.g.upper });
  expect(Math.abs(outputs.g - truth)).toBeLessThanOrEqual(outputErrors?.g.upper ?? NaN);
  expect(error?.norm).toBe("output g");
});

test("the correction makes up for a solver that stops early", () => {
  const report = solved(
    problem("integral(u)", undefined, "adapt(goal = g, max_unknowns = 30)\ncg(stop = steps(2))"),
  );
  const [plain] = columnOf(report, "The goal g", "plain value");
  expect(Math.abs(report.outputs.g - MEAN_SINE)).toBeLessThan(Math.abs(plain - MEAN_SINE) / 20);
});

test("boundary values that the space does not hold leave an estimate", () => {
  const { outputErrors } = solved(
    problem("integral(u)").replace("u = 0 on left, top", "u = sin(x) on left, top"),
  );
  expect(Object.keys(outputErrors?.g ?? {})).toEqual(["estimate"]);
});

test.each([
  ["value(u, [0.5, 0.5])", "value at one point"],
  ["integral(u^2)", "not linear"],
  ["integral(u) * integral(u)", "not linear"],
  ["integral(dot(grad(u), normal), left)", "derivative on a side"],
  ["integral(x)", "does not depend"],
])("%s is no goal", (goal, cause) => {
  const { status, diagnostics } = inspect(problem(goal)).report;
  expect(status).toBe("invalid");
  expect(diagnostics).toMatchObject([
    { code: "goal-not-linear", message: expect.stringContaining(cause) as string },
  ]);
});

const onInterval = (source: string, goal: string) =>
  `mesh interval(cells = 2)\nspace lagrange(degree = 2)\npde u {\n-lap(u) = ${source}\nu = 0 on boundary\n}\noutput g = ${goal}\nsolver { adapt(goal = g) }\nrequire error <= 1e-6`;
const harmonic = `mesh rectangle(cells = 2)\npde u {\n-lap(u) = 0\nu = exp(x) * sin(y) on boundary\n}\noutput g = integral(dot([1, 0], grad(u)))\nsolver { adapt(goal = g) }\nrequire error <= 1e-6`;

test.each([
  // The integral of u is that of the source times x (1 - x) / 2.
  ["a rough source", onInterval("1 / (0.01 + x)", "integral(u)"), (0.51 - 0.0101 * Math.log(101)) / 2],
  ["a rough weight", onInterval("2", "integral(sqrt(x) * u)"), 2 / 5 - 2 / 7],
  [
    "a region that cuts a cell",
    onInterval("2", "integral(if(x < 0.3, u, 0)) / integral(if(x < 0.3, 1, 0))"),
    0.15 - 0.03,
  ],
  ["boundary values outside the space", harmonic, (Math.E - 1) * (1 - Math.cos(1))],
])("where one factor of the product vanishes, %s still counts", (_, text, truth) => {
  const { status, outputs, outputErrors } = solved(text);
  expect(status).toBe("ok");
  expect(Math.abs(outputs.g - truth)).toBeLessThanOrEqual(outputErrors?.g.upper ?? 1e-6);
});

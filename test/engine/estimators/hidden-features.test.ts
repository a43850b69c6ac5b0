import { describe, expect, it } from "vitest";
import { errorOf } from "../../support/solved";

const LINE = "mesh interval(cells = 4)\nspace lagrange(degree = 6)";
const SQUARE = "mesh rectangle(cells = [3, 3])\nspace lagrange(degree = 3)";
const FINE = "mesh interval(cells = 20000)";
const SPIKE = "exp(-1e9 * (x - 0.3141)^2)";

const problem = (mesh: string, equation: string, sides = "u = 0 on boundary") =>
  `${mesh}\npde u {\n${equation}\n${sides}\n}`;

describe("a feature between the quadrature points withdraws the bounds", () => {
  it.each([
    ["low, beside smooth data", LINE, `-lap(u) = sin(x) + 1e-4 * ${SPIKE}`],
    ["below the data's variation", LINE, `-lap(u) = 100 * x + 10 * ${SPIKE}`],
    ["in a factor", LINE, `-lap(u) = exp(x) * (1 + 1e-4 * ${SPIKE})`],
    ["in an argument", LINE, `-lap(u) = exp(x + 1e-4 * ${SPIKE})`],
    ["in the diffusion", LINE, `-div((1 + x + 0.1 * ${SPIKE}) * grad(u)) = 1`],
    ["in the reaction", LINE, `-lap(u) + (x + 0.1 * ${SPIKE}) * u = 1`],
    ["in a projection", LINE, `u = x + 0.1 * ${SPIKE}`, ""],
    ["a hat", LINE, "-lap(u) = x + 0.01 * max(0, 1 - 1e5 * abs(x - 0.3141))"],
    ["a hat on a slope", LINE, "-lap(u) = max(x, 0.3142 - 50 * abs(x - 0.3141))"],
    ["a quotient", LINE, "-lap(u) = x + 0.01 / (1 + 1e14 * (x - 0.3141)^2)"],
    ["at a quadrature point", "mesh interval(cells = 1)", "-lap(u) = exp(-1e9 * (x - 0.5)^2)"],
    ["at a vertex", LINE, "-lap(u) = x + 0.1 * exp(-1e9 * (x - 0.5)^2)"],
    ["a slanted ridge", SQUARE, "-lap(u) = x + 0.01 * exp(-1e12 * (x + 0.37 * y - 0.7123)^2)"],
    ["a ring", SQUARE, "-lap(u) = x + 0.01 * exp(-1e12 * (x^2 + y^2 - 0.3141)^2)"],
    ["multiplied out", LINE, "-lap(u) = exp(-1e9 * (x^2 - 0.6282 * x + 0.3141^2))"],
    [
      "among rough cells",
      "mesh interval(cells = 2000)",
      "-lap(u) = 1e3 * x^2 * sin(900 * x) + exp(-1e14 * (x - 0.01234)^2)",
    ],
    ["on a fine mesh", FINE, "-lap(u) = 1e3 * x^2 * sin(900 * x) + exp(-1e16 * (x - 0.012341)^2)"],
    [
      "in 3D",
      "mesh box(cells = 1)",
      "-lap(u) = x + 0.01 * exp(-1e9 * ((x - 0.31)^2 + (y - 0.59)^2 + (z - 0.2)^2))",
    ],
    ["in a boundary value", SQUARE, "-lap(u) = 0", `u = x + 0.01 * ${SPIKE} on boundary`],
    ["a boundary step", SQUARE, "-lap(u) = 0", "u = if(abs(x - 0.3141) < 1e-6, x + 0.01, x) on boundary"],
    ["in a flux", SQUARE, "-lap(u) = 0", `u = 0 on left\ndot(grad(u), normal) = x + 0.01 * ${SPIKE} on top`],
    [
      "a singular flux",
      SQUARE,
      "-lap(u) = 0",
      "u = 0 on left\ndot(grad(u), normal) = abs(x - 0.3141)^-0.4 on top",
    ],
    ["a boundary cusp", SQUARE, "-lap(u) = 0", "u = x + 1e-3 * abs(x - 0.3141)^0.3 on boundary"],
    ["an aliased wave", "mesh interval(cells = 2)", "-div((1.1 + sin(7777 * x)) * grad(u)) = 1"],
    ["a small jump", SQUARE, "-lap(u) = x + if(x < 0.3141, 1e-9, 0)"],
    ["mixed", "mesh interval(cells = 4)\nspace raviart_thomas", `-lap(u) = x + 0.1 * ${SPIKE}`],
    ["volumes", "mesh interval(cells = 4)\nspace finite_volume", `-lap(u) = x + 0.1 * ${SPIKE}`],
    ["nonlinear", LINE, `-div((2 + 1 / (1 + dot(grad(u), grad(u)))) * grad(u)) = x + 0.1 * ${SPIKE}`],
  ])("%s", (_, mesh, equation, sides?: string) => {
    const { total, note } = errorOf(problem(mesh, equation, sides));
    expect(total.upper).toBeUndefined();
    expect(note).toMatch(/quadrature|too rough/);
  });
});

it("a narrow part that does not reach the data leaves the bound", () => {
  const sides = `u = y * (1 - y) * ${SPIKE} on boundary`;
  expect(errorOf(problem(SQUARE, "-lap(u) = 1", sides)).upper).toBeGreaterThan(0);
});

it.each([37, 60, 90, 333, 2111])(
  "the lower bound on quadrilaterals holds for the source sin(%i x)",
  (rate) => {
    // The solution's norm is at most 1 / rate, that of the flux cos(rate x) / rate, and the computed one's is known.
    const mesh = "mesh rectangle(cells = [2, 2], cell = quadrilateral)\nspace lagrange(degree = 2)";
    const { total, solutionNorm } = errorOf(problem(mesh, `-lap(u) = sin(${rate} * x)`));
    expect(total.lower ?? 0).toBeLessThanOrEqual(solutionNorm + 1 / rate);
  },
);

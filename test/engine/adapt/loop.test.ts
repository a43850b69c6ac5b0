import { describe, expect, test, vi } from "vitest";
import { inspect } from "../../../server/check";
import { fittedSlope } from "../../../server/engine/adapt/record";
import { columnOf, CORNER, curveOf, withKnown, withUnitSource } from "../../support/adaptive";
import { linesWith, solved } from "../../support/solved";

const LSHAPE = "lshape(cells = 2)";
const lshape = (solver: string, rest = "") => withUnitSource(LSHAPE, solver, rest);

describe("adapt meets the tolerance with a bound that holds", () => {
  test.each([
    ["a corner", withKnown(CORNER, LSHAPE, "adapt", "require error <= 0.05", "0")],
    [
      "a corner, by the residual",
      withKnown(CORNER, LSHAPE, "adapt(indicator = residual)", "require error <= 0.05", "0"),
    ],
    [
      "a corner, directly",
      withKnown(
        CORNER,
        LSHAPE,
        "adapt\ndirect",
        "space lagrange(degree = 3)\nrequire relative_error <= 5e-3",
        "0",
      ),
    ],
    [
      "a front on an interval",
      withKnown(
        "atan(80 * (x - 0.3))",
        "interval(cells = 2)",
        "adapt",
        "space lagrange(degree = 2)\nrequire error <= 1e-2",
      ),
    ],
    [
      "a peak in a cube",
      withKnown("exp(-9 * (x^2 + y^2 + z^2))", "box(cells = 1)", "adapt", "require relative_error <= 0.5"),
    ],
    [
      "hp on an interval",
      withKnown(
        "atan(80 * (x - 0.3))",
        "interval(cells = 2)",
        "adapt(strategy = hp)",
        "require error <= 1e-2",
      ),
    ],
    [
      "hp in a cube",
      withKnown("x * y * z^2", "box(cells = 1)", "adapt(strategy = hp)", "require error <= 0.05"),
    ],
    [
      "hp in fp32",
      withKnown(
        "sin(3 * x) * y",
        "rectangle(cells = 2)",
        "adapt(strategy = hp, trial = neumann)",
        "precision fp32\nrequire error <= 5e-3",
      ),
    ],
  ])("for %s", (_, text) => {
    const { status, error, verdict, iterations } = solved(text);
    expect(status).toBe("ok");
    expect(verdict).toMatchObject({ met: true, judgedOn: "upper" });
    expect(error?.total.actual).toBeLessThanOrEqual(error?.total.upper ?? NaN);
    expect(iterations.adapt).toBeGreaterThan(2);
  });

  test("on the plate, whose regions and sides last", () => {
    const plate = (solver: string, refine: number) => `
mesh file("plate-41.msh", refine = ${refine})
space lagrange(degree = 2)
pde u {
  -div(if(inside(copper), 8, 1) * grad(u)) = 1
  u = 0 on inlet
  dot(grad(u), normal) + u = 2 on "hole wall"
}
output heat = integral(u)
output wall = integral(1, "hole wall")
solver { ${solver} }
require relative_error <= 5e-3`;
    const [adaptive, uniform] = [solved(plate("adapt", 0)), solved(plate("direct", 2))];
    expect(adaptive.status).toBe("ok");
    expect(adaptive.dofs).toBeLessThan(uniform.dofs ?? NaN);
    expect(adaptive.outputs.wall).toBeCloseTo(uniform.outputs.wall, 12);
    expect(adaptive.outputs.heat / uniform.outputs.heat).toBeCloseTo(1, 3);
  });

  test("for a projection", () => {
    const { status, error } = solved(
      "mesh rectangle(cells = 2)\npde u { u = atan(30 * (x - y / 3 - 0.4)) }\nsolver { adapt }\nrequire error <= 1e-2",
    );
    expect([status, error?.norm]).toEqual(["ok", "L2"]);
  });

  test("for a source that the first mesh does not see", () => {
    const text = withKnown(
      "exp(-1e6 * (x - 0.3137)^2)",
      "interval(cells = 2)",
      "adapt",
      "require relative_error <= 0.1",
    );
    const { verdict, error } = solved(text);
    expect(verdict).toMatchObject({ met: true, judgedOn: "upper" });
    expect(error?.solutionNorm).toBeCloseTo(((1e6 * Math.PI) / 2) ** 0.25, 0);
  });
});

test("the residual indicator is that of Innerberger et al. on their first mesh", () => {
  const report = solved(
    withUnitSource(
      "lshape(cells = 1, diagonal = crossed)",
      "adapt(indicator = residual, max_unknowns = 11)\ndirect",
    ),
  );
  expect(curveOf(report, "estimate").y).toEqual([expect.closeTo(1.20151, 5)]);
  expect(report.error?.solutionNorm).toBeCloseTo(Math.sqrt(1 / 12), 12);
});

test("the report holds the run's curves, its counts, and the earlier meshes", () => {
  const report = solved(lshape("adapt(max_unknowns = 2000)"), { fields: true });
  const unknowns = columnOf(report, "Meshes", "unknowns");
  expect([report.status, report.dofs]).toEqual(["ok", unknowns.at(-1)]);
  expect(report.meshes?.map(({ dofs }) => dofs)).toEqual(unknowns.slice(0, -1));
  expect(report.iterations.cg).toBe(columnOf(report, "Meshes", "solver steps").reduce((a, b) => a + b));
  expect(curveOf(report, "estimate").slope).toBe(
    fittedSlope({ x: unknowns, y: columnOf(report, "Meshes", "estimate") }),
  );
  expect(report.diagnostics.filter(({ severity }) => severity === "warning")).toEqual([]);
});

describe("adapt never refines for ever", () => {
  test("it stops at its size limit with a certified result", () => {
    const text = lshape("adapt(max_unknowns = 300)", "require error <= 1e-6");
    const report = solved(text);
    expect(report.status).toBe("unmet");
    expect(report.dofs).toBeLessThanOrEqual(300);
    expect(report.error?.total.upper).toBeLessThan(0.1);
    expect(linesWith("adaptivity-limit", text, report)).toEqual(["warning: adapt(max_unknowns = 300)"]);
  });

  test.each([0.3, 1, 3])(
    "it stops at a time limit of %s made-up seconds with a certified result",
    (timeLimit) => {
      let now = 0;
      const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 0.5));
      const report = solved(lshape("adapt", "require error <= 1e-9"), { timeLimit });
      clock.mockRestore();
      expect(report.status).toBe("stopped");
      expect(report.error?.total.upper).toBeLessThan(report.error?.solutionNorm ?? NaN);
      expect(report.diagnostics.map(({ code }) => code)).toContain("time-limit");
    },
  );

  test("it stops once the solution is in the space", () => {
    const { iterations, status } = solved(
      withKnown(
        "x^2 - y",
        "rectangle(cells = 2)",
        "adapt\ndirect",
        "space lagrange(degree = 2)\nrequire error <= 1e-30",
      ),
    );
    expect([status, iterations.adapt]).toEqual(["unmet", 1]);
  });

  test("it stops if the solution is constant, so that a relative error has no meaning", () => {
    const text = `mesh ${LSHAPE}\npde u {\n-lap(u) = 0\nu = 3 on boundary\n}\nsolver { adapt }\nrequire relative_error <= 0.1`;
    expect(solved(text).iterations.adapt).toBeLessThan(4);
  });

  test("it stops where the solution has no finite energy", () => {
    const text =
      "mesh rectangle(x = [1, 2], y = [1, 2], cells = 2)\npde u {\n-lap(u) = 0\nu = 0 on left\nu = 1 on top\n}\nsolver { adapt }\nrequire error <= 0.1";
    const { status, diagnostics } = solved(text);
    expect(status).toBe("unmet");
    expect(diagnostics.find(({ code }) => code === "adaptivity-limit")?.message).toContain(
      "as small as fp64 coordinates allow",
    );
  });
});

describe("adapt knows about precision", () => {
  const rough = (roles: string, solver = "adapt") =>
    withUnitSource(
      "rectangle(cells = 2)",
      solver,
      `space lagrange(degree = 2)\nprecision {\n${roles}\n}\nrequire error <= 3e-4`,
      "-div((1 + x * y) * grad(u))",
    );

  test.each([
    ["storage = fp16", "adapt", "storage = fp16"],
    ["default = fp64", "adapt\ndirect(precision = fp16)", "direct(precision = fp16)"],
  ])("it names the line that blocks it: %s, %s", (roles, solver, line) => {
    const text = rough(roles, solver);
    const report = solved(text);
    expect(report.status).toBe("unmet");
    expect(linesWith("adaptivity-blocked", text, report)).toEqual([`warning: ${line}`]);
    const bounds = curveOf(report, "upper").y;
    expect(report.error?.total.upper).toBe(Math.min(...bounds));
  });

  test("it raises an auto role", () => {
    const text = withUnitSource(
      LSHAPE,
      "adapt(max_unknowns = 3000)",
      "space lagrange(degree = 2)\nprecision {\nstorage = auto\n}",
      "-div((2 + x * y) * grad(u))",
    );
    const report = solved(text);
    expect(inspect(text).problem?.precision.roles.storage.value.bits).toBeLessThan(24);
    expect(linesWith("precision-raised", text, report)).toContain("info: storage = auto");
    expect(report.error?.parts.assembly.actual).toBeLessThan(
      0.5 * (report.error?.parts.discretization.upper ?? NaN),
    );
    expect(report.dofs).toBeGreaterThan(1500);
  });
});

describe("the editor", () => {
  const checked = (code: string, text: string) => linesWith(code, text, inspect(text).report);
  const TARGET = "require error <= 0.1";

  test.each([
    ["adaptivity-unsupported", "error", withUnitSource("rectangle(cell = quadrilateral)", "adapt", TARGET)],
    ["adaptivity-unsupported", "error", lshape("adapt(strategy = hp, indicator = residual)", TARGET)],
    ["adaptivity-advice", "info", lshape("adapt")],
    ["adaptivity-advice", "warning", lshape("adapt(theta = 0.9)", TARGET)],
    ["adaptivity-advice", "warning", lshape("adapt(nested = false)", TARGET)],
    ["adaptivity-advice", "warning", lshape("adapt\ncg\njacobi", TARGET)],
    ["no-effect", "warning", lshape("adapt(max_degree = 3)", TARGET)],
    [
      "cell-peclet",
      "warning",
      withUnitSource("rectangle(cells = 4)", "direct", "", "-lap(u) + dot([30, 0], grad(u))"),
    ],
  ])("gives %s as %s (%#)", (code, severity, text) => {
    expect(checked(code, text).map((line) => line.split(":")[0])).toEqual([severity]);
  });

  test("is silent about sound choices", () => {
    expect(inspect(lshape("adapt", TARGET)).report.diagnostics).toEqual([]);
    expect(
      checked(
        "cell-peclet",
        withUnitSource("rectangle(cells = 16)", "direct", "", "-lap(u) + dot([30, 0], grad(u))"),
      ),
    ).toEqual([]);
  });
});

describe("a `where` side", () => {
  const heated = (side: string, solver: string) =>
    `mesh rectangle(cells = 2, refine = 1)\npde u {\n-lap(u) = 1\nu = 0 on left\nu = 1 on where(${side})\n}\noutput length = integral(1, where(${side}))\nsolver {\n${solver}\n}`;

  test.each(["adapt(max_unknowns = 600)", "adapt(max_unknowns = 600)\ncg(stop = safe)\nmultigrid"])(
    "keeps its ends under %j",
    (solver) => {
      const text = heated("x > 0.99 and y < 0.3", solver);
      const report = solved(text);
      expect(report.outputs.length).toBeCloseTo(0.25, 14);
      expect(report.error?.total.upper).toBeLessThan(0.2);
      expect(linesWith("side-cuts-facet", text, report)).toHaveLength(2);
    },
  );

  test("that ends on a vertex, or has a margin, is not warned of", () => {
    expect(linesWith("side-cuts-facet", heated("x > 0.999 and y < 0.25", "direct"))).toEqual([]);
  });
});

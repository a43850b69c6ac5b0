import { describe, expect, it } from "vitest";
import { lagrangeElement } from "../../../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../../../server/engine/elements/space";
import { prolongation } from "../../../../server/engine/elements/transfer";
import { freePart } from "../../../../server/engine/solvers/multigrid/spaces";
import { solveWith } from "../../../support/layers";
import { laplacian, noise } from "../../../support/matrices";
import { Bench, minus, POISSON } from "../../../support/multigrid";
import { solved } from "../../../support/solved";

const INCLUSION =
  "-div(if(abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25, 1e4, 1) * grad(u)) = 1\nu = 0 on boundary";

describe("as a preconditioner it takes few steps", () => {
  it.each([
    ["rectangle(cells = [2, 2], refine = 2)", 1, POISSON],
    ["rectangle(cells = [2, 2], refine = 6)", 1, POISSON],
    ["lshape(cells = 1, refine = 2)", 2, POISSON],
    ["lshape(cells = 1, refine = 2)", 7, POISSON],
    ["rectangle(cells = [1, 1])", 5, POISSON],
    ["rectangle(cells = [2, 2], refine = 2, cell = quadrilateral)", 4, POISSON],
    ["box(cells = [2, 2, 2], refine = 1)", 3, POISSON],
    ["box(cells = [14, 14, 14], cell = hexahedron)", 1, POISSON],
    ["box(cells = [14, 14, 14])", 1, POISSON],
    ["interval(cells = 1500)", 1, POISSON],
    ["rectangle(cells = [120, 120])", 1, INCLUSION],
    ["rectangle(cells = [4, 4], refine = 4)", 1, INCLUSION],
    ["rectangle(cells = [40, 2], refine = 3)", 1, POISSON],
    [
      "rectangle(cells = [4, 4], refine = 4)",
      1,
      "-div([[1, 0], [0, 1e-3]] * grad(u)) = 1\nu = 0 on boundary",
    ],
    ["rectangle(cells = [2, 2], refine = 4)", 2, "-lap(u) = 1\nu = 0 on where(y == 0 and x < 0.3)"],
    ["rectangle(cells = [2, 2], refine = 4)", 1, "-lap(u) + u = x"],
    ["rectangle(cells = [50, 50])", 1, "u = exp(x)"],
    ['file("plate-41.msh", refine = 1)', 2, POISSON],
  ])("on %s at degree %i: %s", (mesh, degree, equations) => {
    expect(new Bench(mesh, degree, equations).steps()).toBeLessThanOrEqual(15);
  });

  it.each([
    ["rectangle(cells = [2, 2], refine = 5)", 1, 0],
    ["rectangle(cells = [2, 2], refine = 3)", 3, 0],
    ["rectangle(cells = [60, 60])", 1, 0],
    ["rectangle(cells = [2, 2], refine = 2)", 2, 8],
  ])("under gmres with convection, on %s at degree %i with %i bisections", (mesh, degree, bisections) => {
    const bench = new Bench(
      mesh,
      degree,
      "-lap(u) + dot([40, 20], grad(u)) = 1\nu = 0 on boundary",
      bisections,
    );
    expect(bench.steps("multigrid", "gmres")).toBeLessThanOrEqual(18);
  });

  it("on a matrix of no known origin", () => {
    const { failed, iterations } = solveWith(
      [{ name: "cg", stop: ["residual", 1e-8] }, { name: "multigrid" }],
      laplacian([70, 70]),
      noise(4900),
    );
    expect(failed).toBe(false);
    expect(iterations.cg).toBeLessThanOrEqual(12);
  });

  it("with hat functions that the origin supplies", () => {
    const [own, supplied] = [0, 1].map(() => new Bench("lshape(cells = 1, refine = 1)", 4, POISSON, 3));
    const { space, freeIndex } = supplied.origin.discretization;
    const linear = lagrangeSpace(space.mesh, lagrangeElement("triangle", 1, "lobatto"));
    Object.assign(supplied.origin, { linearEmbedding: freePart(prolongation(linear, space), freeIndex) });
    expect(supplied.cycle("cycle = line_search")(own.load)).toEqual(
      own.cycle("cycle = line_search")(own.load),
    );
  });
});

describe("as a solver", () => {
  const bench = new Bench("lshape(cells = 1, refine = 3)", 2, "-lap(u) = 1000\nu = 0 on boundary");
  const exact = bench.exact();
  const errorAfter = (args: string, steps: number) =>
    bench.energy(minus(exact, bench.solve(`multigrid(${args}, stop = steps(${steps}))`).x));

  it.each([
    "cycle = line_search",
    "cycle = lifting",
    "cycle = symmetric",
    "levels = bf16",
    "precision = fp16",
  ])("bounds its error from below with %s", (args) => {
    const { history } = bench.solve(`multigrid(${args}, stop = steps(5))`).monitor;
    const bound = history.find(({ name }) => name === "multigrid lower bound")!;
    expect(bound.kind).toBe("lower");
    expect(bound.x).toEqual([0, 1, 2, 3, 4]);
    bound.y.forEach((lower, step) => {
      expect(lower).toBeLessThanOrEqual(errorAfter(args, step));
      expect(lower).toBeGreaterThan(0.3 * errorAfter(args, step));
    });
  });

  it("splits the fall of the squared error by level", () => {
    const [table] = bench.solve("multigrid(stop = steps(3))").monitor.tables;
    const byLevel = table.rows.slice(0, -1).map((row) => row.at(-1) as number);
    const fall = errorAfter("sweeps = 1", 2) ** 2 - errorAfter("sweeps = 1", 3) ** 2;
    expect(Math.hypot(...byLevel) ** 2 / fall).toBeCloseTo(1, 9);
    expect(table.rows.map((row) => row[1])).toEqual([
      ...[0, 1, 2, 3].map((mesh) => `mesh ${mesh}, degree 1`),
      "mesh 3, degree 2",
      "lower bound",
    ]);
  });

  it("reaches fp64's accuracy with narrow levels, and fp128's in fp128", () => {
    expect(bench.solve("multigrid(levels = fp16, stop = residual(1e-12))").failed).toBe(false);
    const small = new Bench("rectangle(cells = [2, 2], refine = 1)");
    expect(
      small.solve("multigrid(precision = fp128, levels = fp64, cycle = symmetric, stop = residual(1e-25))")
        .failed,
    ).toBe(false);
  });

  it("says when its format cannot reach the stop", () => {
    const { diagnostics, steps } = bench.solve("multigrid(precision = fp16, stop = residual(1e-10))");
    expect(diagnostics.map(({ code }) => code)).toEqual(["solver-stagnation"]);
    expect(steps).toBeLessThan(60);
  });

  it("says when the matrix is indefinite", () => {
    const { diagnostics } = new Bench(
      "rectangle(cells = [4, 4], refine = 2)",
      1,
      "-lap(u) - 100 * u = 1\nu = 0 on boundary",
    ).solve("multigrid");
    expect(diagnostics.map(({ message }) => message).join()).toContain("not positive definite");
  });

  it("claims no bound for a matrix that rounding may have made indefinite", () => {
    const kindsWith = (precision: string) =>
      solved(
        `mesh rectangle(cells = [2, 2], refine = 2)\npde u {\n${POISSON}\n}\n${precision}\nsolver { multigrid(stop = steps(2)) }`,
      )
        .history.filter(({ name }) => /^multigrid (lower bound|step length)/.test(name))
        .map(({ kind }) => kind);
    expect(kindsWith("")).toEqual(["lower"]);
    expect(kindsWith("precision { storage = bf16 }")).toEqual(["estimate"]);
  });
});

it("a singular coarse matrix names its format and the cure", () => {
  const bench = new Bench("interval(cells = 2, refine = 2)", 1, "-lap(u) + 1e-6 * u = 1");
  const [{ code, message, fixes }] = bench.solve("cg\nmultigrid(coarse = fp16)").diagnostics;
  expect([code, fixes?.[0].edits[0].newText]).toEqual(["singular-matrix", "fp64"]);
  expect(message).toContain("coarsest matrix singular in fp16");
});

import { describe, expect, it } from "vitest";
import { errorOf, solved } from "../../support/solved";
import { manufactured, SPACES, volumeSolution } from "../../support/volumes";

const stack = (...layers: string[]) => `solver {\n${layers.join("\n")}\n}`;
const known = "x^3 * y + y^2";

describe.each(SPACES)("%s", (space) => {
  it.each(["cg multigrid", "cg ichol", "gmres", "multigrid", "zarantonello"])(
    "balances the errors with %s",
    (layers) => {
      const { parts, actual, upper } = errorOf(
        manufactured({ space, known, rest: stack(...layers.split(" ")) }),
      );
      expect(parts.algebraic.actual).toBeLessThan(0.11 * parts.discretization.upper!);
      expect(upper).toBeGreaterThan(actual);
    },
  );

  it("stops once AE3 is the fraction of the rest, and not long after", () => {
    const after = (stop: string) => {
      const { solved, measure } = volumeSolution(
        manufactured({ space, known, rest: stack(`cg(stop = ${stop})`) }),
      );
      const { ae3, nonconformity, oscillation } = measure(solved.solution);
      return { steps: solved.stack.steps, share: ae3 / Math.hypot(nonconformity, oscillation) };
    };
    const { steps, share } = after("balanced(0.5)");
    expect(share).toBeLessThanOrEqual(0.5);
    expect(after(`steps(${Math.floor(0.8 * steps)})`).share).toBeGreaterThan(0.5);
    expect(after("locally_balanced(0.5)").steps).toBeGreaterThan(steps);
    expect(after("safe(0.5)").share).toBeLessThanOrEqual(0.1);
  });

  it("lets refinement remove what fp16 assembly rounded", () => {
    const run = (...layers: string[]) =>
      solved(manufactured({ space, known, rest: `precision fp16\n${stack(...layers)}` }));
    const rounded = run("direct(precision = fp64)");
    expect(rounded.error!.parts.assembly.actual).toBeGreaterThan(1e-3);
    expect(rounded.error!.parts.algebraic.actual).toBeLessThan(1e-12);
    expect(rounded.cost!.kernels!.roles.storage).toMatchObject({ format: "fp16", overflows: 0 });
    const { estimate, actual } = rounded.bounds.find(({ of, role }) => of === "matrix" && role === "all")!;
    expect(Math.abs(Math.log10(actual! / estimate!))).toBeLessThan(1);
    const { parts } = run(
      "refinement(precision = fp64, stop = residual(1e-12))",
      "direct(precision = fp32)",
    ).error!;
    expect(parts.assembly.actual! + parts.algebraic.actual!).toBeLessThan(1e-9);
  });

  it("adapts on an interval", () => {
    const rest = `${stack("adapt")}\nrequire error <= 0.02`;
    const { status, error, dofs, cells } = solved(
      manufactured({ space, mesh: "interval(cells = 4)", known: "exp(-100 * (x - 0.3)^2)", rest }),
    );
    expect(status).toBe("ok");
    expect(error!.total.actual).toBeLessThan(error!.total.upper!);
    expect(dofs! - cells!).toBe(space === "finite_volume" ? 0 : 1);
  });
});

it("gives no error figures once assembly is not finite, though a nested solve has a start", () => {
  const { error, diagnostics } = solved(
    `mesh interval(x = [1, 2], cells = 512)\nspace finite_volume\npde u {\n-lap(u) = 1e3 * x\nu = 0 on boundary\n}\nprecision { geometry = fp16 }\n${stack("adapt(theta = 1)", "cg", "ichol")}\nrequire error <= 1e-9`,
  );
  expect(error!.total.upper).toBeLessThan(Infinity);
  expect(error!.parts.assembly.actual).toBeLessThan(Infinity);
  expect(diagnostics.map(({ code }) => code)).toContain("solver-overflow");
});

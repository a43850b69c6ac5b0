import { expect, it } from "vitest";
import { gap, marched } from "../../support/runge-kutta";

const heat = (mesh: string, k: string, sides: string, solver: string) =>
  marched(`mesh ${mesh}
space finite_difference
time [0, 0.1]
pde u {
  ddt(u) = div(${k} * grad(u))
  ${sides}
  u = cos(3 * x) + x * y at start
}
solver {
  backward_euler(steps = 2)
  ${solver}
}`);

const CG = "cg(stop = residual(1e-12))";
const ROBIN = "u = 1 on left\ndot((1 + x * y) * grad(u), normal) + 2 * u = 1 on top";

it.each([
  ["rectangle(cells = 8)", "1", "", CG],
  ["rectangle(cells = [8, 5])", "(1 + x * y)", ROBIN, `${CG}\nichol`],
  ["rectangle(cells = 8)", "1", "", "multigrid(stop = residual(1e-12))"],
  ["rectangle(cells = 4)", "1", "", "cg(precision = fp128, stop = residual(1e-12))"],
  ["box(cells = 4)", "1", "u = 0 on left", `${CG}\nfast_diagonal`],
])("symmetric solvers take the sides with a flux of %s, with K = %s", (mesh, k, sides, solver) => {
  const march = heat(mesh, k, sides, solver);
  expect(march.halt).toBeUndefined();
  expect(gap(march.values, heat(mesh, k, sides, "direct").values)).toBeLessThan(1e-10);
  if (solver.endsWith("fast_diagonal")) expect(march.account().iterations!.cg).toBe(2);
});

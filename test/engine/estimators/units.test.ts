import { describe, expect, it } from "vitest";
import { solved } from "../../support/solved";
import { solverBlock } from "../../support/stacks";

const SQUARE = "rectangle(x = [0, L], y = [0, L], cells = 2, refine = 1)";
const ACUTE = "rectangle(x = [0, L], y = [0, L], cells = 1, diagonal = acute, refine = 1)";
const POLYGON =
  "polygon(points = [[0, 0], [L, 0], [1.13 * L, 0.91 * L], [0.07 * L, 0.83 * L]], size = 0.47 * L)";
const ROBIN = "dot(k * grad(u), normal) + K / L * u = K * U / L on where(x > 0.99 * L)";

interface Method {
  mesh?: string;
  space?: string;
  stack: string;
  terms?: string;
  side?: string;
}

/** One problem, with lengths in units of L, the coefficient in K and the solution in U. Figures come back without units. */
function figures(method: Method, [L, K, U]: number[]): Record<string, number | undefined> {
  const { mesh = SQUARE, space = "lagrange(degree = 2)", stack, terms = "", side = "" } = method;
  const report = solved(`let L = ${L}\nlet K = ${K}\nlet U = ${U}
let k = K * (1 + x / L)
mesh ${mesh}
space ${space}
pde u {
  -div(k * grad(u)) ${terms} = K * U / L^2 * exp(x / L + 0.3 * y / L)
  ${side}
  u = U * (x + 2 * y) / L on boundary
}
output mean = integral(u) / L^2 / U
output point = value(u, [0.31 * L, 0.43 * L]) / U
output peak = maximum(u) / U
${solverBlock(stack)}`);
  const { upper, lower, estimate } = report.error?.total ?? {};
  const unit = stack.includes("goal") ? 1 : Math.sqrt(K) * U;
  const errors = { upper, lower, estimate };
  return {
    ...report.outputs,
    ...report.iterations,
    ...Object.fromEntries(Object.entries(errors).map(([name, value]) => [name, value && value / unit])),
    dofs: report.dofs,
    complaints: report.diagnostics.filter(({ severity }) => severity === "error" || severity === "warning")
      .length,
  };
}

describe("fp64 results do not depend on the units", () => {
  it.each<Method>([
    { stack: "direct", terms: "+ K / L^2 * u", side: ROBIN },
    { stack: "cg / jacobi" },
    { stack: "cg(stop = safe) / ichol" },
    { stack: "cg(stop = residual(1e-6)) / multigrid" },
    { stack: "gmres / jacobi", terms: "+ K / L * dot([1, 2], grad(u))" },
    { stack: "refinement / direct" },
    { stack: "full_multigrid" },
    { stack: "zarantonello / direct", terms: "+ K / L * dot([1, 2], grad(u))" },
    { stack: "cg / laplace" },
    { stack: "direct", mesh: POLYGON },
    { stack: "direct", mesh: SQUARE.replace("cells", "cell = quadrilateral, cells") },
    { stack: "adapt(max_unknowns = 70)", mesh: POLYGON, space: "lagrange" },
    { stack: "adapt(strategy = hp, max_unknowns = 50)", mesh: POLYGON, space: "lagrange" },
    { stack: "adapt(goal = mean, max_unknowns = 50)", mesh: POLYGON, space: "lagrange" },
    { stack: "cg / ichol", space: "raviart_thomas" },
    { stack: "cg / multigrid", mesh: ACUTE, space: "finite_volume" },
  ])("$stack, $space, $mesh", (method) => {
    const plain = figures(method, [1, 1, 1]);
    expect(plain.upper ?? plain.estimate).toBeGreaterThan(0);
    // The mesher splits edges at powers of two from a sharp corner, so other units give another mesh.
    const [micro, kilo] = method.mesh === POLYGON ? [2 ** -20, 2 ** 10] : [1e-6, 1e3];
    for (const units of [
      [micro, 1e-12, 1e-9],
      [kilo, 1e12, 1e9],
    ]) {
      const scaled = figures(method, units);
      for (const [name, value = 0] of Object.entries(plain))
        expect
          .soft(Math.abs((scaled[name] ?? 0) - value), `${name} in ${units.join()}`)
          .toBeLessThanOrEqual(1e-6 * value);
    }
  });
});

describe("a narrow format says what left its range", () => {
  it.each([
    ["1e12", "1", "precision fp16", /overflow/],
    ["1e-12", "1e-12", "precision fp16", /underflow/],
    ["1", "1e-12", "precision { storage = fp16 }", /underflow/],
    ["1e12", "1", "precision { storage = fp16(saturate = true) }", /overflow/],
    ["1e12", "1e12", "solver { direct(precision = fp16) }", /overflow/],
    ["1e-40", "1e40", "precision fp32", /overflow/],
  ])("K = %s, f = %s, %s", (K, f, formats, word) => {
    const { diagnostics, error } = solved(
      `mesh interval(cells = 4)\npde u {\n-${K} * lap(u) = ${f}\nu = 0 on boundary\n}\nexact u = ${f} / ${K} * x * (1 - x) / 2\n${formats}`,
    );
    expect(diagnostics.map(({ code, message }) => `${code} ${message}`).join("\n")).toMatch(word);
    if (error?.total.upper !== undefined) expect(error.total.actual).toBeLessThanOrEqual(error.total.upper);
  });
});

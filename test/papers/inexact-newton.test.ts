// Ern and Vohralík (2012), section 6. Orders are from its Table 1. It gives no meshes, so values and counts are
// from an independent binary64 program.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { run } from "../../server/index";
import type { Report } from "../../server/report/report";
import { solved } from "../support/solved";

function figures(report: Report) {
  expect(report.status).toBe("ok");
  const cell = (title: string, column: string) => {
    const { columns, rows } = report.tables!.find((table) => table.title === title)!;
    return rows.at(-1)![columns.indexOf(column)] as number;
  };
  const { upper, estimate } = report.error!.total;
  return {
    newton: report.iterations.newton,
    cg: report.iterations.cg,
    accepted: cell("Nested iterations", "accepted linear steps"),
    lastSteps: cell("Nested iterations", "steps"),
    unknowns: report.dofs!,
    upper,
    eta: (upper ?? estimate)!,
    flux: cell("Terms of the bound", "flux"),
    jumps: cell("Terms of the bound", "jumps"),
    oscillation: cell("Terms of the bound", "oscillation"),
    above: cell("Distance from the exact solution", "flux + jumps"),
    gradient: cell("Distance from the exact solution", "gradient"),
  };
}
type Figures = ReturnType<typeof figures>;

const expectNear = (value: number, target: number, tolerance: number) =>
  expect(Math.abs(value - target), `${value} against ${target}`).toBeLessThanOrEqual(tolerance);

describe("a smooth solution on the square", () => {
  const square = (p: number, n: number, newton: string, cg = newton) =>
    figures(
      solved(`let q = ${p} / (${p} - 1)
        let known = (0.5^q - norm([x - 0.5, y - 0.5])^q) / q
        mesh rectangle(cells = [${n}, ${n}])
        space crouzeix_raviart
        pde u {
          -div(norm(grad(u))^(${p} - 2) * grad(u)) = 2
          u = known on boundary
        }
        exact u = known
        solver {
          newton(start = known * (1 + (x - 0.5) * (y - 0.5)), damping = 1, stop = ${newton})
          cg(stop = ${cg})
          jacobi
        }`),
    );

  it.each([
    {
      p: 10,
      orders: [0.99, 0.99, 0.31],
      flux: [0.01908, 0.009539],
      jumps: [0.0556, 0.0292],
      newton: [12, 17],
      cg: [990, 2800],
    },
    {
      p: 1.5,
      orders: [1, 1, 1],
      flux: [0.02258, 0.01129],
      jumps: [0.008193, 0.00417],
      newton: [5, 7],
      cg: [330, 980],
    },
  ])("p = $p", ({ p, orders, flux, jumps, newton, cg }) => {
    const full = [16, 32].map((n) => square(p, n, "algebraic(1e-8)"));
    (["above", "eta", "gradient"] as const).forEach((name, k) =>
      expectNear(Math.log2(full[0][name] / full[1][name]), orders[k], 0.07),
    );
    // That program interpolates the boundary data, which changes the jumps by a share of order h. Extrapolation removes it.
    expectNear(full[1].jumps / jumps[1], 1, 0.01);
    expectNear((4 * full[1].jumps - full[0].jumps) / (4 * jumps[1] - jumps[0]), 1, 0.002);

    [16, 32].forEach((n, k) => {
      expectNear(full[k].flux / flux[k], 1, 0.01);
      expectNear(full[k].upper! / full[k].above, 1, 0.02);
      expectNear(full[k].newton / newton[k], 1, 0.3);
      expectNear(full[k].cg / cg[k], 1, 0.3);

      const adaptive = square(p, n, "balanced(0.3)");
      expect(adaptive.newton).toBeLessThan(full[k].newton);
      expect(full[k].cg / adaptive.cg).toBeGreaterThanOrEqual(2);
      expect(full[k].cg / adaptive.accepted).toBeGreaterThanOrEqual(5);
      expect(adaptive.upper! / adaptive.above).toBeGreaterThan(0.95);
      expect(adaptive.upper! / adaptive.above).toBeLessThan(1.5);
      expect(adaptive.upper).toBeLessThan(1.5 * full[k].upper!);
    });

    const inexact = square(p, 16, "algebraic(1e-8)", "steps(8)");
    expect(inexact.cg).toBe(8 * inexact.newton);
    expect(inexact.newton).toBeGreaterThan(full[0].newton);
    expectNear(inexact.upper! / full[0].upper!, 1, 0.01);
  });

  it("is the example, whose switch costs steps and gains little", () => {
    const text = readFileSync("examples/p-laplace.mpde", "utf8");
    const reports = [1, 2, 3].map((method) => run(text, { set: { method } }));
    const [full, inexact, adaptive] = reports.map(figures);
    expect(
      reports.flatMap(({ diagnostics }) => diagnostics).filter(({ severity }) => severity === "warning"),
    ).toEqual([]);
    expect(inexact.cg).toBe(10 * inexact.newton);
    expect(inexact.cg).toBeGreaterThan(2 * adaptive.cg);
    expect(full.cg).toBeGreaterThan(2 * adaptive.cg);
    expect(adaptive.upper).toBeLessThan(1.1 * full.upper!);
  });
});

describe("a singular solution on the L-shape", () => {
  const corner = (cells: number, adapt = "") =>
    figures(
      solved(`let r = norm([x, y])
        let angle = mod(atan2(y, x), 2 * pi)
        let known = r^(7 / 8) * sin(7 * angle / 8)
        mesh lshape(cells = ${cells})
        space crouzeix_raviart
        pde u {
          -div(norm(grad(u))^2 * grad(u)) = 343 / 2048 * r^(-11 / 8) * sin(7 * angle / 8)
          u = known on boundary
        }
        exact u = known
        solver {
          ${adapt}
          newton(stop = locally_balanced(1))
          cg(stop = locally_balanced(1))
          jacobi
        }`),
    );
  const expectOrders = (coarse: Figures, fine: Figures, published: number[]) =>
    (["oscillation", "above", "eta", "gradient"] as const).forEach((name, k) => {
      const order = (2 * Math.log(coarse[name] / fine[name])) / Math.log(fine.unknowns / coarse.unknowns);
      expectNear(order, published[k], 0.15);
    });

  it("loses the gradient's order on uniform meshes, and has no bound as the source is unbounded", () => {
    const [coarse, fine] = [corner(8), corner(16)];
    expectOrders(coarse, fine, [1.13, 0.94, 0.99, 0.38]);
    expect(fine.upper).toBeUndefined();
  });

  it("regains it on adaptive meshes, with about two Newton steps on each", () => {
    const [coarse, fine] = [1300, 5000].map((most) => corner(2, `adapt(max_unknowns = ${most})`));
    // The paper has 1.64 for the oscillation, with another marking rule. 2 is the best that cell means allow.
    expectOrders(coarse, fine, [2, 0.97, 0.99, 0.89]);
    expect(fine.lastSteps).toBeLessThanOrEqual(3);
  });
});

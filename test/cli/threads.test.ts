// This runs dist/cli.js, beside which the worker threads find their script.
import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { reportFromJson } from "../../server/report/json";

// Large enough that assembly, the Galerkin products, the sweeps and the certificate all fall into pieces.
const PROBLEM = `
mesh rectangle(cells = [18, 18], refine = 2)
space lagrange(degree = 4)
pde u {
  -lap(u) = x * y
  u = x on boundary
}
solver {
  cg(stop = residual(1e-6))
  multigrid
}
output mass = integral(u)
`;

function solvedOn(threads: number) {
  const line = ["dist/cli.js", "run", "-", "--json", "--threads", String(threads)];
  const output = execFileSync(process.execPath, line, { input: PROBLEM, encoding: "utf8" });
  return { ...reportFromJson(output), timings: undefined };
}

it("gives the same bits on 1, 2 and 3 threads", { timeout: 120_000 }, () => {
  const [alone, ...shared] = [1, 2, 3].map(solvedOn);
  expect(alone).toMatchObject({ status: "ok", dofs: 289 ** 2 });
  expect(alone.error?.total.upper).toBeGreaterThan(0);
  expect(shared).toEqual([alone, alone]);
});

import type { StatementEntry, ValueType } from "./entry";
import { FORMAT_TYPE } from "./formats";
import { MESH_TYPE } from "./meshes";
import { SPACE_TYPE } from "./spaces";

const statement = (name: string, example: string, help: string, type?: ValueType): StatementEntry => ({
  name,
  category: "statement",
  parameters: [],
  example,
  help,
  type,
});

export const STATEMENTS: StatementEntry[] = [
  statement(
    "let",
    "let bump(s) = exp(-s^2)",
    "Names a value or a function. It may be used before its line, and may shadow a built-in value. `--set name=value` overrides it.",
  ),
  statement("mesh", "mesh rectangle(cells = [16, 16])", "The domain and its cells.", MESH_TYPE),
  statement(
    "space",
    "space lagrange(degree = 2)",
    "How the solution is represented on the mesh. The default is `lagrange(degree = 1)`.",
    SPACE_TYPE,
  ),
  statement(
    "pde",
    "pde u {\n  -lap(u) = 1\n  u = 0 on boundary\n}",
    "Declares the unknown, its equation and its boundary conditions. The equation is `-div(K * grad(u)) + c * u = f` or a projection `c * u = f`, in any arrangement. A line `min(a, b) = 0` states contact: with an obstacle, as in `min(u - obstacle, -lap(u) - f) = 0`, or of two membranes with a force between them. With `time` there may be several unknowns, each with an equation `ddt(u) = ...` and a line `u = ... at start`. A side with no condition has zero flux.",
  ),
  statement(
    "time",
    "time [0, 1]",
    "The first and the final time of a time-dependent problem. Errors and outputs are taken at the final time. With no `mesh`, the problem is a system of ODEs.",
    { kind: "interval" },
  ),
  statement(
    "exact",
    "exact u = sin(pi * x) * sin(pi * y)",
    "A known solution. The report then holds the actual error beside its bounds.",
  ),
  statement(
    "precision",
    "precision {\n  default = fp32\n  storage = bf16\n}",
    "The format of each role, and the unit that runs the kernels. `precision fp32` sets the `default` role alone. Without it, everything is fp64.",
    FORMAT_TYPE,
  ),
  statement(
    "solver",
    "solver {\n  cg(stop = residual(1e-8))\n  jacobi\n}",
    "A stack of layers, one a line, outermost first. Each hands its subproblem to the next. The default is `direct`, or `cg` with `jacobi` if the kernel is an action. With `time`, the first layer steps in time, and the default is `runge_kutta`.",
  ),
  statement(
    "output",
    "output mean = integral(u) / integral(1)",
    "A number to report, computed from the solution in fp64. It may combine measurements and other outputs.",
  ),
  statement(
    "require",
    "require error <= 1e-2",
    "The tolerance on `error` or `relative_error`. Precision choices are checked against it, and a run that misses it is `unmet`.",
  ),
  statement(
    "study",
    "study {\n  p in 1..4\n  format in [fp16, fp32]\n}",
    "Sweeps `let` names over ranges of whole numbers, or over lists of any values. `mpde study` runs every combination, and resumes where it was stopped. A single run uses each `let`'s own value.",
  ),
];

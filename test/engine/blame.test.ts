import { expect, it } from "vitest";
import { linesWith, solved } from "../support/solved";

const problem = (rest: string, source = "exp(x)") =>
  `mesh rectangle(x = [0, 0.9], cells = [7, 7])\nspace lagrange(degree = 3)\npde u {\n-lap(u) = ${source}\nu = 0 on boundary\n}\n${rest}`;
const MESH_LINE = "mesh rectangle(x = [0, 0.9], cells = [7, 7])";

it.each([
  ["", [`info: ${MESH_LINE}`]],
  ["precision {\ndefault = fp32\nstorage = bf16\n}", ["warning: storage = bf16"]],
  ["precision {\nstorage = fp32\ngeometry = bf16\n}", ["warning: geometry = bf16"]],
  ["solver {\ncg(stop = steps(3))\n}", ["warning: cg(stop = steps(3))"]],
  ["solver {\ndirect(precision = bf16)\n}", ["warning: direct(precision = bf16)"]],
  ["precision { storage = bf16 }\nrequire error <= 1", ["info: precision { storage = bf16 }"]],
  ["require error <= 1e-9", [`warning: ${MESH_LINE}`]],
])("blames the right line of %j", (rest, expected) => {
  expect(linesWith("error-cause", problem(rest))).toEqual(expected);
});

it("is silent when the space holds the solution", () => {
  expect(
    solved(problem("", "-lap(x * (x - 0.9) * y * (y - 1))").replace("degree = 3", "degree = 4")).diagnostics,
  ).toEqual([]);
});

it("splits the error so that each cause shows in its own part", () => {
  const part = (rest: string, name: string) => solved(problem(rest)).error?.parts[name].actual ?? NaN;
  expect(part("precision { storage = fp16 }", "assembly")).toBeGreaterThan(1e-5);
  expect(part("precision { storage = fp16 }", "algebraic")).toBeLessThan(1e-13);
  expect(part("solver { cg(stop = steps(5)) }", "algebraic")).toBeGreaterThan(1e-3);
  expect(part("solver { cg(stop = steps(5)) }", "assembly")).toBe(0);
});

it("judges `require` on the bound, and on the estimate where there is none", () => {
  const { error, verdict, status } = solved(problem("require relative_error <= 1e-9"));
  expect(status).toBe("unmet");
  expect(verdict).toMatchObject({
    met: false,
    judgedOn: "upper",
    value: (error?.total.upper ?? NaN) / (error?.solutionNorm ?? NaN),
  });
  expect(solved(problem("require error <= 1", "if(x < 0.4, 1, 0)"))).toMatchObject({
    status: "ok",
    verdict: { met: true, judgedOn: "estimate" },
  });
});

it("notices an `exact` that does not solve the problem", () => {
  expect(linesWith("exact-mismatch", problem("exact u = x * y"))).toEqual(["warning: exact u = x * y"]);
});

it("stops at the time limit", () => {
  expect(solved(problem(""), { timeLimit: 0 })).toMatchObject({ status: "stopped" });
});

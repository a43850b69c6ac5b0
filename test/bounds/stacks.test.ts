import { describe, expect, test } from "vitest";
import { analyse } from "../../server/bounds";
import { stackAdvice } from "../../server/bounds/layers/advice";
import { settingOf } from "../../server/bounds/setting";
import { applyFix, pde, poisson, problemOf } from "../model/fixtures";
import { assembled, solverBlock } from "../support/stacks";
import { fixed } from "./files";

const TOWERS = pde(
  "-div(if(mod(floor(9 * x), 2) + mod(floor(9 * y), 2) < 0.5, 1e7 * floor(9 * x + 1), 1) * grad(u)) = 1\nu = sqrt(x) on boundary",
  "",
  "rectangle(cells = 9, refine = 3)",
);

const warningsOf = (text: string) =>
  analyse(problemOf(text)).diagnostics.filter(({ severity }) => severity === "warning");

function adviceOn(text: string) {
  const problem = problemOf(text);
  return stackAdvice(settingOf(problem), problem);
}

describe("high contrast under refinement", () => {
  const text = TOWERS + solverBlock("refinement / multigrid(precision = fp32)");

  test("is a warning, which a wider format or the safeguard removes", () => {
    const [warning] = warningsOf(text);
    expect(warning.code).toBe("high-contrast");
    for (const { fixes } of [warning, ...adviceOn(text)])
      expect(warningsOf(applyFix(text, fixes![0]))).toEqual([]);
  });

  test("is no risk with an fp64 coarse solve, nor is fp32 without it", () => {
    expect(warningsOf(text.replace("fp32", "fp32, coarse = fp64"))).toEqual([]);
    expect(warningsOf(text.replace("1e7", "10"))).toEqual([]);
  });

  test("keeps auto wide, also under a safeguard", () => {
    const { problem } = analyse(
      problemOf(TOWERS + solverBlock("refinement(safeguard = true) / multigrid(precision = auto)")),
    );
    expect(problem.layers[1].precision.value.name).toBe("fp64");
  });

  test("does not trouble laplace, which never sees it", () => {
    expect(warningsOf(TOWERS + solverBlock("cg / laplace(precision = fp32)"))).toEqual([]);
  });
});

test.each([
  "precision = fp32",
  "update = fp32",
  "update = fp16",
  "precision = float(bits = 40), update = fp32",
])("the limiting accuracy of refinement(%s) covers a run, within a factor of 1000", (formats) => {
  const text = pde("-div((1 + x) * grad(u)) = 1\nu = 0 on boundary", "", "rectangle(cells = 12)");
  const stack = `refinement(${formats}, stop = steps(9)) / direct(precision = fp32)`;
  const { estimate = NaN, upper } = analyse(problemOf(text + solverBlock(stack))).bounds.find(
    ({ of }) => of === "limiting accuracy",
  )!;
  const { solve, size } = assembled(text);
  const ratio = (estimate * size) / solve(stack).error;
  expect([upper, ratio > 1, ratio < 1000]).toEqual([undefined, true, true]);
});

test.each([
  [poisson(solverBlock("refinement(update = e5m2)")), "layer-precision", "warning"],
  [poisson(solverBlock("refinement(stop = algebraic(1e-20))")), "stop-unattainable", "warning"],
  [
    pde(
      "-lap(u) + dot([-10, -10], grad(u)) = 1\nu = 0 on boundary",
      solverBlock("zarantonello(damping = 0.3)"),
      "lshape",
    ),
    "damping-unproven",
    "info",
  ],
])("%j gets advice that its fix removes", (text, code, severity) => {
  const advice = adviceOn(text);
  expect(advice).toMatchObject([{ code, severity }]);
  expect(adviceOn(applyFix(text, advice[0].fixes![0]))).toEqual([]);
});

test.each(["solver { adapt }", "precision fp64\nsolver { adapt }", "precision fp64\nsolver {\nadapt\ncg\n}"])(
  "under `adapt`, the fix widens the solver: %j",
  (rest) => {
    const text = pde(
      "-lap(u) = 1\nu = 0 on boundary",
      `space lagrange(degree = 4)\nrequire error <= 1e-14\n${rest}`,
      "interval(cells = 1000)",
    );
    const onLayer = (file: string) => warningsOf(file).filter(({ code }) => code === "layer-precision");
    const widened = fixed(text, onLayer(text)[0].fixes![0]);
    expect(widened).toMatch(/(direct|cg)\(precision = fp128\)/);
    expect(onLayer(widened)).toEqual([]);
  },
);

import { describe, expect, it } from "vitest";
import { solverBlock } from "../support/stacks";
import { applyFix, check, onlyDiagnostic, pde, poisson, problemOf } from "./fixtures";

const windy = (rest = "", mesh?: string) =>
  pde("-lap(u) + dot([1, 2], grad(u)) = 1\nu = 0 on boundary", rest, mesh);
const ACTION = "precision { kernel = action }";

const stackOf = (text: string) =>
  problemOf(text)
    .layers.map(({ name, stop }) => (stop ? `${name}:${stop.value.kind}` : name))
    .join(" ");

describe("the default stack", () => {
  it.each([
    [poisson(), "direct"],
    [windy(), "direct"],
    [poisson("", "interval(cells = 2000000)"), "direct"],
    [poisson("", "rectangle(cells = 600)"), "cg:residual multigrid"],
    [poisson("space lagrange(4)", "rectangle(cells = 200)"), "cg:residual multigrid"],
    [poisson("", "box(cells = 32)"), "cg:residual multigrid"],
    [poisson("precision fp32", "box(cells = 32)"), "cg:balanced multigrid"],
    [poisson("precision { storage = fp16 }", "box(cells = 32)"), "direct"],
    [pde("-lap(u) - 30 * x * u = 1\nu = 0 on boundary", "", "box(cells = 32)"), "direct"],
    [pde("u = x", "", "box(cells = 32)"), "cg:residual jacobi"],
    [windy("", "rectangle(cells = 1200)"), "gmres:residual multigrid"],
    [poisson(`space bspline(3)${solverBlock("refinement")}`, "interval"), "refinement:balanced direct"],
    [windy(ACTION), "gmres:balanced jacobi"],
    [poisson("space bspline(3)", "interval"), "full_multigrid:balanced"],
    [poisson(solverBlock("refinement")), "refinement:balanced direct"],
    [poisson(solverBlock("refinement"), "box(cells = 32)"), "refinement:balanced cg:balanced multigrid"],
    [poisson(ACTION + solverBlock("refinement")), "refinement:balanced cg:balanced jacobi"],
    [windy(solverBlock("zarantonello")), "zarantonello:balanced cg:balanced multigrid"],
    [windy(solverBlock("gmres")), "gmres:balanced"],
  ])("of %j", (text, stack) => expect(stackOf(text)).toBe(stack));

  it("keeps its stop when a fix writes it out", () => {
    const text = poisson("", "box(cells = 32)");
    for (const {
      precision: { slot },
    } of problemOf(text).layers) {
      const fixed = applyFix(text, {
        title: "",
        edits: [{ range: slot.range, newText: `${slot.before}fp32${slot.after}` }],
      });
      expect(stackOf(fixed)).toBe("cg:residual multigrid");
    }
  });
});

it("a preconditioner under refinement or gmres is applied once, unless it has a stop", () => {
  expect(stackOf(poisson(solverBlock("refinement / multigrid")))).toBe("refinement:balanced multigrid");
  expect(stackOf(poisson(solverBlock("gmres / jacobi(stop = steps(2))")))).toBe(
    "gmres:balanced jacobi:steps",
  );
});

describe("a stack that cannot work is an error, and each fix gives one that can", () => {
  it.each([
    [
      windy(solverBlock("cg(precision = fp32, stop = steps(3)) / jacobi")),
      "needs-symmetry",
      "gmres(precision = fp32, stop = steps(count = 3))",
    ],
    [windy("solver { multigrid }"), "needs-symmetry", "gmres\n  "],
    [windy(solverBlock("refinement / cg")), "needs-symmetry", "gmres"],
    [windy(solverBlock("full_multigrid")), "needs-symmetry", "gmres"],
    [poisson(solverBlock("ichol")), "layer-order", "cg\n  "],
    [windy(solverBlock("laplace")), "layer-order", "gmres\n  "],
    [poisson(solverBlock("cg / refinement")), "layer-order", "jacobi"],
    [poisson(ACTION + solverBlock("cg / ichol")), "layer-order", "jacobi"],
    [poisson(`space bspline(3)${solverBlock("zarantonello")}`, "interval"), "layer-order", "full_multigrid"],
  ])("%j", (text, code, firstFix) => {
    const { fixes = [], ...diagnostic } = onlyDiagnostic(text);
    expect([diagnostic.code, fixes[0].edits[0].newText]).toEqual([code, firstFix]);
    for (const fix of fixes) expect(check(applyFix(text, fix)).diagnostics).toEqual([]);
  });
});

it.each(["refinement(period = 2)", "refinement(update = auto)"])(
  "%s does not do what it says, and is told so",
  (layer) => {
    expect(onlyDiagnostic(poisson(solverBlock(layer))).code).toBe("no-effect");
  },
);

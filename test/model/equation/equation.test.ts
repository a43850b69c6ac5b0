import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { nodesOf } from "../../../server/model/expression/scalar";
import { check, closeTo, onlyDiagnostic, pde, PLATE, problemOf, valuesAt } from "../fixtures";
import type { Problem } from "../../../server/model/problem";

const POINT = [0.25, 0.5, 0.75];

/** K, c and f at POINT. */
function coefficients(line: string, lets = "", mesh?: string) {
  const { diffusion, reaction, source } = problemOf(pde(line, lets, mesh)).equation;
  return valuesAt([...diffusion, reaction, source], POINT);
}

describe("the class of an equation", () => {
  it.each([
    ["-lap(u) = 3", [1, 0, 3]],
    ["lap(u) = 3", [1, 0, -3]],
    ["3 = -lap(u)", [1, 0, 3]],
    ["0 = lap(u) - 2 * u + 3", [1, 2, 3]],
    ["-(lap(u) + 3) = -u * 0", [1, 0, 3]],
    ["-4 * lap(u) = 1", [4, 0, 1]],
    ["-lap(u) / 2 + u = x", [0.5, 1, 0.25]],
    ["div(grad(u)) * 3 = u", [3, 1, 0]],
    ["-lap(2 * u) - div(y * grad(u)) = 1", [2.5, 0, 1]],
    ["-3 * lap(u) = -lap(u) + 1", [2, 0, 1]],
    ["div(-(1 + x) * grad(u)) = 1", [1.25, 0, 1]],
    ["-div(grad(u) / (1 + y) * 3) + x * (u - 4) = 0", [2, 0.25, 1]],
    ["-div((1 + x) * grad(u - x^2)) = 0", [1.25, 0, -3]],
    ["-(1 + y) * div(2 * grad(u)) + 3 * u = 6", [2, 2, 4]],
    ["-y * lap(u) - 2 * y * lap(u) = 3", [1, 0, 2]],
    ["-lap(u) / y - 2 / y * div(x * grad(u)) = 1", [1.5, 0, 0.5]],
    ["-div([[2, x], [x, 3]] * grad(u)) = 1", [2, 0.25, 0.25, 3, 0, 1]],
    ["div([[2, x / 2], [0.5 * x, 3]] * grad(u)) = 1", [2, 0.125, 0.125, 3, 0, -1]],
    ["-div([[2, 0], [0, 2]] * grad(u)) = 1", [2, 0, 1]],
    ["-lap(u) + dot([1, 0], grad(u)) = dot(grad(u), [1, 0])", [1, 0, 0]],
    ["-lap(u) = -lap(x^3)", [1, 0, -1.5]],
    ["-lap(u) - 5 * u = 1", [1, -5, 1]],
  ])("%s", (line, expected) => {
    expect(coefficients(line)).toEqual(closeTo(expected));
  });

  it.each([
    ["-lap(u) + dot([1, 2], grad(u)) = 1", [1, 2, 0]],
    ["lap(u) = dot(grad(u), [y, 2])", [0.5, 2, 0]],
    ["-lap(u) = 1 - div([x^2, 3] * u)", [0.0625, 3, 0.5]],
    ["-div(grad(u) - [x, 0] * u) = 1", [0.25, 0, 1]],
    ["-y * lap(u) + dot([1, 2], grad(u)) = 1", [2, 4, 0]],
  ])("reads the velocity and the reaction of %s", (line, expected) => {
    const { convection, reaction } = problemOf(pde(line)).equation;
    expect(valuesAt([...convection, reaction], POINT)).toEqual(closeTo(expected));
  });

  it("keeps a velocity that acts in a tiny region, and drops one that cancels", () => {
    const velocity = (line: string) => problemOf(pde(line)).equation.convection;
    expect(velocity("-lap(u) + if(x < 1e-9, dot([1, 2], grad(u)), 0) = 1")).toHaveLength(2);
    expect(velocity("-lap(u) + dot([1, 0], grad(u)) = dot(grad(u), [1, 0])")).toEqual([]);
  });

  it("finds a flux behind a name or a function", () => {
    expect(coefficients("div(q) = 1", "let q = -k * grad(u)\nlet k = 3")).toEqual(closeTo([3, 0, 1]));
    expect(coefficients("0 = 1 - div(q(u))", "let q(w) = -3 * grad(w)")).toEqual(closeTo([3, 0, 1]));
    expect(coefficients("a(u) = 1", "let a(w) = w - lap(w)")).toEqual(closeTo([1, 1, 1]));
    expect(coefficients("k * lap(u) = 1", "let k = -3")).toEqual(closeTo([3, 0, 1]));
  });

  it("works in one and three dimensions", () => {
    expect(coefficients("-grad(x * grad(u)) + u = 1", "", "interval")).toEqual(closeTo([0.25, 1, 1]));
    expect(coefficients("-div(z * grad(u)) = y", "", "box")).toEqual(closeTo([0.75, 0, 0.5]));
  });

  it("reads a projection with a positive weight", () => {
    expect(problemOf(pde("x = u")).equation.class).toBe("projection");
    expect(coefficients("x = (1 + y) * u")).toEqual(closeTo([1.5, 0.25]));
  });

  it("tells div(k grad u) from k lap(u) when k jumps, and never differentiates k", () => {
    const inCopper = (line: string) => {
      const { problem, domain } = check(pde(line, "let k = if(inside(copper), 8, 1)", PLATE));
      const { diffusion, source } = (problem as Problem).equation;
      const [group] = domain!.regions.find(({ name }) => name === "copper")!.groups;
      return valuesAt([...diffusion, source], POINT, { group });
    };
    expect(inCopper("-div(k * grad(u)) = 2")).toEqual([8, 2]);
    expect(inCopper("div(if(inside(copper), 8 * grad(u), grad(u))) = -2 + 0 * k")).toEqual([8, 2]);
    expect(inCopper("-k * lap(u) = 2")).toEqual([1, 0.25]);
  });

  it("warns if a jump in the known part of a flux is left out", () => {
    const { code, severity } = onlyDiagnostic(pde("-div(if(x < 0.5, 1, 9) * grad(u - x)) = 0"));
    expect([code, severity]).toEqual(["piecewise-derivative", "warning"]);
  });

  it("is the same for any order, side and scale of the terms", () => {
    const terms = ["(-div((1 + x) * grad(u)))", "(-lap(u) / 4)", "(y * u)", "(-3)", "(-x)"];
    const arrangement = fc.tuple(
      fc.shuffledSubarray(terms, { minLength: terms.length }),
      fc.nat(terms.length),
      fc.constantFrom("1", "-1", "1e-12", "-7e9", "exp(x)", "-1 / (1 + y)"),
    );
    fc.assert(
      fc.property(arrangement, ([order, split, scale]) => {
        const side = (part: string[]) => `${scale} * (${part.join(" + ") || 0})`;
        const [k, c, f] = coefficients(`${side(order.slice(0, split))} = -${side(order.slice(split))}`);
        expect(k).toBeGreaterThan(0);
        expect([c / k, f / k]).toEqual(closeTo([0.5 / 1.5, 3.25 / 1.5]));
      }),
    );
  });

  it.each([
    ["dot([1, 2], grad(u)) + u = 1", "equation-class", "dot([1, 2], grad(u)) + u = 1", /no diffusion/],
    [
      "div([[1e15, 1], [0, 1]] * grad(u)) = 1",
      "equation-class",
      "div([[1e15, 1], [0, 1]] * grad(u))",
      /not symmetric/,
    ],
    [
      "div([[1, max(0, x - 0.999)], [0, 1]] * grad(u)) = 1",
      "equation-class",
      "div([[1, max(0, x - 0.999)], [0, 1]] * grad(u))",
      /not symmetric/,
    ],
    [
      "x * lap(u) = exp(-1e9 * y) * lap(2 * u)",
      "equation-class",
      "x * lap(u) = exp(-1e9 * y) * lap(2 * u)",
      /vary differently/,
    ],
    ["-lap(u) + u^3 = 1", "equation-class", "u^3", /not linear in `u`/],
    ["-div(u * grad(u)) = 1", "equation-class", "-div(u * grad(u))", /depends on `u` itself/],
    ["-lap(u) = if(u > 0, 1, 2)", "equation-class", "if(u > 0, 1, 2)", /not linear/],
    [
      "-div([[1, 1], [0, 1]] * grad(u)) = 1",
      "equation-class",
      "-div([[1, 1], [0, 1]] * grad(u))",
      /not symmetric/,
    ],
    ["lap(lap(u)) = 1", "equation-class", "lap(lap(u))", /higher/],
    [
      "-x * lap(u) - div(y * grad(u)) = 1",
      "equation-class",
      "-x * lap(u) - div(y * grad(u)) = 1",
      /vary differently/,
    ],
    ["-lap(u) = integral(u)", "equation-class", "integral(u)", /`output`/],
    ["x = 1", "equation-class", "x = 1", /does not depend on `u`/],
    ["-lap(u) = dot(normal, [1, 0])", "misplaced", "dot(normal, [1, 0])", /boundary only/],
    ["-div(0 * grad(u)) + u = 1", "not-elliptic", "-div(0 * grad(u))", /is 0/],
    ["-div(_k * grad(u)) = 1", "not-elliptic", "_k", /negative/],
    ["1 = -_k * lap(u)", "not-elliptic", "_k", /negative/],
    [
      "-div([[1, 2], [2, 1]] * grad(u)) = 1",
      "not-elliptic",
      "-div([[1, 2], [2, 1]] * grad(u)) = 1",
      /positive definite/,
    ],
    ["-1e200 * lap(1e200 * u) = 1", "not-finite", "-1e200 * lap(1e200 * u) = 1", /infinite/],
    ["-lap(u) = z", "misplaced", "z", /2D mesh/],
    ["grad(u) = 1", "wrong-value", "grad(u)", /vector of 2/],
  ])("refuses %s", (line, code, underlined, message) => {
    const diagnostic = onlyDiagnostic(pde(line, "let _k = -2"));
    expect(diagnostic).toMatchObject({ code, underlined });
    expect(diagnostic.message).toMatch(message);
  });
});

describe("boundary conditions", () => {
  const conditionOf = (equation: string, line: string, mesh?: string) =>
    problemOf(pde(`${equation}\n${line}`, "", mesh)).equation.conditions[0];
  const SCALAR = "-div((2 + x) * grad(u)) = 1";
  const DIAGONAL = "-div([[2, 0], [0, 5]] * grad(u)) = 1";
  const FULL = "-div([[2, 1], [1, 5]] * grad(u)) = 1";

  it.each([
    ["2 * u - 1 = 0", 0.5],
    ["x = u", 0.25],
    ["-(u - y) / 3 = 1", -2.5],
  ])("reads %s as a fixed value", (line, expected) => {
    const condition = conditionOf(SCALAR, `${line} on left`);
    expect(condition.kind === "dirichlet" && valuesAt([condition.value], POINT)).toEqual(closeTo([expected]));
  });

  it.each([
    [SCALAR, "dot((2 + x) * grad(u), normal) = 3 on right", [0, 3]],
    [SCALAR, "dot(grad(u), normal) = 2 on right", [0, 4.5]],
    [SCALAR, "-(2 + x) * dot(normal, grad(u)) = 4 * (u - 5) on right", [4, 20]],
    [SCALAR, "u + dot(grad(u - x), normal) / 2 = 0 on right", [4.5, 2.25]],
    [SCALAR, "dot(grad(u), [1, 0]) = 2 on right", [0, 4.5]],
    ["y * lap(u) = 1", "y * dot(grad(u), normal) = 2 on right", [0, 4]],
    [FULL, "3 = dot(normal, [[2, 1], [1, 5]] * grad(u)) * 2 + u on boundary", [0.5, 1.5]],
    [DIAGONAL, "dot(grad(u), normal) = 3 on right", [0, 6]],
  ])("with %s, reads %s as a conormal flux", (equation, line, expected) => {
    const condition = conditionOf(equation, line);
    expect(condition.kind === "flux" && valuesAt([condition.transfer, condition.flux], POINT)).toEqual(
      closeTo(expected),
    );
  });

  it("keeps a constant flux constant, whatever K is", () => {
    expect(conditionOf(SCALAR, "dot((2 + x) * grad(u), normal) = 3 on top")).toMatchObject({
      transfer: { kind: "constant", value: 0 },
      flux: { kind: "constant", value: 3 },
    });
  });

  it("gives a slope in one dimension the sign of the normal", () => {
    const condition = conditionOf("-3 * lap(u) = 1", "grad(u) = 2 on left", "interval");
    expect(condition.kind === "flux" && valuesAt([condition.flux], [0], { normal: [-1] })).toEqual([-6]);
  });

  it("names sides by word, string, tag, `let` and condition", () => {
    const { problem, domain } = check(
      pde(
        '-lap(u) = 1\nu = 0 on inlet, "hole wall"\nu = 1 on far\nu = 2 on boundary',
        "let far = [where(x > 1), outlet]",
        PLATE,
      ),
    );
    const [inlet, hole, outlet] = ["inlet", "hole wall", "outlet"].map((wanted) =>
      domain!.sides.find(({ name }) => name === wanted)!,
    );
    const [first, second, third] = (problem as Problem).equation.conditions.map(({ sides }) => sides);
    expect(first).toEqual([inlet, hole].map(({ groups }) => ({ kind: "groups", groups })));
    expect(second).toMatchObject([{ kind: "where" }, { groups: outlet.groups }]);
    expect(third).toEqual([{ kind: "boundary" }]);
    expect(conditionOf("-lap(u) = 1", `u = 0 on ${inlet.tag}`, PLATE).sides).toEqual([first[0]]);
  });

  it("leaves no trace of the unknown in the data", () => {
    const condition = conditionOf(SCALAR, "dot(grad(u + y), normal) + u * x = u on top");
    const data = condition.kind === "flux" ? nodesOf([condition.transfer, condition.flux]) : [];
    expect(new Set(data.map(({ kind }) => kind))).toEqual(
      new Set(["constant", "coordinate", "normal", "apply"]),
    );
  });

  it.each([
    [FULL, "dot(grad(u), normal) = 0 on left", "boundary-condition", /not a multiple/],
    [SCALAR, "dot(grad(u), [0, 1]) = 0 on left", "boundary-condition", /not a multiple/],
    [SCALAR, "dot(grad(u), normal) = u^4 on left", "boundary-condition", /`u\^4` is not linear/],
    [SCALAR, "lap(u) = 0 on left", "boundary-condition", /second derivative/],
    [SCALAR, "x = 0 on left", "boundary-condition", /does not depend/],
    ["u = x", "u = 0 on left", "boundary-condition", /no boundary condition/],
    [SCALAR, "u = 0 on left, top\nu = 1 on top", "sides-overlap", /`top` already has a condition, on line 4/],
    [SCALAR, "u = 0 on boundary\nu = 1 on boundary", "sides-overlap", /already/],
    [SCALAR, "u = 0 on where(x < 1)\nu = 1 on where(1 > x)", "sides-overlap", /already/],
    [SCALAR, "u = 0 on where(u > 0)", "misplaced", /unknown/],
    [SCALAR, "u = 0 on 7", "unknown-part", /`left`, `right`, `bottom` and `top`/],
  ])("with %s, refuses %s", (equation, line, code, message) => {
    const diagnostic = onlyDiagnostic(pde(`${equation}\n${line}`));
    expect(diagnostic.code).toBe(code);
    expect(diagnostic.message).toMatch(message);
  });
});

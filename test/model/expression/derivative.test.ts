import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CATALOGUE } from "../../../server/model/catalogue";
import { differentiate } from "../../../server/model/expression/derivative";
import { constant, nodesOf } from "../../../server/model/expression/scalar";
import { closeTo, scalarOf, valuesAt } from "../fixtures";

/** Compares with a fourth-order central difference. */
function expectDerivative(expression: string, point: number[], axis: number) {
  const scalar = scalarOf(expression);
  const h = 1e-4;
  const at = (steps: number) => valuesAt([scalar], point.with(axis, point[axis] + steps * h))[0];
  const difference = (8 * (at(1) - at(-1)) - at(2) + at(-2)) / (12 * h);
  const [symbolic] = valuesAt([differentiate(scalar, axis)], point);
  expect(Math.abs(symbolic - difference)).toBeLessThan(1e-7 * (1 + Math.abs(difference)));
}

describe("differentiate", () => {
  const ofFields = CATALOGUE.function.filter(({ parameters }) =>
    parameters.every(({ type }) => type.kind === "field"),
  );

  it.each(ofFields.map(({ name, parameters }) => [name, parameters.length] as const))(
    "knows %s",
    (name, arity) => {
      const inner = name === "acosh" ? "2 + x * y" : "x * y^2 - 0.5";
      for (const point of [
        [0.9, 1.2, 0],
        [0.6, 0.7, 0],
      ]) {
        const call = arity === 1 ? `${name}(${inner})` : `${name}(${inner}, 0.3 - y * x / 5)`;
        if (Number.isNaN(valuesAt([scalarOf(call)], point)[0])) continue;
        for (const axis of [0, 1]) expectDerivative(call, point, axis);
      }
    },
  );

  it("agrees with differences on random smooth expressions", () => {
    const { expression } = fc.letrec<{ expression: string }>((tie) => ({
      expression: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom("x", "y", "z", "0", "1", "(-1)", "0.7"),
        fc
          .tuple(tie("expression"), fc.constantFrom("+", "-", "*"), tie("expression"))
          .map((parts) => `(${parts.join(" ")})`),
        fc.tuple(tie("expression"), tie("expression")).map(([a, b]) => `(${a} / (2 + sin(${b})))`),
        fc.tuple(tie("expression"), tie("expression")).map(([a, b]) => `((2 + cos(${a}))^tanh(${b}))`),
        tie("expression").map((a) => `(-atan(${a})^3)`),
      ),
    }));
    fc.assert(
      fc.property(expression, fc.nat(2), (text, axis) => expectDerivative(text, [0.3, -0.4, 0.8], axis)),
    );
  });

  it("works piece by piece, and a branch that is undefined elsewhere does no harm", () => {
    const slope = differentiate(scalarOf("if(x > 0, sqrt(x), 3 * x)"), 0);
    expect([4, -4].map((x) => valuesAt([slope], [x])[0])).toEqual([0.25, 3]);
  });

  it("differentiates a power of a negative base, and at zero", () => {
    const slope = differentiate(scalarOf("x^3"), 0);
    expect([-2, 0].map((x) => valuesAt([slope], [x])[0])).toEqual([12, 0]);
  });

  it("gives the constant 0 along an axis that is not used", () => {
    expect(differentiate(scalarOf("exp(x) / y"), 2)).toEqual(constant(0));
  });

  it("grows with the graph, not with the tree", () => {
    const lets = Array.from({ length: 60 }, (_, n) => `let a${n + 1} = sin(a${n}) * cos(a${n})`);
    const slope = differentiate(scalarOf("a60", `let a0 = x\n${lets.join("\n")}`), 0);
    expect(nodesOf([slope]).length).toBeLessThan(1000);
    expect(valuesAt([slope], [0])).toEqual(closeTo([1]));
  });
});

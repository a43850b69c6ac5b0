import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { compile } from "../../../server/model/expression/compile";
import { enclosure } from "../../../server/model/expression/interval";
import { constant, type Operator, type Scalar } from "../../../server/model/expression/scalar";

const x: Scalar = { kind: "coordinate", axis: 0 };
const y: Scalar = { kind: "coordinate", axis: 1 };
const apply = (operator: Operator, ...operands: (Scalar | number)[]): Scalar => ({
  kind: "apply",
  operator,
  operands: operands.map((operand) => (typeof operand === "number" ? constant(operand) : operand)),
});
const over = (expression: Scalar, low: number, high: number, group = -1) =>
  enclosure([expression])({ low: [low, low], high: [high, high] }, group)[0];
const smooth = { jump: false, kink: false, nan: false };

describe("enclosure", () => {
  it("finds the range of smooth functions", () => {
    expect(over(apply("sin", x), 0, 3)).toEqual({ low: 0, high: 1, ...smooth });
    expect(over(apply("multiply", x, x), -1, 2)).toEqual({ low: 0, high: 4, ...smooth });
    expect(over(apply("power", x, 3), -1, 2)).toEqual({ low: -1, high: 8, ...smooth });
    expect(over(apply("divide", 1, x), -1, 2)).toMatchObject({ low: -Infinity, high: Infinity });
  });

  it("knows the region of a group", () => {
    const k = apply("if", { kind: "inside", groups: [2, 3] }, 8, 1);
    expect(over(k, 0, 1, 3)).toEqual({ low: 8, high: 8, ...smooth });
    expect(over(k, 0, 1, 1)).toEqual({ low: 1, high: 1, ...smooth });
  });

  it("flags a switch inside the box and not one on a face", () => {
    const k = apply("if", apply("less", x, 0.3), 1, 8);
    expect(over(k, 0.2, 0.4)).toMatchObject({ low: 1, high: 8, jump: true });
    expect(over(k, 0.2, 3 * 0.1)).toEqual({ low: 1, high: 1, ...smooth });
    expect(over(k, 0.3, 0.4)).toEqual({ low: 8, high: 8, ...smooth });
    expect(over(apply("mod", x, 1), 1, 2)).toEqual({ low: 0, high: 1, ...smooth });
    expect(over(apply("mod", x, 1), 1.5, 2.5).jump).toBe(true);
    expect(over(apply("abs", x), -1, 1)).toMatchObject({ jump: false, kink: true });
    expect(over(apply("max", x, 0), 0, 1).kink).toBe(false);
  });

  it("flags NaN only in a branch that may be taken", () => {
    expect(over(apply("sqrt", x), -1, 4)).toMatchObject({ low: 0, high: 2, nan: true });
    expect(over(apply("sqrt", x), 0, 4)).toEqual({ low: 0, high: 2, ...smooth });
    expect(over(apply("if", apply("less", x, 0), 0, apply("log", x)), -2, -1).nan).toBe(false);
  });

  it("holds every value of random expressions", () => {
    const unary =
      "negate sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log sqrt abs sign floor ceil";
    const binary = "add subtract multiply divide power atan2 min max mod";
    const oneOf = (names: string) => fc.constantFrom(...(names.split(" ") as Operator[]));
    const { scalar } = fc.letrec<{ scalar: Scalar; truth: Scalar }>((tie) => ({
      scalar: fc.oneof(
        { maxDepth: 3, depthIdentifier: "expression" },
        fc.constantFrom(x, y, ...[-2, -1, 0.5, 2, 3].map(constant)),
        fc.tuple(oneOf(unary), tie("scalar")).map((parts) => apply(...parts)),
        fc.tuple(oneOf(binary), tie("scalar"), tie("scalar")).map((parts) => apply(...parts)),
        fc.tuple(tie("truth"), tie("scalar"), tie("scalar")).map((parts) => apply("if", ...parts)),
      ),
      truth: fc.oneof(
        { maxDepth: 3, depthIdentifier: "expression" },
        fc
          .tuple(oneOf("less lessOrEqual equal"), tie("scalar"), tie("scalar"))
          .map((parts) => apply(...parts)),
        fc.tuple(oneOf("and or"), tie("truth"), tie("truth")).map((parts) => apply(...parts)),
        tie("truth").map((truth) => apply("not", truth)),
      ),
    }));
    const tenths = (min: number, max: number) => fc.integer({ min, max }).map((n) => n / 10);
    const axis = fc.record({ from: tenths(-30, 30), width: tenths(1, 30), at: tenths(1, 9) });
    const property = fc.property(scalar, fc.tuple(axis, axis), (expression, axes) => {
      const box = { low: axes.map(({ from }) => from), high: axes.map(({ from, width }) => from + width) };
      const points = Float64Array.of(...axes.map(({ from, width, at }) => from + width * at), 0);
      const out = new Float64Array(1);
      compile([expression])({ count: 1, points, group: -1 }, out);
      const [{ low, high, nan }] = enclosure([expression])(box, -1);
      const slack = Number.isFinite(out[0]) ? 1e-12 * (1 + Math.abs(out[0])) : 0;
      return Number.isNaN(out[0]) ? nan : low - slack <= out[0] && out[0] <= high + slack;
    });
    fc.assert(property, { numRuns: 5000 });
  });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat, FP64, formatLabel, standardFormat } from "../../../server/engine/arithmetic/format";
import { type Real, toNumber } from "../../../server/engine/arithmetic/real";
import { compileRounded } from "../../../server/model/expression/rounded";
import { constant, type Operator, type Scalar } from "../../../server/model/expression/scalar";

const apply = (operator: Operator, ...operands: Scalar[]): Scalar => ({ kind: "apply", operator, operands });
const [U, V] = ["u", "v"].map((name): Scalar => ({ kind: "unknown", name, axes: [] }));
const X: Scalar = { kind: "coordinate", axis: 0 };
const DATUM = apply("add", apply("divide", X, constant(3)), { kind: "time" });

/** Each with the same operations written by hand; `d` is the datum. */
const FORMULAS: [Scalar, (a: Arithmetic, u: Real, v: Real, d: Real) => Real][] = [
  [apply("subtract", apply("multiply", U, V), DATUM), (a, u, v, d) => a.sub(a.mul(u, v), d)],
  [apply("divide", apply("add", U, V), U), (a, u, v) => a.div(a.add(u, v), u)],
  [apply("subtract", U, U), (a, u) => a.sub(u, u)],
  [apply("power", U, constant(-3)), (a, u) => a.div(1, a.mul(a.mul(u, u), u))],
  [apply("sin", apply("sqrt", V)), (a, _, v) => a.round(Math.sin(toNumber(a.sqrt(v))))],
];

const FORMATS = [
  FP64,
  ...(["fp32", "fp16", "bf16", "e4m3", "fp128"] as const).map((name) => standardFormat(name)),
  standardFormat("fp16", { subnormals: false }),
  standardFormat("fp16", { rounding: "down" }),
  standardFormat("bf16", { rounding: "stochastic" }),
  customFormat(40),
];

const NUMBERS = fc
  .tuple(fc.integer({ min: -5000, max: 5000 }), fc.integer({ min: -30, max: 8 }))
  .map(([m, e]) => (m / 7) * 2 ** e);

it.each(FORMATS.map((format) => [formatLabel(format), format] as const))(
  "gives the bits of %s",
  (_, format) => {
    const nearest = new Arithmetic({ ...format, rounding: "nearest" });
    const property = fc.property(
      fc.constantFrom(...FORMULAS),
      NUMBERS,
      NUMBERS,
      fc.nat(9),
      ([value, byHand], u, v, time) => {
        const [compiled, plain] = [new Arithmetic(format, 5), new Arithmetic(format, 5)];
        const values = compiled.zeros(3);
        [values[0], values[1]] = [nearest.round(u), nearest.round(v)];
        const loop = compileRounded(compiled, {
          at: { count: 1, points: Float64Array.of(0.7, 0, 0) },
          placeOf: (leaf) =>
            leaf === U ? { array: 0 } : leaf === V ? { array: 0, indices: Int32Array.of(1) } : undefined,
          outputs: [{ value, place: { array: 0, offset: 2 } }],
        });
        for (const t of [time, time + 1]) {
          loop.run(t, [values]);
          expect(values[2]).toEqual(byHand(plain, values[0], values[1], nearest.round(0.7 / 3 + t)));
        }
        expect(compiled.overflows).toBe(plain.overflows);
      },
    );
    fc.assert(property, { numRuns: 150 });
  },
);

it("compares values that fp64 cannot tell apart", () => {
  const arithmetic = new Arithmetic(standardFormat("fp128"));
  const values = [arithmetic.add(1, 2 ** -100), 1, 0, 0, 0];
  const outputs = (["max", "min", "less"] as const).map((operator, k) => ({
    value: apply(operator, V, U),
    place: { array: 0, offset: 2 + k },
  }));
  compileRounded(arithmetic, {
    at: { count: 1, points: new Float64Array(3) },
    placeOf: (leaf) => ({ array: 0, offset: Number(leaf === V) }),
    outputs,
  }).run(0, [values]);
  expect(values.slice(2)).toEqual([values[0], 1, 1]);
});

it("reads each point's own group, in an expression too long for locals", () => {
  let value = U;
  for (let k = 0; k < 4100; k++) value = apply("add", value, k % 100 ? U : { kind: "inside", groups: [1] });
  const out = new Float64Array(3);
  const at = { count: 3, points: new Float64Array(9), groups: Int32Array.of(0, 1, 0) };
  const loop = compileRounded(new Arithmetic(FP64), {
    at,
    placeOf: (leaf) => (leaf === U ? { array: 0 } : undefined),
    outputs: [{ value, place: { array: 1 } }],
  });
  loop.run(0, [Float64Array.of(0, 0, 1), out]);
  expect([...out, loop.operations]).toEqual([0, 41, 4060, 3 * 4100]);
});

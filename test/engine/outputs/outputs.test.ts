import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Monitor, TimeLimitReached } from "../../../server/engine/monitor";
import { sampleFields } from "../../../server/engine/outputs/fields";
import { measureOutputs } from "../../../server/engine/outputs/outputs";
import { constant, type Operator, type Scalar } from "../../../server/model/expression/scalar";
import type { Measurement, Side } from "../../../server/model/problem";
import { imported, SHAPES, unitGrid } from "../mesh/meshes";
import { interpolant } from "./interpolant";

const u: Scalar = { kind: "unknown", name: "u", axes: [] };
const du = (axis: number): Scalar => ({ kind: "unknown", name: "u", axes: [axis] });
const x: Scalar = { kind: "coordinate", axis: 0 };
const apply = (operator: Operator, ...operands: Scalar[]): Scalar => ({ kind: "apply", operator, operands });
const integral = (integrand: Scalar, ...sides: Side[]): Measurement => ({
  kind: "integral",
  integrand,
  ...(sides.length > 0 && { sides }),
});
const normalFlux = [0, 1, 2]
  .map((axis) => apply("multiply", du(axis), { kind: "normal", axis }))
  .reduce((a, b) => apply("add", a, b));

type Solution = ReturnType<typeof interpolant>;

function measureAll({ space, values }: Solution, measurements: Measurement[], monitor = new Monitor()) {
  const outputs = measurements.map((measurement, line) => {
    const position = { line, character: 0 };
    return { name: `o${line}`, measurement, range: { start: position, end: position } };
  });
  return measureOutputs(space, values, outputs, monitor);
}

function measure(solution: Solution, measurement: Measurement) {
  const { outputs, diagnostics } = measureAll(solution, [measurement]);
  expect(diagnostics).toEqual([]);
  return outputs.o0;
}

const sideNamed = ({ space }: Solution, name: string): Side => ({
  kind: "groups",
  groups: space.mesh.sides.find((side) => side.name === name)!.groups,
});

describe("integral", () => {
  test.each(SHAPES)("is exact for polynomials in the solution, on the shape %s", (shape) => {
    const cubic = interpolant(unitGrid(shape, [2, 1, 1]), 3, (x) => x ** 3);
    expect(measure(cubic, integral(u))).toBeCloseTo(1 / 4, 14);
    expect(measure(cubic, integral(apply("multiply", x, apply("power", u, constant(4)))))).toBeCloseTo(
      1 / 14,
      14,
    );
    expect(measure(cubic, integral(apply("multiply", du(0), du(0))))).toBeCloseTo(9 / 5, 13);
    expect(measure(cubic, integral(normalFlux, sideNamed(cubic, "right")))).toBeCloseTo(3, 12);
    expect(measure(cubic, integral(apply("exp", x)))).toBeCloseTo(Math.E - 1, 13);
  });

  test.each([
    ["trapezium.msh", 2 * 2 * 1.5],
    ["block.msh", 2 * 3 * 2],
    ["plate-41.msh", 2 * 2 * 1.88],
    ["bracket.msh", 2 * 3 * 0.75],
  ])("obeys the divergence theorem on %s", (name, laplacian) => {
    const bowl = interpolant(imported(name), 2, (x, y, z) => x * x + y * y + z * z);
    expect(measure(bowl, integral(normalFlux, { kind: "boundary" }))).toBeCloseTo(laplacian, 10);
  });

  test("counts a facet of overlapping sides once, and knows regions and interior sides", () => {
    const ramp = interpolant(imported("trapezium.msh"), 1, (x) => x);
    const wedge = ramp.space.mesh.regions.find(({ name }) => name === "wedge")!;
    expect(measure(ramp, integral(u, sideNamed(ramp, "base"), sideNamed(ramp, "walls")))).toBeCloseTo(
      2 + 1.5 * Math.SQRT2,
      12,
    );
    expect(measure(ramp, integral(u, sideNamed(ramp, "seam")))).toBeCloseTo(1, 12);
    expect(
      measure(ramp, integral(apply("multiply", u, { kind: "inside", groups: wedge.groups }))),
    ).toBeCloseTo(2 / 3, 12);
  });

  test("does not gather rounding over many cells", () => {
    expect(
      Math.abs(
        measure(
          interpolant(unitGrid("interval", [100_000]), 1, () => 0.1),
          integral(u),
        ) - 0.1,
      ),
    ).toBeLessThan(1e-16);
  });
});

describe("value", () => {
  const f = (x: number, y = 0, z = 0) => x * x - 2 * x * y + z;
  test.each([
    ["rod.msh", [3]],
    ["trapezium.msh", [1, 1]],
    ["plate-41.msh", [2, 0.3]],
    ["bracket.msh", [0.5, 1, 1]],
    ["block.msh", [2, 1, 1]],
  ])("finds any point of %s, also on the boundary", (name, extent) => {
    const solution = interpolant(imported(name), 2, f);
    const share = fc.oneof(
      fc.constantFrom(0, 0.5, 1),
      fc.noBias(fc.nat(1000)).map((n) => n / 1000),
    );
    fc.assert(
      fc.property(fc.tuple(share, share, share), (shares) => {
        const point = extent.map((length, axis) => length * shares[axis]);
        expect(measure(solution, { kind: "value", field: u, point })).toBeCloseTo(
          f(point[0], point[1], point[2]),
          12,
        );
        expect(measure(solution, { kind: "value", field: du(0), point })).toBeCloseTo(
          2 * point[0] - 2 * (point[1] ?? 0),
          10,
        );
      }),
      { numRuns: 40 },
    );
  });
});

describe("maximum", () => {
  test.each(SHAPES)("finds a peak between the nodes, or on a side, of the shape %s", (shape) => {
    const place = fc.noBias(fc.integer({ min: -200, max: 1200 })).map((n) => n / 1000);
    fc.assert(
      fc.property(fc.tuple(place, place, place), (peak) => {
        const source = unitGrid(shape, [3, 2, 2]);
        const hill = (...point: number[]) =>
          source.cells.reduce((height, _, axis) => height - (axis + 1) * (point[axis] - peak[axis]) ** 2, 1);
        const top = hill(...peak.map((coordinate) => Math.min(1, Math.max(0, coordinate))));
        expect(measure(interpolant(source, 2, hill), { kind: "maximum", field: u })).toBeCloseTo(top, 10);
      }),
      { numRuns: 8 },
    );
  });

  test("takes no harm from minus infinity", () => {
    const ramp = interpolant(unitGrid("interval", [2]), 1, (x) => x);
    expect(measure(ramp, { kind: "maximum", field: apply("log", u) })).toBe(0);
  });
});

describe("arithmetic and faults", () => {
  const ramp = interpolant(imported("plate-41.msh"), 1, (x) => x - 1);

  test("a measurement that outputs share is taken once", () => {
    let doubled = integral(constant(1));
    for (let i = 0; i < 100; i++) doubled = { kind: "apply", operator: "add", operands: [doubled, doubled] };
    expect(measure(ramp, doubled) / 2 ** 100).toBeCloseTo(1.88, 12);
  });

  // prettier-ignore
  test.each<[Measurement, string, RegExp]>([
    [{ kind: "value", field: u, point: [0.5, 0.5] }, "point-outside", /\(0.5, 0.5\) lies in no cell.*\[0, 2\] x \[0, 1\]/],
    [{ kind: "value", field: u, point: [2.0001, 0.5] }, "point-outside", /no cell/],
    [integral(apply("sqrt", u)), "output-not-finite", /o0 is NaN, because its expression is not finite at \(0\./],
    [{ kind: "maximum", field: apply("sqrt", u) }, "output-not-finite", /is NaN/],
    [{ kind: "maximum", field: apply("divide", constant(1), x) }, "output-not-finite", /is Infinity.*at \(0, /],
    [{ kind: "apply", operator: "divide", operands: [integral(x), { kind: "constant", value: 0 }] }, "output-not-finite", /is Infinity\. Look for a division by zero/],
    [integral(u, { kind: "where", condition: constant(0) }), "output-side", /no facet/],
  ])("a failed output has an error on its line, and spares the next: %#", (measurement, code, message) => {
    const { outputs, diagnostics } = measureAll(ramp, [measurement, { kind: "maximum", field: u }]);
    expect(diagnostics).toMatchObject([{ code, severity: "error", range: { start: { line: 0 } } }]);
    expect(diagnostics[0].message).toMatch(message);
    expect(outputs.o1).toBeCloseTo(1, 14);
  });

  test("an interior side has no normal", () => {
    const rod = interpolant(imported("rod.msh"), 1, (x) => x);
    expect(measureAll(rod, [integral(normalFlux, sideNamed(rod, "joint"))]).diagnostics[0].message).toMatch(
      /interior/,
    );
  });

  test("a solution that is not finite is named as the cause", () => {
    expect(
      measureAll({ ...ramp, values: ramp.values.with(3, NaN) }, [integral(u)]).diagnostics[0].message,
    ).toMatch(/solution is not finite/);
  });

  test("the time limit ends a long measurement", () => {
    const fine = interpolant(unitGrid("triangle", [100, 100]), 1, (x) => x);
    expect(() => measureAll(fine, [{ kind: "maximum", field: u }], new Monitor(undefined, -1))).toThrow(
      TimeLimitReached,
    );
  });
});

describe("fields", () => {
  test("show the error between the nodes", () => {
    const { space, values } = interpolant(unitGrid("interval", [4]), 1, (x) => x * x);
    const [solution, error] = sampleFields(space, values, "T", apply("multiply", x, x), []).maps;
    expect(solution).toMatchObject({ name: "T", kind: "solution", order: error.order });
    expect(Math.max(...error.values)).toBeCloseTo(1 / 64, 15);
  });

  test("show a high degree on a coarse mesh, and stay small on a fine one", () => {
    const sampled = (cells: number, degree: number) => {
      const { space, values } = interpolant(unitGrid("triangle", [cells, cells]), degree, (x) => x);
      return sampleFields(space, values, "u", undefined, []).maps[0];
    };
    expect(sampled(2, 1).order).toBe(1);
    expect(sampled(2, 7).order).toBeGreaterThanOrEqual(14);
    expect(sampled(120, 3).values.length).toBeLessThanOrEqual(400_000);
  });
});

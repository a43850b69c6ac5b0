import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { compile } from "../../server/model/expression/compile";
import { derivative } from "../../server/model/expression/derivative";
import { freshAlgebra } from "../../server/model/fresh-algebra";
import { soilValue } from "../../server/model/soil/laws";

/** The law and its first two derivatives at a pressure. */
function jet(name: string, constants: Record<string, number>, width: number, p: number): number[] {
  const { algebra } = freshAlgebra();
  const pressure = algebra.leaf({ kind: "coordinate", axis: 0 });
  const law = { name, pressure, constants: { residual: 0, saturated: 1, scale: 1, ...constants } };
  const value = soilValue(algebra, law, width);
  const slope = derivative(algebra, value, 0);
  const out = new Float64Array(3);
  compile([value, slope, derivative(algebra, slope, 0)])(
    { count: 1, points: Float64Array.of(p, 0, 0), group: 0 },
    out,
  );
  return [...out];
}

const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });
const SEEDED = { seed: 3, numRuns: 40 };

function expectMatch(at: (p: number) => number[], p: number, reach: number): void {
  const [below, above] = [-1, 1].map((side) => at(p + side * 1e-9 * reach));
  below.forEach((value, order) => expect(Math.abs(value - above[order]) * reach ** order).toBeLessThan(1e-6));
}

describe("the soil laws", () => {
  it("are the published formulas", () => {
    fc.assert(
      fc.property(between(-9, -0.3), between(1.2, 4), (p, n) => {
        const m = 1 - 1 / n;
        const se = (1 + (-0.7 * p) ** n) ** -m;
        const contents = { residual: 0.1, saturated: 0.4 };
        expect(jet("van_genuchten_saturation", { alpha: 0.7, n, ...contents }, 0, p)[0]).toBeCloseTo(
          0.1 + 0.3 * se,
          13,
        );
        const mualem = Math.sqrt(se) * (1 - (1 - se ** (1 / m)) ** m) ** 2;
        expect(jet("van_genuchten_permeability", { alpha: 0.7, n }, 0, p)[0]).toBeCloseTo(mualem, 12);
        const corey = (p / -0.2) ** -(3 * n + 2);
        expect(jet("brooks_corey_permeability", { entry: -0.2, index: n }, 0.01, p)[0]).toBeCloseTo(
          corey + 0.01,
          13,
        );
      }),
      SEEDED,
    );
  });

  it("join the Brooks-Corey quintic with two derivatives at both ends", () => {
    fc.assert(
      fc.property(between(-2, -0.1), between(0.3, 4), between(1e-3, 0.5), (entry, index, width) => {
        const at = (p: number) => jet("brooks_corey_saturation", { entry, index }, width, p);
        for (const side of [-1, 1]) expectMatch(at, entry + side * width, width);
      }),
      SEEDED,
    );
  });

  it("join the Mualem parabola with two derivatives, and have a finite slope at saturation", () => {
    fc.assert(
      fc.property(between(1.2, 4), between(1e-3, 0.3), (n, width) => {
        const at = (p: number) => jet("van_genuchten_permeability", { alpha: 1, n }, width, p);
        const joint = -(((1 - width) ** (-n / (n - 1)) - 1) ** (1 / n));
        expectMatch(at, joint, -joint);
        expect(Math.abs(at(joint * 1e-12)[1] * joint)).toBeLessThan(0.1);
      }),
      SEEDED,
    );
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { misalignment, Potential } from "../../../server/engine/laws/energy/potential";
import { curvatureFlux, exponentialFlux, kinkFlux, withFlux } from "../../support/energy";
import { stationaryOf } from "../../support/posed";

const PLACE = { count: 1, points: Float64Array.of(0.5, 0, 0), group: 0 };
const potentialOf = (flux: string, tolerance = 1e-7) =>
  new Potential(stationaryOf(withFlux(flux, "x", "rectangle", "newton")).equation.law!, tolerance, 1);
const sizes = fc.double({ min: -2, max: 2, noNaN: true }).map((exponent) => 10 ** exponent);

const M = 1e4;
const C = (1e7 - 1) / (1 + 2 * Math.exp(-1.5));
const LAWS: [name: string, flux: string, phi: (s: number) => number, slope: (s: number) => number][] = [
  [
    "kink",
    kinkFlux(M),
    (s) => (s * s + (M - 1) * Math.max(s - 1, 0) ** 2) / 2,
    (s) => s + (M - 1) * Math.max(s - 1, 0),
  ],
  [
    "mean curvature",
    curvatureFlux(M),
    (s) => (s * s) / 2 + ((M - 1) * s * s) / (1 + Math.hypot(1, s)),
    (s) => s + ((M - 1) * s) / Math.hypot(1, s),
  ],
  [
    "exponential",
    exponentialFlux(1e7),
    (s) => (s * s) / 2 + C * ((s * s) / 2 + Math.expm1(-1.5 * s * s) / 3),
    (s) => s - C * s * Math.expm1(-1.5 * s * s),
  ],
  ["varying", "(1 + x * dot(g, g)) * g", (s) => (s * s) / 2 + s ** 4 / 8, (s) => s + s ** 3 / 2],
];

describe.each(LAWS)("the %s law", (_, flux, phi, slope) => {
  const conjugateAt = (r: number) => r * slope(r) - phi(r);
  const potential = potentialOf(flux);

  test("has its potential", () => {
    fc.assert(
      fc.property(
        sizes,
        (s) => void expect(potential.start(PLACE, 0, s).bregman(0) / phi(s)).toBeCloseTo(1, 6),
      ),
    );
  });

  test("has its conjugate, from any start", () => {
    fc.assert(
      fc.property(sizes, sizes, (s, r) => {
        potential.start(PLACE, 0, 0).gap(slope(s));
        const change = potential.conjugateChange(slope(s), slope(r));
        const scale = conjugateAt(r) + conjugateAt(s) + Math.abs(r - s) * Math.abs(slope(r) - slope(s));
        expect(potential.size / r).toBeCloseTo(1, 6);
        expect(Math.abs(change - conjugateAt(r) + conjugateAt(s))).toBeLessThan(1e-6 * scale);
      }),
    );
  });

  test("never has its gap underestimated, even by a rough rule", () => {
    const rough = potentialOf(flux, 1e-2);
    fc.assert(
      fc.property(sizes, sizes, (s, r) => {
        const gap = phi(s) + conjugateAt(r) - s * slope(r);
        const found = rough.start(PLACE, 0, s).gap(slope(r)) + rough.slack;
        expect(found).toBeGreaterThanOrEqual(gap - 1e-11 * (phi(s) + conjugateAt(r)));
      }),
      { numRuns: 2000 },
    );
  });
});

test("a kink is found wherever it lies", () => {
  const potential = potentialOf(kinkFlux(M));
  for (let eighths = 1; eighths < 8; eighths++) {
    const s = 8 / eighths;
    expect(potential.start(PLACE, 0, s).bregman(0) / LAWS[0][2](s)).toBeCloseTo(1, 6);
  }
});

test("a gap far below the rounding of the potential keeps its digits", () => {
  const step = 2 ** -33;
  const gap = potentialOf(kinkFlux(M))
    .start(PLACE, 0, 2 + step)
    .gap(2 + (M - 1));
  expect(gap / ((M * step * step) / 2)).toBeCloseTo(1, 4);
  expect(
    misalignment(Float64Array.of(2, 0), 0, 2, Float64Array.of(-3, 3 * step), 0, -3, 2) / (3 * step * step),
  ).toBeCloseTo(1, 9);
});

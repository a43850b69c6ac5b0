import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { amplificationOf } from "../../server/model/tableaux/amplification";
import { namedTableau } from "../../server/model/tableaux/method";
import { classicalOrder, roundingOrder, smoothOrder } from "../../server/model/tableaux/order";
import {
  lipschitzSensitivity,
  mixedAmplification,
  perturbedLimit,
  sensitivityOf,
  stabilityLimit,
} from "../../server/model/tableaux/sensitivity";
import { corrected, padded, type Tableau } from "../../server/model/tableaux/tableau";
import { fixed } from "../bounds/files";
import { expectWithin, vanDerPol } from "../support/runge-kutta";

const scheme = (name: string, corrections = 0): Tableau => corrected(namedTableau(name), corrections);
const valueAt = (polynomial: number[], z: number) =>
  polynomial.reduceRight((sum, entry) => sum * z + entry, 0);

function factorAt(tableau: Tableau, z: number) {
  const { numerator, denominator } = amplificationOf(tableau);
  return valueAt(numerator, z) / valueAt(denominator, z);
}

const G = (3 + Math.sqrt(3)) / 6;

describe("the named schemes", () => {
  it.each([
    ...[0, 1, 2, 3].flatMap((c) => [
      ["midpoint", c, 2, c + 1, c + 1, 2 ** -(c + 1), 1 / 3, -1] as const,
      ["sdirk", c, 3, c + 1, c + 1, G ** (c + 1), 0.350698, -0.732051] as const,
    ]),
    ["ark_4s3pa", 0, 3, 3, 2, 0.72278, 0.350698, Infinity] as const,
    ["ark_4s3pb", 0, 3, 2, 1, 10.105, 0.36214, 0] as const,
    ["ark_4s3pc", 0, 3, 3, 1, 2.8696, 0.345811, -0.6589] as const,
    ["crank_nicolson", 0, 2, 1, 1, 0.25, 1 / 3, -1] as const,
  ])("%s with %i corrections has its orders and factors", (name, c, p, smooth, m, constant, atOne, atEnd) => {
    const tableau = scheme(name, c);
    const rounding = roundingOrder(tableau);
    expect([classicalOrder(tableau).order, smoothOrder(tableau), rounding.order]).toEqual([p, smooth, m]);
    expectWithin(rounding.constant, constant, 5e-5);
    expect(factorAt(tableau, -1)).toBeCloseTo(atOne, 6);
    if (atEnd === Infinity) expect(Math.abs(factorAt(tableau, -1e12))).toBeGreaterThan(1e6);
    else expect(factorAt(tableau, -1e12)).toBeCloseTo(atEnd, 4);
  });

  it("are stable on the axes as far as is known", () => {
    const limits = (name: string) => {
      const at = sensitivityOf(scheme(name));
      return [stabilityLimit((x) => at([-x, 0]).growth), stabilityLimit((y) => at([0, y]).growth)];
    };
    for (const name of ["midpoint", "sdirk", "ark_4s3pb", "ark_4s3pc"])
      expect(limits(name), name).toEqual([Infinity, Infinity]);
    limits("ark_4s3pa").forEach((limit, axis) => expectWithin(limit, [1200.3, 3035][axis], 2e-4));
    limits("rk4").forEach((limit, axis) => expectWithin(limit, [2.785294, Math.sqrt(8)][axis], 1e-5));
  });

  it.each([
    ["midpoint", 0, [0.3333, 0.9804, 0.9998, 1, 100], [2048, 1.68e7], 4096],
    ["midpoint", 1, [0.1667, 49.02, 4999, 0.5, 5000], [64, 5793], 91.5],
    ["midpoint", 2, [0.08333, 2451, 2.5e7, 0.25, 2.5e5], [20.2, 406], 26],
    ["sdirk", 0, [0.5121, 1.344, 1.366, 1.161, 136.1], [1500, 1.23e7], Infinity],
    ["sdirk", 1, [0.4039, 106, 1.077e4, 0.916, 1.074e4], [43.8, 3946], 322],
    ["sdirk", 2, [0.3185, 8362, 8.495e7, 0.7224, 8.468e5], [13.5, 270], 24.7],
    ["ark_4s3pa", 0, [0.4602, 118.6, 1.205e4, 1.015, 1.173e4], [41.9, 3776], 43.9],
    ["ark_4s3pb", 0, [5.466, 6.379, 6.156, 3.179, 60.06], [4075, 3.36e7], Infinity],
    ["ark_4s3pc", 0, [1.748, 11.73, 12.62, 1.57, 474.7], [413, 3.33e6], Infinity],
  ])("%s with %i corrections passes on errors as tabulated", (name, c, gains, onsets, limit) => {
    const tableau = scheme(name, c);
    const at = (x: number) => sensitivityOf(tableau)([-x, 0]);
    const found = [...[1, 100, 1e4].map((x) => at(x).toRates), ...[1, 100].map((x) => at(x).toSolves)];
    found.forEach((gain, k) => expectWithin(gain, gains[k], 5e-4));
    [11, 24].forEach((bits, k) =>
      expectWithin(
        stabilityLimit((x) => 2 ** -bits * at(x).toSolves),
        onsets[k],
        4e-3,
      ),
    );
    if (limit === Infinity) expect(perturbedLimit(tableau, 2 ** -11)).toBe(Infinity);
    else expectWithin(perturbedLimit(tableau, 2 ** -11)!, limit, 4e-3);
  });

  it.each([
    [0, 2 / (Math.PI ** 2 - 4)],
    [1, 2 / (Math.PI ** 2 - 4)],
    [2, 0.2559],
  ])("limit dt/h^2 when a three-point Laplacian stands in for Fourier's, with %i corrections", (c, limit) => {
    const tableau = scheme("midpoint", c);
    const limits = Array.from({ length: 32 }, (_, k) => {
      const angle = (Math.PI * (k + 1)) / 32;
      const lowZ = (ratio: number) => tableau.weights.map(() => -4 * ratio * Math.sin(angle / 2) ** 2);
      return stabilityLimit((ratio) => mixedAmplification(tableau, -ratio * angle ** 2, lowZ(ratio)));
    });
    expectWithin(Math.min(...limits), limit, 1e-3);
  });
});

describe("any tableau", () => {
  const entry = fc.integer({ min: -8, max: 8 }).map((k) => k / 8);
  const tableaux = fc.integer({ min: 1, max: 4 }).chain((stages) => {
    const row = (length: number) => fc.array(entry, { minLength: length, maxLength: length });
    const rows = (more: number) => fc.tuple(...Array.from({ length: stages }, (_, i) => row(i + more)));
    return fc.record({ high: rows(0), low: rows(1), weights: row(stages) }).map((parts) => padded(parts));
  });
  const points = fc.integer({ min: -90, max: 90 }).map((k) => k / 100);

  it("has one R, by polynomials, by its stages and with any corrections", () => {
    fc.assert(
      fc.property(tableaux, points, fc.nat(3), (tableau, z, c) => {
        const longer = corrected(tableau, c);
        const factor = mixedAmplification(
          longer,
          z,
          longer.weights.map(() => z),
        );
        const slack = 1e-9 * (1 + Math.abs(factor));
        expect(Math.abs(factorAt(tableau, z) - factor)).toBeLessThan(slack);
        expect(Math.abs(sensitivityOf(longer)([z, 0]).growth - Math.abs(factor))).toBeLessThan(slack);
      }),
    );
  });

  it("is no more sensitive on a linear problem than its Lipschitz bound allows", () => {
    fc.assert(
      fc.property(tableaux, points, points, (tableau, x, y) => {
        const bound = lipschitzSensitivity(tableau, Math.hypot(x, y));
        const { growth, toRates } = sensitivityOf(tableau)([x, y]);
        if (!bound) return;
        expect(growth).toBeLessThanOrEqual((1 + bound.growth) * (1 + 1e-9));
        expect(toRates).toBeLessThanOrEqual(bound.toRates * (1 + 1e-9));
      }),
    );
  });
});

describe("a written tableau", () => {
  const text = (args: string) => vanDerPol(`runge_kutta(${args})`);
  const findings = (args: string) => inspect(text(args), { path: "a.mpde" }).report.diagnostics;
  const BUTCHER_5 = `high = [[0], [1/4], [1/8, 1/8], [0, -1/2, 1], [3/16, 0, 0, 9/16], [-3/7, 2/7, 12/7, -12/7, 8/7]],
    weights = [7, 0, 32, 12, 32, 7] / 90`;

  it.each([
    `tableau(${BUTCHER_5})`,
    `tableau(${BUTCHER_5}, order = 5)`,
    "tableau(low = [[1]], weights = [1])",
  ])("%s is sound", (args) => expect(findings(args)).toEqual([]));

  it.each([
    ["tableau(weights = [])", "error", /has 0 entries/],
    ["tableau(low = [[1]], weights = [0.5, 0.5])", "error", /`low` needs one row for each/],
    ["tableau(low = [[1, 0]], weights = [1])", "error", /2 entries in row 1/],
    ["tableau(high = [[0.5]], weights = [1])", "error", /Move the entry to `low`/],
    ["tableau(low = [[1, 1], [0, 1]], weights = [0.5, 0.5])", "error", /row 1 and column 2/],
    ["tableau(low = [[1]], weights = [0.9])", "error", /add up to 0.9.*p = 0/],
    ["tableau(low = [[1]], weights = [1], order = 2)", "warning", /order 2 by 5.0e-1.*p = 1, and m = 1/],
    [`tableau(${BUTCHER_5}, order = 6)`, "warning", /p = 5\./],
    [
      "tableau(high = [[0], [-0.57736]], low = [[0.78868], [0, 0.78868]], weights = [0.5, 0.5])",
      "warning",
      /p = 2, and m = 1.*15 digits/,
    ],
    ["rk4, corrections = 1", "warning", /no implicit stage/],
    ["crank_nicolson, corrections = 1, form = delta", "warning", /`delta` has none/],
    ["sdirk, form = delta", "error", /Only `rk4` and `crank_nicolson`/],
    ["imr", "error", /midpoint/],
  ])("%s is told of", (args, severity, message) => {
    const found = findings(args);
    expect(found).toMatchObject([{ severity, message: expect.stringMatching(message) as string }]);
    for (const fix of found[0].fixes ?? [])
      expect(inspect(fixed(text(args), fix), { path: "a.mpde" }).report.diagnostics).toEqual([]);
  });
});

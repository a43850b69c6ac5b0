import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { compile } from "../../../server/model/expression/compile";
import { lawTraits } from "../../../server/model/law/traits";
import { exponential, kink, meanCurvature, pLaplacian, stackOf, withLaw } from "../../support/laws";
import { PLATE, problemOf } from "../fixtures";

const traitsOf = (...args: Parameters<typeof withLaw>) => lawTraits(problemOf(withLaw(...args)));

describe("the constants of a law", () => {
  it.each([
    ["2 + 1 / sqrt(1 + s^2)", 2, 3],
    ["1 + log(1 + s^2) / (1 + s^2)", 0.9582898, 1.5423438],
    ["2 + (1 + s^2)^(-2)", 1.75, 3],
    [meanCurvature(1e3), 1, 1e3],
    [meanCurvature(1e7), 1, 1e7],
    [exponential(1e3), 1, 1e3],
    [exponential(1e7), 1, 1e7],
    [kink(1e4), 1, 1e4],
    ["if(s <= 1, 1, (1 + 1e4 * (s - 1)) / s)", 1, 1e4],
    ["(1 + x * y) * (1 + 999 / sqrt(1 + s^2))", 1, 2000],
    ["if(x < 0.5, 1, 8) * (2 + 1 / (1 + s))", 2, 24],
    ["1 + max(s - 1 - x, 0) / s", 1, 2],
  ])("of %s are %f and %f, and are proven to a percent", (law, least, greatest) => {
    const { monotonicity, lipschitz, ...rest } = traitsOf(law);
    expect(rest).toMatchObject({ provenMonotone: true, exponent: 2, degenerate: false });
    expect([monotonicity?.basis, lipschitz?.basis]).toEqual(["proven", "proven"]);
    expect(monotonicity!.sampled / least).toBeCloseTo(1, 7);
    expect(lipschitz!.sampled / greatest).toBeCloseTo(1, 7);
    expect(monotonicity!.value).toSatisfy((value: number) => value <= least && value > least / 1.011);
    expect(lipschitz!.value).toSatisfy((value: number) => value >= greatest && value < greatest * 1.011);
  });

  it("cover every region of a mesh file", () => {
    const traits = traitsOf("if(inside(copper), 8, 1) * (2 + 1 / (1 + s))", "", PLATE);
    expect(traits.monotonicity).toMatchObject({ basis: "proven", sampled: expect.closeTo(2, 12) as number });
    expect(traits.lipschitz).toMatchObject({ basis: "proven", sampled: expect.closeTo(24, 12) as number });
  });

  it("follow the mesh, although results are remembered", () => {
    const greatest = (end: number) =>
      traitsOf("1 + x + 1 / (1 + s)", "", `interval(x = [0, ${end}])`).lipschitz!.value;
    expect([greatest(1), greatest(5)]).toEqual([expect.closeTo(3, 1), expect.closeTo(7, 1)]);
  });

  it.each([
    ["a dip between two samples of s", "1 - 0.9 * max(min(s - 1.01, 0.001), 0) / s", 0.1],
    ["a dip between two sampled points", "(1 - 0.9 * exp(-1e5 * (x - 0.41)^2)) * (2 + 1 / (1 + s))", 0.2],
    ["a fall between two samples", "1 - 2 * max(min(s - 1.01, 0.001), 0) / s", 0],
    ["two jumps between two samples", "if(s > 1.01 and s < 1.02, 1.001, 1)", 0],
    ["a pole between two samples", "1 + 1e-9 / (s * (1.0123 - s))", 0],
    ["a fall beyond all samples", "1 - 2 * max(s - 1e40, 0) / s", 0],
    ["a fall below all samples", "1 - 2 * max(min(s - 1e-9, 1e-15), 0) / s", 0],
  ])("are not proven wrongly with %s", (_, law, least) => {
    const { monotonicity, provenMonotone } = traitsOf(law);
    expect(monotonicity?.basis === "proven" ? monotonicity.value : 0).toBeLessThanOrEqual(least);
    expect(provenMonotone).toBe(least > 0);
  });

  it("enclose dense samples of random laws, when they are proven", () => {
    const number = (min: number, max: number) =>
      fc.integer({ min: 100 * min, max: 100 * max }).map((n) => n / 100);
    const shapes = [
      "1 / sqrt(K + s^2)",
      "exp(-K * s^2)",
      "max(s - K, 0) / s",
      "min(s, K)",
      "log(1 + K * s^2) / (1 + s^2)",
      "atan(K * s)",
      "(K + s)^(-1.5)",
      "abs(s - K) / (1 + s)",
      "if(s < K, s, K)",
      "sin(K * x) / (1 + s^2)",
      "1 / (1 + (K + x) * s)",
      "cos(K * s) * exp(-s)",
    ];
    const term = fc
      .tuple(number(-1, 3), fc.constantFrom(...shapes), number(0.25, 5))
      .map(([weight, shape, k]) => `(${weight}) * ${shape.replaceAll("K", String(k))}`);
    const count = 4000;
    const solution = Float64Array.from(
      { length: 4 * count },
      (_, k) => 10 ** (((k / 4 / count) * 2 - 1) ** 3 * 9),
    );
    const points = Float64Array.from({ length: 3 * count }, (_, k) => (k * 0.618034) % 1);
    const slopes = new Float64Array(count);
    let proofs = 0;
    fc.assert(
      fc.property(fc.array(term, { minLength: 1, maxLength: 3 }), (terms) => {
        const problem = problemOf(withLaw(`3 + 1 / (1 + s) + ${terms.join(" + ")}`, "", "interval"));
        const { monotonicity, lipschitz, provenMonotone } = lawTraits(problem);
        compile([problem.equation.law!.slope])({ count, points, solution, group: -1 }, slopes);
        if (provenMonotone) expect(Math.min(...slopes)).toBeGreaterThanOrEqual(0);
        if (monotonicity?.basis === "proven")
          expect(Math.min(...slopes)).toBeGreaterThanOrEqual(monotonicity.value);
        if (lipschitz?.basis === "proven") expect(Math.max(...slopes)).toBeLessThanOrEqual(lipschitz.value);
        proofs += Number(monotonicity?.basis === "proven" && lipschitz?.basis === "proven");
      }),
      { numRuns: 50 },
    );
    expect(proofs).toBeGreaterThan(30);
  });
});

describe("the shape of a law", () => {
  it.each([1.1, 1.5, 3, 10, 40])("is that of the p-Laplacian with p = %f", (p) => {
    const { monotonicity, lipschitz, fallsAt, ...rest } = traitsOf(pLaplacian(p));
    expect([monotonicity, lipschitz, fallsAt]).toEqual([undefined, undefined, undefined]);
    expect(rest).toMatchObject({ exponent: p, degenerate: true, provenMonotone: true });
    expect(traitsOf(`(1 + s^2)^((${p} - 2) / 2)`)).toMatchObject({
      exponent: p,
      degenerate: false,
      provenMonotone: true,
    });
  });

  it.each(["1 / sqrt(1 + s^2)", "exp(s^2)", "2 + log(1 + s)"])(
    "of %s is no power, and does not fall",
    (law) => {
      const { exponent, fallsAt, monotonicity, lipschitz } = traitsOf(law);
      expect([exponent, fallsAt]).toEqual([2, undefined]);
      expect([monotonicity, lipschitz]).toContain(undefined);
    },
  );

  it.each([
    ["1 / (1 + s^2)", 1],
    ["if(s < 3, 2, 1)", 3],
    ["sqrt(1 - s^2)", Math.SQRT1_2],
    [pLaplacian(0.5), 0],
  ])("of %s falls at %f", (law, size) => {
    expect(traitsOf(law)).toMatchObject({
      fallsAt: expect.closeTo(size, 8) as number,
      provenMonotone: false,
    });
  });

  it.each(["if(s < 1, 1, 2)", "1 + 1 / s"])("of %s jumps up, and is not Lipschitz", (law) => {
    const { lipschitz, fallsAt, monotonicity } = traitsOf(law);
    expect([lipschitz, fallsAt, monotonicity?.sampled]).toEqual([undefined, undefined, 1]);
  });
});

describe("a stated constant", () => {
  const law = "1 + log(1 + s^2) / (1 + s^2)";

  it("is taken, and rounded to the safe side", () => {
    const { monotonicity, lipschitz, contradicted } = traitsOf(
      law,
      stackOf("newton(monotonicity = 0.9, lipschitz = 1.5423438)"),
    );
    expect(monotonicity).toMatchObject({ value: 0.9, basis: "stated" });
    expect(lipschitz?.basis).toBe("stated");
    expect(lipschitz!.value).toBeGreaterThanOrEqual(lipschitz!.sampled);
    expect(contradicted).toEqual([]);
  });

  it("gives way if samples contradict it", () => {
    const traits = traitsOf(law, stackOf("newton(monotonicity = 1, lipschitz = 1.5)"));
    expect(traits).toEqual({ ...traitsOf(law), contradicted: ["monotonicity", "lipschitz"] });
    expect(traitsOf(pLaplacian(3), stackOf("newton(monotonicity = 1)")).monotonicity).toBeUndefined();
  });
});

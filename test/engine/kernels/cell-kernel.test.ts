import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import {
  customFormat,
  FP32,
  FP64,
  standardFormat,
  unitRoundoff,
} from "../../../server/engine/arithmetic/format";
import { toFloat64, toNumber } from "../../../server/engine/arithmetic/real";
import { gamma, type UnitName, UNITS } from "../../../server/engine/arithmetic/units";
import { tileUnit } from "../../../server/engine/arithmetic/units/tile-unit";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { cellRule, facetRule } from "../../../server/engine/elements/quadrature";
import { CellKernel } from "../../../server/engine/kernels/cell-kernel";
import { ExactWeights } from "../../../server/engine/kernels/exact-weights";
import { formOf, singleCell } from "../../../server/engine/kernels/form";
import { sumRoundings } from "../../../server/engine/kernels/plan";
import { ReferenceKernel } from "../../../server/engine/kernels/reference-kernel";
import { Roles } from "../../../server/engine/kernels/roles";
import { buildMesh } from "../../../server/engine/mesh/build";
import { referenceCell, upTo } from "../../../server/engine/mesh/reference-cell";
import { SHAPES, unitGrid } from "../mesh/meshes";
import {
  BF16,
  constantData,
  FP16,
  largest,
  magnitudeSums,
  NATIVE,
  perturbedCell,
  precisionOf,
  recipe,
  referenceOf,
  relativeError,
  tensorOf,
  unitForm,
} from "./cells";

const TENSORS = [[], [2], [3, 1, 1, 2], [3, 1, 0.2, 1, 2, 0.5, 0.2, 0.5, 1]];
const total = (values: Float64Array) => values.reduce((sum, x) => sum + x, 0);

describe("in fp64", () => {
  it.each([
    ["tetrahedron", 0.1665091395, 0.08563327174, 5.022371791],
    ["hexahedron", 1.007735024, 0.5159966894, 19.70850097],
  ] as const)(
    "a perturbed %s has the volume and traces of an independent code",
    (shape, volume, ofMass, ofPoisson) => {
      const [mass, poisson] = (["mass", "Poisson"] as const).map((kind) =>
        referenceOf("matrix", unitForm(kind, shape, 2), perturbedCell(shape, 0)),
      );
      const size = Math.sqrt(mass.length);
      const trace = (matrix: Float64Array) => total(matrix.filter((_, k) => k % (size + 1) === 0));
      for (const ratio of [total(mass) / volume, trace(mass) / ofMass, trace(poisson) / ofPoisson])
        expect(Math.abs(ratio - 1)).toBeLessThan(1e-9);
      for (const i of upTo(size)) expect(total(poisson.slice(i * size, (i + 1) * size))).toBeCloseTo(0, 13);
    },
  );

  it.each(SHAPES)(
    "reference matrices agree with quadrature on an affine %s, and leave a warped one alone",
    (shape) => {
      const { dimension, vertices } = referenceCell(shape);
      const data = {
        diffusion: constantData(TENSORS[dimension]),
        factor: { coefficient: constantData([7.1]), component: 0 },
      };
      const form = formOf(lagrangeElement(shape, 2, "lobatto"), cellRule(shape, 6), data);
      const sheared = singleCell(
        shape,
        vertices.flatMap((r) => r.map((x, i) => 2 * x + 0.5 * r[(i + 1) % dimension])),
      );
      for (const cell of [sheared, perturbedCell(shape, 1)])
        expect(
          relativeError(new ReferenceKernel(form, cell, true).matrix(0), referenceOf("matrix", form, cell)),
        ).toBeLessThan(1e-14);
    },
  );
});

describe.each(SHAPES)("on one %s", (shape) => {
  const { dimension, facets } = referenceCell(shape);
  const element = lagrangeElement(shape, dimension === 3 ? 1 : 2, "lobatto");
  const factor = { coefficient: constantData([7.1]), component: 0 };
  const cell = perturbedCell(shape, 2);
  const forms = [
    formOf(element, cellRule(shape, 3), { diffusion: constantData([0.3]) }),
    formOf(element, cellRule(shape, 3), { diffusion: constantData(TENSORS[dimension]), factor }),
    ...facets.map((_, facet) => formOf(element, facetRule(shape, facet, 2), { factor, facet })),
  ];

  it("the emulated kernels tend to the fp64 ones as the format widens", () => {
    for (const precision of [
      precisionOf(FP32),
      precisionOf(customFormat(40)),
      NATIVE,
      precisionOf(standardFormat("fp128")),
    ]) {
      const roundoff = Math.max(unitRoundoff(precision.formats.storage), unitRoundoff(FP64));
      for (const form of forms) {
        for (const of of ["matrix", "action"] as const) {
          const error = relativeError(tensorOf(of, form, cell, precision), referenceOf(of, form, cell));
          expect(error).toBeLessThan(100 * roundoff);
          if (precision.formats.storage.bits < 53) expect(error).toBeGreaterThan(roundoff / 1000);
        }
      }
    }
  });
});

it("keeps the digits of formats wider than fp64", () => {
  const [form, cell] = [unitForm("Poisson", "triangle", 2), perturbedCell("triangle", 0)];
  const [quad, wide] = [113, 200].map((bits) =>
    tensorOf("matrix", form, cell, precisionOf(customFormat(bits))),
  );
  const exact = new Arithmetic(customFormat(200));
  const error = largest(Float64Array.from(upTo(quad.length), (k) => toNumber(exact.sub(quad[k], wide[k]))));
  expect(error).toBeGreaterThan(2 ** -120);
  expect(error).toBeLessThan(2 ** -105);
});

it.each(["amx", "arm", "h100", "mi300"] as const)(
  "an entry on %s is the unit's sum over s, t and q",
  (unit) => {
    const [form, cell] = [unitForm("Poisson", "hexahedron", 2), perturbedCell("hexahedron", 0)];
    const half = new Arithmetic(BF16);
    const weights = new ExactWeights(form, cell).at(0).map((c) => half.roundNumber(c));
    const { count } = form.rule;
    const row = (table: number, k: number) =>
      form.tables[table].slice(k * count, (k + 1) * count).map((b) => half.roundNumber(b));
    const [i, j] = [4, 13];
    const expected = form.terms.reduce((sum, { test, trial, weight }) => {
      const column = row(trial, j).map((b, q) => half.mulNumbers(weights[weight * count + q], b));
      return tileUnit(unit, "bf16").dot(row(test, i), column, sum);
    }, 0);
    const precision = precisionOf(FP64, { storage: BF16, accumulate: FP32 }, unit);
    expect(tensorOf("matrix", form, cell, precision)[i * form.nodes.length + j]).toBe(expected);
  },
);

it("no entry errs by more than four storage roundings and its sum's, on any unit", () => {
  const machines = [
    ...Object.entries(UNITS).flatMap(([unit, { modes }]) =>
      modes
        .filter(({ input }) => input !== "fp64")
        .map(
          ({ input, accumulator }) =>
            [unit as UnitName, standardFormat(input), standardFormat(accumulator)] as const,
        ),
    ),
    ["none", BF16, FP32] as const,
    ["none", customFormat(30), customFormat(12)] as const,
    [
      "none",
      customFormat(9, undefined, { rounding: "stochastic" }),
      customFormat(20, undefined, { rounding: "zero" }),
    ] as const,
  ];
  const cases = [
    fc.constantFrom(...machines),
    fc.constantFrom(...SHAPES),
    fc.constantFrom("mass", "Poisson"),
    fc.integer({ min: 1, max: 2 }),
    fc.nat(1000),
  ] as const;
  fc.assert(
    fc.property(...cases, ([unit, storage, accumulate], shape, kind, degree, k) => {
      const [form, cell] = [unitForm(kind, shape, degree), perturbedCell(shape, k, 8)];
      const roles = new Roles(precisionOf(FP64, { storage, accumulate }, unit));
      const computed = toFloat64(new CellKernel(form, cell, roles).matrix(0));
      fc.pre(
        Object.values(roles.arithmetic).every(({ overflows, underflows }) => overflows + underflows === 0),
      );
      const roundings = sumRoundings(
        { runs: form.terms.length, length: form.rule.count },
        storage,
        accumulate,
        roles.precision.mode,
      );
      const factor = (1 + unitRoundoff(storage)) ** 4 * (1 + gamma(roundings, unitRoundoff(accumulate))) - 1;
      const [exact, sums] = [referenceOf("matrix", form, cell), magnitudeSums(form, cell)];
      expect(computed.findIndex((x, entry) => !(Math.abs(x - exact[entry]) <= factor * sums[entry]))).toBe(
        -1,
      );
    }),
    { numRuns: 150 },
  );
});

it("counts the roundings of each order of sums", () => {
  const hexahedron = { runs: 9, length: 216 };
  const on = (unit: UnitName) => sumRoundings(hexahedron, BF16, FP32, recipe(unit).mode);
  expect([on("none"), on("amx"), on("avx512")]).toEqual([9 * 216, 16 + 63, 2 * 63 + 4]);
  expect(sumRoundings(hexahedron, FP32, FP16)).toBe(9 * 216 + 2);
});

it("rounds a cell stochastically in the same way whatever came before, and in another for another seed", () => {
  const mesh = buildMesh({ source: unitGrid("triangle", [3, 3]), refine: 0 });
  const form = unitForm("Poisson", "triangle", 3);
  const last = (cells: number[], seed: number) => {
    const precision = { ...precisionOf(standardFormat("bf16", { rounding: "stochastic" })), seed };
    const kernel = new CellKernel(form, mesh, new Roles(precision));
    return cells.map((cell) => kernel.matrix(cell).slice()).pop();
  };
  expect(last([0, 7, 5], 1)).toEqual(last([5], 1));
  expect(last([5], 2)).not.toEqual(last([5], 1));
});

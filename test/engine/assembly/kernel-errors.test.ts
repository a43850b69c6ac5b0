import { expect, it } from "vitest";
import { FP32, standardFormat } from "../../../server/engine/arithmetic/format";
import { measureKernelErrors } from "../../../server/engine/assembly/kernel-errors";
import { sampleCells } from "../../../server/engine/assembly/sample-cells";
import { operatorForm } from "../../../server/engine/kernels/form";
import { buildMesh } from "../../../server/engine/mesh/build";
import { Monitor } from "../../../server/engine/monitor";
import { precisionOf, worstError } from "../kernels/cells";
import { unitGrid } from "../mesh/meshes";
import { discretized, poisson, precisionBlock, RECIPE } from "./systems";

const SMALL = poisson("rectangle(x = [0.1, 1.2], cells = [3, 2])", 3);

function measured(problem: string, ...lines: string[]) {
  const { discretization, precision } = discretized(problem + precisionBlock(...lines));
  const errors = measureKernelErrors(discretization, precision, new Monitor());
  return Object.fromEntries(errors.map(({ of, role, actual }) => [`${of} ${role}`, actual]));
}

it("measures nothing in fp64, and only the roles that are emulated", () => {
  expect(measured(SMALL)).toEqual({});
  const errors = measured(SMALL, "storage = bf16");
  expect(Object.keys(errors)).toEqual(["matrix storage", "matrix all"]);
  expect(errors["matrix all"]).toBe(errors["matrix storage"]);
});

it.each(["matrix", "action", "action(evaluation = tile)"])(
  "finds each role of %s near its own roundoff",
  (kernel) => {
    const errors = measured(
      SMALL,
      "default = fp32",
      "storage = bf16",
      "basis = float(bits = 16)",
      "unit = h100",
      `kernel = ${kernel}`,
    );
    for (const [role, bits] of Object.entries({
      basis: 16,
      geometry: 24,
      storage: 8,
      accumulate: 24,
      all: 8,
    })) {
      const inRoundoffs = errors[`${kernel.slice(0, 6)} ${role}`] * 2 ** bits;
      expect(inRoundoffs, role).toBeGreaterThan(0.05);
      expect(inRoundoffs, role).toBeLessThan(50);
    }
  },
);

it("measures formats near and beyond fp64 against a wider one", () => {
  for (const bits of [50, 113]) {
    const inRoundoffs = measured(SMALL, `default = float(bits = ${bits})`)["matrix all"] * 2 ** bits;
    expect(inRoundoffs).toBeGreaterThan(0.5);
    expect(inRoundoffs).toBeLessThan(100);
  }
});

it("blames an overflow on its role alone", () => {
  const errors = measured(SMALL.replace("-lap", "-1e7 * lap"), "default = fp32", "storage = fp16");
  expect(errors).toMatchObject({ "matrix storage": Infinity, "matrix all": Infinity });
  expect(errors["matrix geometry"]).toBeLessThan(1e-5);
  expect(errors).not.toHaveProperty("matrix accumulate");
});

it("finds, in a block of a large matrix, most of the whole matrix's error", () => {
  const problem = poisson("box(x = [0, 1.1], cells = [1, 1, 1], cell = hexahedron)", 4);
  const { equation, space } = discretized(problem).discretization;
  const precision = precisionOf(FP32, { storage: standardFormat("bf16") }, "amx");
  const whole = worstError("matrix", operatorForm(equation, space.element), [space.mesh], precision);
  const share = measured(problem, ...RECIPE)["matrix all"] / whole;
  expect(share).toBeGreaterThan(0.5);
  expect(share).toBeLessThan(1 + 1e-9);
});

it("samples the smallest and the farthest cell of a large mesh", () => {
  const mesh = buildMesh({ source: unitGrid("interval", [1000]), refine: 0 });
  const coordinates = mesh.coordinates.map((x, vertex) => (vertex === 338 ? 0.3371 : x));
  const sample = sampleCells({ ...mesh, coordinates }, 8);
  expect(sample.length).toBeLessThanOrEqual(8);
  expect(sample).toEqual(expect.arrayContaining([337, 999]));
});

it.each(["matrix", "action(evaluation = tile)"])(
  "charges the inputs that a unit flushes to storage, in %s",
  (kernel) => {
    const faint = poisson("rectangle(cells = [2, 2])", 2, `-div(${2 ** -13} * grad(u)) = 1`);
    const on = (unit: string) =>
      measured(faint, "default = fp32", "storage = fp16", `unit = ${unit}`, `kernel = ${kernel}`);
    const [flushing, gradual] = [on("mi250"), on("a100")];
    const of = kernel.slice(0, 6);
    expect(flushing[`${of} storage`]).toBeGreaterThan(0.1);
    expect(flushing[`${of} storage`]).toBeCloseTo(flushing[`${of} all`], 3);
    // Where every operand is flushed there is no sum to err in, and so no figure.
    expect(flushing[`${of} accumulate`] ?? 0).toBeLessThan(1e-6);
    expect(gradual[`${of} storage`]).toBeLessThan(0.01);
  },
);

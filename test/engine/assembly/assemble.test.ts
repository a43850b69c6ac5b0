import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { standardFormat } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { assemble, assembleReference } from "../../../server/engine/assembly/assemble";
import { type Discretization, FIXED } from "../../../server/engine/assembly/discretization";
import { placeOf } from "../../../server/engine/assembly/pattern";
import { CellMap } from "../../../server/engine/elements/cell-map";
import { multiply } from "../../../server/engine/linalg/sparse";
import type { LinearSystem, SparseMatrix } from "../../../server/engine/linalg/system";
import { cellCount } from "../../../server/engine/mesh/mesh";
import { upTo } from "../../../server/engine/mesh/reference-cell";
import { Monitor, TimeLimitReached } from "../../../server/engine/monitor";
import { compile } from "../../../server/model/expression/compile";
import type { Scalar } from "../../../server/model/expression/scalar";
import { relativeError } from "../kernels/cells";
import { assembled, discretized, poisson, precisionBlock, RECIPE } from "./systems";

function freeValues({ space, freeIndex, freeCount }: Discretization, field: Scalar) {
  const map = new CellMap(space.mesh, space.element.nodes);
  const [local, free] = [new Float64Array(map.count), new Float64Array(freeCount)];
  const evaluate = compile([field]);
  for (const cell of upTo(cellCount(space.mesh))) {
    evaluate(map.moveTo(cell), local);
    local.forEach((value, k) => {
      const row = freeIndex[space.dofs[cell * map.count + k]];
      if (row !== FIXED) free[row] = value;
    });
  }
  return free;
}

function matrixOf({ operator }: LinearSystem): SparseMatrix<Float64Array> {
  if (operator.kind !== "matrix") throw new Error("The operator is not stored.");
  return { ...operator.matrix, values: toFloat64(operator.matrix.values) };
}

const applied = (system: LinearSystem, x: Float64Array) =>
  system.operator.kind === "action" ? toFloat64(system.operator.apply(x)) : multiply(matrixOf(system), x);

const mirrored = (matrix: SparseMatrix<Float64Array>) => {
  const values = new Float64Array(matrix.values.length);
  for (const row of upTo(matrix.rows))
    for (let k = matrix.rowStart[row]; k < matrix.rowStart[row + 1]; k++)
      values[placeOf(matrix, matrix.columnIndex[k], row)] = matrix.values[k];
  return values;
};

/** Its solution lies in the space, with a Dirichlet, a Robin and Neumann sides. */
const manufactured = (mesh: string, known: string, k: string) => `
let known = ${known}
let k = ${k}
mesh ${mesh}
space lagrange(degree = 2)
pde u {
  -div(k * grad(u)) + (1 + x) * u = -div(k * grad(known)) + (1 + x) * known
  u = known on left
  dot(k * grad(u), normal) + (2 + x) * u = dot(k * grad(known), normal) + (2 + x) * known on right
  ${mesh.startsWith("interval") ? "" : "dot(k * grad(u), normal) = dot(k * grad(known), normal) on boundary"}
}
exact u = known`;

describe.each([
  ["interval(x = [0.1, 1.3], cells = 3)", "1 + x - x^2", "2 + x^3"],
  ["rectangle(x = [0.1, 1.3], cells = [3, 2])", "1 + x * y - x^2", "[[3, 1 + y / 2], [1 + y / 2, 2]]"],
  ["rectangle(cells = [3, 2], cell = quadrilateral)", "1 + x * y - x^2", "1 + x * y"],
  ["box(z = [0, 0.7], cells = [2, 1, 1])", "1 + x * z - y^2", "[[3, 1, 0], [1, 2, 0.5], [0, 0.5, 1 + z]]"],
  ["box(z = [0, 0.7], cells = [2, 1, 1], cell = hexahedron)", "1 + x * z - y^2", "0.3"],
])("on %s", (mesh, known, k) => {
  it.each([
    [1e-13, []],
    [1e-13, ["kernel = action"]],
    [1e-10, ["default = float(bits = 42)"]],
    [2e-5, ["default = fp32", "kernel = action(evaluation = tile)"]],
    [1e-13, ["accumulate = float(bits = 70)", "kernel = action"]],
  ])("a solution in the space satisfies the system to %d with %j", (tolerance, lines) => {
    const { discretization, precision, exact } = discretized(
      manufactured(mesh, known, k) + precisionBlock(...lines),
    );
    const { system, diagnostics } = assemble(discretization, precision, new Monitor());
    const image = applied(system, freeValues(discretization, exact!.value));
    expect(relativeError(system.load, image)).toBeLessThan(tolerance);
    expect(diagnostics()).toEqual([]);
  });

  it("the fp64 matrix is exactly symmetric", () => {
    const matrix = matrixOf(assembled(manufactured(mesh, known, k)).system);
    expect(mirrored(matrix)).toEqual(matrix.values);
  });

  it("an action has the diagonal of the matrix, bit for bit", () => {
    const text = manufactured(mesh, known, k);
    const matrix = matrixOf(assembled(text + precisionBlock(...RECIPE)).system);
    expect(assembled(text + precisionBlock(...RECIPE, "kernel = action")).system.operator).toMatchObject({
      diagonal: Float64Array.from(upTo(matrix.rows), (row) => matrix.values[placeOf(matrix, row, row)]),
    });
  });
});

it("gives the textbook system in one dimension", () => {
  const { system } = assembled(
    "mesh interval(cells = 4)\npde u {\n-lap(u) = 1\nu = 0 on left\nu = 2 on right\n}",
  );
  const { rowStart, columnIndex, values } = matrixOf(system);
  expect([[...rowStart], [...columnIndex]]).toEqual([
    [0, 2, 5, 7],
    [0, 1, 0, 1, 2, 1, 2],
  ]);
  expect(relativeError(values, Float64Array.of(8, -4, -4, 8, -4, -4, 8))).toBeLessThan(1e-15);
  expect(relativeError(system.load, Float64Array.of(0.25, 0.25, 8.25))).toBeLessThan(1e-15);
});

it("integrates a source that is no polynomial to nearly full accuracy", () => {
  const { system } = assembled("mesh rectangle(cells = [3, 3])\npde u { u = exp(x + y) }");
  expect(toFloat64(system.load).reduce((sum, x) => sum + x)).toBeCloseTo((Math.E - 1) ** 2, 10);
});

it("assembles the fp64 system once", () => {
  const { system, discretization } = assembled(poisson("lshape(cells = 2)", 2));
  const reference = assembleReference(discretization, new Monitor());
  expect(system.load).toBe(reference.load);
  expect(system.operator.kind === "matrix" && system.operator.matrix).toBe(reference.matrix);
});

it("keeps sums in the accumulate format, and lets storage break the symmetry", () => {
  const { system } = assembled(
    manufactured("rectangle(cells = [3, 2])", "exp(x)", "1 + x") +
      precisionBlock("storage = bf16", "accumulate = fp16"),
  );
  const half = new Arithmetic(standardFormat("fp16"));
  const matrix = matrixOf(system);
  for (const values of [matrix.values, toFloat64(system.load)])
    expect(values.map((x) => half.roundNumber(x))).toEqual(values);
  expect(mirrored(matrix)).not.toEqual(matrix.values);
});

it("stops at the time limit inside one long cell", () => {
  const text = poisson("box(cells = [1, 1, 1], cell = hexahedron)", 4) + precisionBlock(...RECIPE);
  expect(() => assembled(text, new Monitor(undefined, -1))).toThrow(TimeLimitReached);
});

describe("the cost", () => {
  const hexahedra = poisson("box(cells = [3, 1, 1], cell = hexahedron)", 2);

  it("of a matrix is d^2 ceil(n / 16)^2 ceil(points / 32) AMX instructions a cell", () => {
    const cost = assembled(hexahedra + precisionBlock(...RECIPE)).cost();
    expect(cost).toMatchObject({
      form: "matrix",
      unit: "amx",
      multiplyAdds: 3 * 9 * 27 ** 2 * 64,
      tileInstructions: 3 * 9 * 4 * 2,
    });
    expect(cost.padding).toBeCloseTo(1 - (27 / 32) ** 2, 14);
    expect(cost.roles.accumulate).toEqual({
      format: "fp32",
      bytes: 4 * 3 * 27 ** 2,
      overflows: 0,
      underflows: 0,
    });
  });

  it("of an action grows with each use, and counts a short batch's padding", () => {
    const { system, cost } = assembled(hexahedra + precisionBlock(...RECIPE, "kernel = action(batch = 2)"));
    for (let use = 0; use < 5; use++) applied(system, toFloat64(system.load));
    expect(cost()).toMatchObject({
      multiplyAdds: 5 * 3 * 2 * 3 * 27 * 64,
      tileInstructions: 5 * 2 * 3 * 2 * 2,
    });
    expect(cost().padding).toBeCloseTo(1 - (27 / 32) * (3 / 32), 14);
  });
});

describe("the ends of the range", () => {
  const square = "rectangle(cells = [4, 4])";
  function findings(problem: string, ...lines: string[]) {
    const text = problem + precisionBlock(...lines);
    return assembled(text)
      .diagnostics()
      .map(({ code, severity, range, fixes }) =>
        [severity, code, text.split("\n")[range.start.line], fixes?.[0]?.title].join("; "),
      );
  }

  it("an overflow is a warning on its role's line, with a format that the unit takes", () => {
    const stiff = poisson(square, 1, "-1e6 * lap(u) = 1");
    expect(findings(stiff, "storage = fp16")).toEqual([
      "warning; kernel-overflow; storage = fp16; Use bf16 for storage",
    ]);
    expect(findings(stiff, "accumulate = fp16")).toEqual([
      "warning; kernel-overflow; accumulate = fp16; Use fp32 for accumulate",
    ]);
    expect(findings(stiff, "default = fp32", "storage = fp16", "unit = v100")).toEqual([
      "warning; kernel-overflow; storage = fp16; ",
    ]);
    expect(findings(stiff, "storage = fp16(saturate = true)")).toHaveLength(1);
    expect(findings(stiff, "storage = bf16")).toEqual([]);
  });

  it("an underflow is a warning where it wipes out a load, a Dirichlet value or a region", () => {
    const warning = ["warning; kernel-underflow; storage = fp16; Use bf16 for storage"];
    expect(findings(poisson(square, 1, "-lap(u) = 1e-5"), "storage = fp16")).toEqual(warning);
    expect(
      findings(poisson(square, 1, "-div(if(x < 0.25, 1e-7, 1) * grad(u)) = 1"), "storage = fp16"),
    ).toEqual(warning);
    const faintSide = poisson(square, 1, "-lap(u) = 0").replace("u = 0 on", "u = 1e-7 on");
    expect(findings(faintSide, "accumulate = fp16")[0]).toMatch(/^warning; kernel-underflow; accumulate/);
  });

  it("an underflow is a hint where a source merely dies away", () => {
    expect(findings(poisson(square, 1, "-lap(u) = 100 * exp(-30 * x)"), "storage = fp16")[0]).toMatch(
      /^hint; kernel-underflow/,
    );
  });

  it("subnormal partial sums are a warning only once the entries themselves are lost", () => {
    const mass = (side: number) =>
      `mesh box(x = [0, ${side}], cells = [1, 1, 1], cell = hexahedron)\nspace lagrange(degree = 3)\npde u { u = 1 }`;
    expect(findings(mass(0.125), "accumulate = fp16")[0]).toMatch(/^hint; kernel-underflow/);
    expect(findings(mass(0.001), "accumulate = fp16")[0]).toMatch(/^warning; kernel-underflow/);
  });

  it("a unit that flushes makes subnormals harmful", () => {
    const faint = poisson(square, 1, `-lap(u) = ${2 ** -10}`);
    expect(findings(faint, "default = fp32", "storage = fp16", "unit = mi250")[0]).toMatch(
      /^warning; kernel-underflow; storage/,
    );
    expect(findings(faint, "default = fp32", "storage = fp16", "unit = a100").join()).not.toMatch(/warning/);
  });

  it("an action reports what happens when it is applied", () => {
    const { system, diagnostics } = assembled(
      poisson(square, 1) + precisionBlock("storage = fp16", "kernel = action"),
    );
    expect(diagnostics()).toEqual([]);
    applied(system, new Float64Array(system.load.length).fill(1e6));
    expect(diagnostics().map(({ code }) => code)).toEqual(["kernel-overflow"]);
  });

  it("names a cell that rounding collapsed", () => {
    const far = poisson("rectangle(x = [1000, 1001], cells = [4, 4])", 1);
    expect(findings(far, "geometry = bf16")).toEqual([
      "warning; cell-collapsed; geometry = bf16; Use fp32 for geometry",
    ]);
  });

  it("refuses a system beyond fp64", () => {
    expect(() => assembled(poisson(square, 1, "-1e308 * lap(u) = 1"))).toThrow(/not finite in fp64/);
  });
});

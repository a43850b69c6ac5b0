import fc from "fast-check";
import { expect, it } from "vitest";
import { UNITS } from "../../server/engine/arithmetic/units";
import { singleCell } from "../../server/engine/kernels/form";
import { isSimplex, type Mesh, type Shape } from "../../server/engine/mesh/mesh";
import { referenceCell } from "../../server/engine/mesh/reference-cell";
import { boundsOnCell } from "./files";

const HIGHEST_DEGREE: Record<Shape, number> = {
  interval: 10,
  triangle: 6,
  quadrilateral: 4,
  tetrahedron: 3,
  hexahedron: 2,
};

const noise = fc.array(
  fc.integer({ min: -1000, max: 1000 }).map((n) => n / 1001),
  { minLength: 24, maxLength: 24 },
);

/** A reference cell that is perturbed, squeezed along one or two axes, turned, scaled and moved. */
const randomCell = fc
  .record({
    shape: fc.constantFrom(...(Object.keys(HIGHEST_DEGREE) as Shape[])),
    noise,
    squeezes: fc.constantFrom([1, 1], [1, 1], [1, 1], [0.2, 1], [1e-2, 1], [1e-2, 1e-2], [1e-4, 0.5]),
    angle: fc.integer({ min: 0, max: 6 }),
    size: fc.constantFrom(1, 1, 0.3, 0.03, 1e-3, 1e-9, 40),
    offset: fc.constantFrom(0, 0, 1.1, -7.3, 1000.1),
  })
  .map(({ shape, noise, squeezes, angle, size, offset }): Mesh => {
    const { vertices, dimension } = referenceCell(shape);
    const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
    const coordinates = vertices.flatMap((vertex, a) => {
      const point = vertex.map(
        (r, i) => (r + (isSimplex(shape) ? 0.15 : 0.06) * noise[3 * a + i]) * (squeezes[i - 1] ?? 1),
      );
      for (let i = 1; i < dimension; i++)
        [point[i - 1], point[i]] = [
          cosine * point[i - 1] - sine * point[i],
          sine * point[i - 1] + cosine * point[i],
        ];
      return point.map((x) => size * (x + offset));
    });
    return singleCell(shape, coordinates);
  });

const TENSORS = ["(2 + sin(x))", "[[3, 1], [1, 0.5]]", "[[3, 1, 0], [1, 2, 0.5], [0, 0.5, 2 + sin(z)]]"];
const OPERATORS = [
  "u",
  "(2 + sin(x)) * 1e-3 * u",
  "-lap(u)",
  "-lap(u) + 7 * u",
  "-lap(u) - 0.1 * u",
  "-div(300 * (1 + x^2) * grad(u))",
  "-div(TENSOR * grad(u))",
];

const options = fc.oneof(
  { weight: 3, arbitrary: fc.constant("") },
  fc.constantFrom("zero", "up", "down", "stochastic").map((mode) => `rounding = ${mode}`),
  fc.constantFrom("subnormals = false", "saturate = true"),
);
const formatAmong = (...names: string[]) =>
  fc.tuple(fc.constantFrom(...names), options).map(([name, option]) => {
    const args = [name.includes("=") && name, option].filter(Boolean).join(", ");
    return `${name.includes("=") ? "float" : name}(${args})`;
  });
const anyFormat = formatAmong(
  "fp32",
  "fp32",
  "fp32",
  "tf32",
  "fp16",
  "bf16",
  "e4m3",
  "bits = 17",
  "bits = 33",
);

const sums = fc.oneof(
  fc.tuple(fc.constant("none"), anyFormat, anyFormat),
  ...Object.entries(UNITS).map(([unit, { modes }]) =>
    fc
      .constantFrom(...modes.filter(({ input }) => input !== "fp64"))
      .chain(({ input, accumulator }) =>
        fc.tuple(fc.constant(unit), formatAmong(input), fc.constant(accumulator)),
      ),
  ),
  { weight: 4, arbitrary: fc.tuple(fc.constant("none"), anyFormat, anyFormat) },
);

const randomKernel = fc.record({
  cell: randomCell,
  refine: fc.constantFrom(0, 0, 0, 1),
  degree: fc.nat(9),
  nodes: fc.constantFrom("lobatto", "equispaced"),
  operator: fc.constantFrom(...OPERATORS),
  basis: anyFormat,
  geometry: fc.oneof(formatAmong("fp32", "bits = 36"), anyFormat),
  sums,
});

it("no cell matrix errs by more than its upper bound, for any cell, degree, formats and unit", () => {
  const sharpest: Record<string, number> = {};
  let compared = 0;
  const property = fc.property(
    randomKernel,
    ({ cell, refine, degree, nodes, operator, basis, geometry, sums }) => {
      const [unit, storage, accumulate] = sums;
      const text = `mesh file("cell.msh", refine = ${cell.dimension < 3 || degree % 3 === 0 ? refine : 0})
      space lagrange(degree = ${1 + (degree % HIGHEST_DEGREE[cell.shape])}, nodes = ${nodes})
      pde u {
        ${operator.replace("TENSOR", TENSORS[cell.dimension - 1])} = 1
        ${operator.startsWith("-") ? "u = 0 on boundary" : ""}
      }
      precision {
        basis = ${basis}
        geometry = ${geometry}
        storage = ${storage}
        accumulate = ${accumulate}
        unit = ${unit}
      }`;
      for (const { role, actual, upper } of boundsOnCell(text, cell)) {
        if (upper === undefined) continue;
        expect(actual, `${role} in ${text}`).toBeLessThanOrEqual(upper);
        sharpest[role] = Math.max(sharpest[role] ?? 0, actual / upper);
        compared++;
      }
    },
  );
  const numRuns = Number(process.env.MPDE_KERNEL_RUNS ?? 150);
  fc.assert(property, { numRuns, endOnFailure: true });

  // The bounds must exist for most roles, and be near enough for a false one to show.
  expect(compared).toBeGreaterThan(3 * numRuns);
  for (const role of ["basis", "geometry", "storage", "accumulate", "all"])
    expect(sharpest[role], role).toBeGreaterThan(role === "geometry" ? 0.03 : 0.2);
});

import fc from "fast-check";

const MESHES: [mesh: string, dimension: number, highestDegree: number][] = [
  ["interval(x = [-0.3, 1.1], cells = N)", 1, 10],
  ["rectangle(x = [0, 1.3], cells = [N, 2])", 2, 6],
  ["rectangle(y = [0, 0.2], cells = [2, N], diagonal = crossed)", 2, 4],
  ["rectangle(cells = [N, N], diagonal = falling)", 2, 3],
  ["rectangle(cells = [N, 3], cell = quadrilateral)", 2, 4],
  ["box(z = [0, 0.7], cells = [2, 1, 1])", 3, 3],
  ["box(cells = [2, 2, 1], cell = hexahedron)", 3, 2],
];

export const TENSORS = [
  "[[2 + x]]",
  "[[3, 1 + y / 2], [1 + y / 2, 2]]",
  "[[3, 1, 0], [1, 2, 0.5], [0, 0.5, 1 + z]]",
];

const PRECISIONS = [
  "",
  "precision fp32",
  "precision { storage = fp16 }",
  "precision {\n default = fp32\n storage = bf16\n unit = amx\n}",
  "precision {\n default = fp32\n storage = fp16(rounding = stochastic)\n unit = a100\n}",
  "precision float(bits = 14, rounding = up)",
];

const SOLVERS = [
  "",
  "solver { cg(stop = steps(3)) }",
  "solver {\n cg\n jacobi\n}",
  "solver { direct(precision = tf32) }",
];

export const CONDITIONS = [
  "u = known",
  "dot(k * grad(u), normal) = dot(k * grad(known), normal)",
  "dot(k * grad(u), normal) + (2 + x) * u = dot(k * grad(known), normal) + (2 + x) * known",
];

/** Problems with a manufactured solution: any mesh, degree, coefficients, sides, formats and solver. */
export const randomProblem = fc
  .record({
    mesh: fc.constantFrom(...MESHES),
    cells: fc.integer({ min: 1, max: 6 }),
    degree: fc.nat(9),
    known: fc.constantFrom(
      "sin(3 * S + 1)",
      "exp(S) * x",
      "1 / (2 + S^2)",
      "100 + S^3 * x",
      "1 + S",
      "exp(-12 * (S - 0.4)^2)",
    ),
    diffusion: fc.constantFrom("1", "1e-4", "3e5", "1 + x^2", "exp(x)", "TENSOR"),
    reaction: fc.constantFrom("0", "0", "1", "40 * x^2"),
    left: fc.constantFrom(CONDITIONS[0], CONDITIONS[2]),
    rest: fc.constantFrom(...CONDITIONS),
    precision: fc.constantFrom(...PRECISIONS),
    solver: fc.constantFrom(...SOLVERS),
  })
  .map(({ mesh: [mesh, dimension, highestDegree], ...chosen }) =>
    [
      `let known = ${chosen.known.replace("S", ["x", "(x + 0.7 * y)", "(x + 0.7 * y - z)"][dimension - 1])}`,
      `let k = ${chosen.diffusion.replace("TENSOR", TENSORS[dimension - 1])}`,
      `let c = ${chosen.reaction}`,
      `mesh ${mesh.replaceAll("N", String(chosen.cells))}`,
      `space lagrange(degree = ${1 + (chosen.degree % highestDegree)})`,
      "pde u {",
      "  -div(k * grad(u)) + c * u = -div(k * grad(known)) + c * known",
      `  ${chosen.left} on left`,
      `  ${chosen.rest} on boundary`,
      "}",
      "exact u = known",
      chosen.precision,
      chosen.solver,
    ].join("\n"),
  );

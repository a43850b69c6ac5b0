// Papež (2016), table 6.1: condition numbers for the checkerboard, on 64 x 64 squares cut in two.
import { describe, expect, test } from "vitest";
import { toFloat64 } from "../../server/engine/arithmetic/real";
import { IncompleteCholesky } from "../../server/engine/linalg/incomplete-cholesky";
import { FP64_KERNELS } from "../../server/engine/linalg/native-kernels";
import { multiply } from "../../server/engine/linalg/sparse";
import { innerProduct } from "../../server/engine/linalg/vectors";
import { Monitor } from "../../server/engine/monitor";
import { laplaceOperator } from "../../server/engine/solvers/layers/laplace";
import { referenceSolver } from "../../server/engine/solvers/reference";
import { laplacian, noise, type Matrix } from "../support/matrices";
import { assembled } from "../support/stacks";

type Preconditioner = (r: Float64Array) => Float64Array;

/** By Lanczos' tridiagonal matrix from a plain preconditioned CG, and bisection on its pivots' signs. */
function conditionNumber(matrix: Matrix, precondition: Preconditioner): number {
  const [diagonal, squares] = [[0], [0]];
  let r = noise(matrix.rows);
  let p = precondition(r);
  const first = innerProduct(r, p);
  for (let rho = first, k = 0; rho > 1e-40 * first; k++) {
    const q = multiply(matrix, p);
    const alpha = rho / innerProduct(p, q);
    r = r.map((value, i) => value - alpha * q[i]);
    const z = precondition(r);
    const beta = innerProduct(r, z) / rho;
    p = p.map((value, i) => z[i] + beta * value);
    rho *= beta;
    diagonal[k] += 1 / alpha;
    diagonal.push(beta / alpha);
    squares.push(beta / alpha ** 2);
  }
  diagonal.pop();
  const eigenvalue = (rank: number) => {
    let [low, high] = [1e-9, 1e9];
    while (high > low * (1 + 1e-9)) {
      const middle = Math.sqrt(low * high);
      let pivot = 1;
      const below = diagonal.filter((entry, k) => (pivot = entry - middle - squares[k] / pivot) < 0).length;
      [low, high] = below >= rank ? [low, middle] : [middle, high];
    }
    return low;
  };
  return eigenvalue(diagonal.length) / eigenvalue(1);
}

function incomplete(matrix: Matrix, drop?: number): Preconditioner {
  const factors = IncompleteCholesky.of(matrix, FP64_KERNELS, { drop, shift: 0, tick: () => {} })!;
  return (r) => toFloat64(factors.solve(r));
}

const expectNear = (value: number, printed: number, share = 0.01) =>
  expect(Math.abs(value / printed - 1)).toBeLessThan(share);

describe.each([
  { contrast: 5, plain: 3.34e3, threshold: 16.9 },
  { contrast: 161.4476387975881, plain: 6.75e4, threshold: 15.7 },
])("a contrast of $contrast", ({ contrast, plain, threshold }) => {
  const { matrix, system, origin, layersOf } = assembled(`mesh rectangle(x = [-1, 1], y = [-1, 1], cells = 64)
pde u {
  -div(if(x * y > 0, ${contrast}, 1) * grad(u)) = 1
  u = 0 on boundary
}`);

  test("without a preconditioner", () => {
    expect(matrix.rows).toBe(3969);
    expectNear(
      conditionNumber(matrix, (r) => r),
      plain,
    );
  });

  test("is the condition number under laplace", () => {
    const settings = { monitor: new Monitor(), seed: 0, errorAbove: () => 0 };
    const layers = layersOf("cg / laplace");
    const operator = laplaceOperator(layers[1], { layers, operator: system.operator, origin }, settings);
    if (operator.kind !== "matrix") return expect.unreachable();
    expectNear(
      conditionNumber(matrix, referenceSolver(operator.matrix as Matrix, settings.monitor)),
      contrast,
    );
  });

  // The thesis gives neither its numbering nor its rule for dropping, so only the size can agree.
  test("under threshold ichol", () => {
    const ratio = conditionNumber(matrix, incomplete(matrix, 1e-2)) / threshold;
    expect(Math.abs(Math.log2(ratio))).toBeLessThan(1);
  });
});

test("IC(0) of the five-point Laplacian, row by row, leaves a condition number of 148", () => {
  const matrix = laplacian([63, 63]);
  expectNear(conditionNumber(matrix, incomplete(matrix)), 148);
});

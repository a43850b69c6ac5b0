import { resolve } from "node:path";

const MULTIGRID = "cg(stop = residual(1e-8))\nmultigrid";

/** -lap(u) = 1, as the peers solve it. */
export const poisson = (mesh: string, degree: number, solver = MULTIGRID, rest = "") => `
mesh ${mesh}
space lagrange(degree = ${degree})
pde u {
  -lap(u) = 1
  u = 0 on boundary
}
solver {
  ${solver}
}
output mass = integral(u)
${rest}`;

export const square = (halvings: number, degree: number) =>
  poisson(`rectangle(cells = [4, 4], refine = ${halvings})`, degree);

export const plate = (halvings: number, degree: number) => `
let k = if(inside(copper), 8, 1) * (2 + sin(3 * x) * y)
mesh file(${JSON.stringify(resolve("examples/plate.msh"))}, refine = ${halvings})
space lagrange(degree = ${degree})
pde u {
  -div(k * grad(u)) = 1
  u = 0 on inlet
  u = 1 on "hole wall"
  dot(k * grad(u), normal) = 2 on outlet
}
solver {
  ${MULTIGRID}
}
output heat = integral(u)`;

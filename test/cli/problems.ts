/** Its solution x (1 - x) / 2 lies in the space, and has the integral 1 / 12. */
export const PARABOLA = `let n = 4
let source = 1
mesh rectangle(cells = [n, n])
space lagrange(degree = 2)

pde u {
  -lap(u) = source
  u = 0 on left, right
}

solver {
  direct
}

output mass = integral(u)
output peak = maximum(u)
output middle = value(u, [0.5, 0.3])
`;

export const SINE = `let tolerance = 1
let known = sin(pi * x) * sin(pi * y)
mesh rectangle(cells = [6, 6])
pde u {
  -lap(u) = -lap(known)
  u = 0 on boundary
}
exact u = known
precision {
  default = fp32
  storage = bf16
  unit = amx
}
solver {
  cg
}
require error <= tolerance
`;

export const NONLINEAR_CODES = {
  "newton-limit":
    "`newton` was still converging when it reached its `limit`, and its last iterate was used. Take shorter steps, raise `limit`, or let the layers under it solve more accurately.",
  "newton-divergence":
    "`newton` found no solution: its residual rose and fell without settling, or left the format's range. The step is too long for the nonlinearity, or the solution blows up within it. Take shorter steps.",
};

export const NONLINEAR_CODES = {
  "newton-limit":
    "`newton` or another linearization was still converging when it reached its `limit`, and its last iterate was used. Raise `limit`, let the layers under it solve more accurately, or in time take shorter steps.",
  "newton-divergence":
    "`newton` or another linearization found no solution: its residual rose and fell without settling, or left the format's range. For nonlinear diffusion the last finite iterate is reported with its error: use `newton` with its line search, give a better `start`, or put `smoothing` over a law with kinks. In time the step is too long for the nonlinearity, or the solution blows up within it: take shorter steps.",
  "law-falls":
    "The last iterate has a gradient at which the flux of the law falls, opposes the gradient or is undefined. The problem may then have no solution, or many. The iterate is reported. Make s a(s) grow with s, or lower the load.",
  "smoothing-limit":
    "`smoothing` reached its narrowest width before its `stop` held. Loosen `stop`, or lower `factor` or `width`.",
};

export const HYPERBOLIC_CODES = {
  "not-hyperbolic":
    "The Jacobian of a first-order system has complex eigenvalues at the start, so short waves grow without limit and the problem has no solution. A flux has the wrong sign, or a density, a pressure or a depth is negative.",
  "wave-precision":
    "Rounding in a role of `ader` is expected to exceed `require` or, without one, the discretization error. It grows with the number of steps, so refining makes it worse. Widen the role. It is a hint if `require` is still met.",
  "idle-degree":
    "The rounding plateau of `ader` lies above the discretization error of a lower degree, so the higher one only costs time. Lower the degree, or widen the role. It is a hint if `require` is still met, or if the plateau is only near.",
  "derivative-overflow":
    "The `raw` predictor stores time derivatives, which grow with the degree and with one over the cell size, and are expected to overflow its format. Use `predictor = scaled`, or a format with a wider exponent.",
  "fragile-state":
    "Marot-Lassauzaie and Bader (2025) saw NaN or spurious waves in this format: the Euler equations stored in bf16, or shallow water in 16 bits with its surface away from 0. Use fp32, or measure heights from the surface.",
  "picard-precision":
    "The Picard iteration of `ader` runs in fp32 or narrower. In fp64 it made one published Euler test 6 to 9 times more accurate, and changed another little.",
  "slow-speed":
    "The `speed` given to `ader` is below the spectral radius of the Jacobian at the start, so the flux damps too little and the step may be unstable. Correct it, or remove it.",
};

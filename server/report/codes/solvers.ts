export const SOLVER_CODES = {
  "singular-matrix":
    "A factorization found no usable pivot. Either rounding made the matrix singular, and a wider format for the layer or for the roles in `precision` cures it, or nothing in the problem fixes the solution.",
  "factor-too-large":
    "The factors of the matrix would not fit in memory; this is known before they are allocated. Use a coarser mesh or a lower degree, or solve with `cg` and `jacobi`.",
  "solver-breakdown":
    "A layer could not take its next step: `cg` met a direction in which the matrix or its preconditioner is not positive, or `jacobi` met a zero on the diagonal. The message says whether the layer's own format is to blame. `direct` copes with indefinite matrices.",
  "solver-stagnation":
    "A layer cannot reach its `residual` or `algebraic` stop, because rounding errors are as large as its corrections. The best iterate is kept. Loosen the stop or widen the format.",
  "solver-divergence":
    "A layer's error grew. The best iterate is kept. For `jacobi`, lower `damping`; for `cg`, rounding has made the matrix too unsymmetric or too ill-conditioned for the format.",
  "solver-step-limit":
    "A layer was still converging at its limit of 100,000 steps. Use `direct`, or `cg` with a preconditioner.",
  "solver-overflow":
    "A value in a layer left its format's range, or the layer was given one that is not finite. Layers scale their vectors by powers of two but never the matrix. Use a format with a wider range, or scale the equation.",
};

export const SOLVER_CODES = {
  "singular-matrix":
    "A factorization found no usable pivot. Either rounding made the matrix singular, and a wider format for the layer or for the roles in `precision` cures it, or nothing in the problem fixes the solution.",
  "factor-too-large":
    "The factors of the matrix would not fit in memory; this is known before they are allocated. Use a coarser mesh or a lower degree, or solve with `cg` and `multigrid`.",
  "solver-breakdown":
    "A layer could not take its next step: `cg` met a direction in which the matrix or its preconditioner is not positive, `gmres` a direction that the matrix takes to zero, `jacobi` a zero on the diagonal, or `ichol` a diagonal that is not positive. The message says whether the layer's own format is to blame. `direct` copes with indefinite matrices.",
  "solver-stagnation":
    "A layer cannot reach its `residual` or `algebraic` stop, because rounding errors are as large as its corrections. The best iterate is kept. Loosen the stop or widen the format. Also: a cycle of `gmres` gained nothing, so raise `restart`; or the corrections under `refinement` do not lower the error.",
  "solver-divergence":
    "A layer's error grew. The best iterate is kept. For `jacobi`, lower `damping`; for `cg`, rounding has made the matrix too unsymmetric or too ill-conditioned for the format; for `refinement`, widen the layers under it or set `safeguard = true`. `zarantonello` keeps no iterate, and names the damping that would contract.",
  "solver-step-limit":
    "A layer was still converging at its limit of 100,000 steps. Use `direct`, or `cg` with a preconditioner.",
  "solver-overflow":
    "A value in a layer left its format's range, or the layer was given one that is not finite. Layers scale their vectors by powers of two but never the matrix. Use a format with a wider range, or scale the equation.",
  "safeguard-switched":
    "The safeguard of `refinement` found that the narrow layers under it failed or contracted too slowly, and ran them in its own precision from then on. The answer is as good as without narrow formats. The message says whether precision was the cause.",
  "diagonal-shifted":
    "`ichol` met a pivot that is not positive, and factored the matrix with a larger diagonal instead. The preconditioner is weaker, and the answer is not affected.",
  "needs-symmetry":
    "A layer that works only on a symmetric matrix was given a problem with convection. Use `gmres` or `direct`, or put `zarantonello` over the layer.",
  "high-contrast":
    "Under `refinement` with no safeguard, a layer's unit roundoff times the contrast of the diffusion coefficient is 0.1 or more. Rounding may then destroy the slowest modes, and the iteration may diverge. Widen the format or set `safeguard = true`.",
  "damping-unproven":
    "The damping of `zarantonello` is above the limit for which contraction follows from the data alone. That limit is pessimistic. Leave `damping` out to have it measured.",
  "stop-unattainable":
    "The `algebraic` stop of `refinement` is below about ten unit roundoffs of the solution's energy norm, which its format cannot resolve. Loosen the stop or widen the format.",
};

export const KERNEL_CODES = {
  "storage-precision":
    "Rounding the kernels' factors to the `storage` format is expected to change the solution by more than `require` allows or, without one, than the discretization error. The condition number magnifies it, so refining the mesh makes it worse. Widen the format. It is a hint if only the worst case, 4 u_s kappa_A, is above `require`. [A priori bounds](bounds.md) has the formulas.",
  "accumulate-precision":
    "The kernels' sums are too long for the `accumulate` format: either no bound exists, or their error is expected to exceed the tolerance. Accumulate in fp32 or wider.",
  "geometry-precision":
    "The `geometry` format loses too much of some cell's Jacobian, because the cell is small and far from the origin, or flat. The message names the worst cell, counted from 1 in the mesh's order. Widen the format, move the mesh to the origin, or improve the cell.",
  "basis-precision":
    "Rounding the basis functions, or in an action the evaluation of the function, is expected to exceed the tolerance. Widen the `basis` format.",
  "format-range":
    "Values that a role or layer must hold are expected to overflow its format, or to lose more to underflow than to rounding. Use a format with a wider exponent, such as bf16 in place of fp16, or scale the equation and the mesh. A `geometry` with fp16's exponent or a shorter one gets a hint even while it fits.",
  "layer-precision":
    "A solver layer's format is too narrow for the estimated condition number. The outermost layer would stall above the tolerance; a preconditioner would keep no digit. Widen its `precision`.",
  "tile-evaluation":
    "A diffusion action with `evaluation = tile` rounds nodal values to `storage` before differentiating them, which cancels their leading digits. It is a warning if the effect is expected to exceed the tolerance. Use `evaluation = plain`.",
  "short-accumulator":
    "The fp8 modes of NVIDIA's tensor cores keep 14 significant bits of each sum, although the result is typed fp32. Use a 16-bit `storage`, or no unit.",
  "equispaced-nodes":
    "Equispaced nodes with a Lebesgue constant above 10 magnify every rounding error. It is a warning if some format is at risk. `lobatto` nodes span the same space.",
  "dominant-role":
    "A role errs more than `storage` does, though not enough to spoil this problem. Storage then carries digits that are lost elsewhere: widen that role, or narrow `storage`.",
  "partial-tiles":
    "The action's `batch` is not a multiple of the unit's tile width, so part of a tile is padding. Results do not change.",
  "small-kernels":
    "Below three dimensions or degree 3, cell matrices are too small to fill a tile unit, and Croci and Wells (2024) found little speed to gain.",
};

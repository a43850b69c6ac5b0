export const STOPPING_CODES = {
  "blind-stop":
    "The outermost layer's stop rule does not look at the energy error: a count of steps says nothing of it, and a relative residual may hide an error that is larger by the root of the condition number. It is a warning when the tolerance itself is above the error that is expected or required. `balanced` and `safe` compare the solver's error with the discretization's.",
  "stop-by-estimate":
    "A `safe` or `locally_safe` stop has no proof on this problem or layer, so it goes by estimates, as `balanced` does with a fifth of the fraction. A proof needs the outermost linear layer, no convection, and intervals, triangles or tetrahedra.",
  "stop-unproven":
    "A layer could gain no more before its `safe` or `locally_safe` stop was proven. Rounding in the layer or in assembly leaves an error that is not provably small beside the discretization's. The solution is kept, and its error is bounded as always.",
  oversolved:
    "The solver's error is under a hundredth of the discretization error, so its last steps did not improve the answer. The message says how many would have done. Stop with `balanced`, or use a narrower format.",
  "iterations-cannot-help":
    "Rounding, in assembly or in the layer, leaves an error of over half the discretization error, and no further step can remove it. Widen the format that the message names.",
  "local-algebraic-error":
    "The solver's error is small as a whole, but exceeds the discretization error on some patches of cells, where it may mislead a map or a refinement. The map `algebraic dominance` shows where. `locally_safe` iterates until it is small everywhere.",
  "unresolved-data":
    "Over half of the error bound comes from a source or flux that varies too fast for the cells' polynomials, so the bound may be loose. Refine the mesh or raise the degree.",
};

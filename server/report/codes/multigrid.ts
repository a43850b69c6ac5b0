export const MULTIGRID_CODES = {
  "multigrid-cycle":
    "The cycle does not suit its place. `line_search` and `lifting` are neither linear nor symmetric, so they cannot precondition `cg`, and their step lengths need a matrix without convection. On the many levels of `adapt`, the cost and the bound of `lifting` degrade.",
  "multigrid-weights":
    "The weights `w1` and `w2` of `lifting` lie outside the range for which Miraçi, Papež and Vohralík (2020) prove that the solver contracts. The lower bound still holds.",
  "multigrid-smoother":
    "A smoother that corrects single unknowns needs ever more steps as the degree rises. One that solves on vertex patches does not.",
  "multigrid-precision":
    "A format in `levels` or `coarse` is too narrow for its level's condition number, so the cycle may not reduce the error. The coarse solve is the most sensitive part, and the cheapest to widen.",
  "multigrid-theory":
    "The options or the problem lie outside what is proven of multigrid's rate, or a figure is an estimate where a bound might be expected. The reported errors are not affected.",
};

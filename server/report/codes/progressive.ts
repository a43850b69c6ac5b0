export const PROGRESSIVE_CODES = {
  quantisation:
    "Storing the matrix and the load may by itself change the solution by more than the discretization error, or than a quarter of `require`. No solver undoes that, and it grows as the mesh is refined. Widen `storage`, use `auto`, or raise the degree on a coarser mesh. [Progressive precision](progressive.md) has the bounds.",
  "rounding-floor":
    "The `residual` or `update` format of `full_multigrid` has fewer bits than the finest level calls for. It is a warning if the error that no cycle removes is expected to exceed the tolerance. Widen the format, or use `auto`.",
  "cycle-precision":
    "The unit roundoff of `cycle` times the root of the condition number exceeds 0.1. Above 1 it is a warning, because the V-cycle is likely to stop contracting. Widen the format, or use `auto`.",
  "precision-order":
    "`full_multigrid` expects `residual` to be at least as wide as `update` and `storage`, and `update` as `cycle`. Otherwise bits are paid for and rounded away.",
  "indefinite-copy":
    "The V-cycle's rounded copy of the matrix may be indefinite. Smoothing tolerates that, so nothing need change.",
  "wasted-precision":
    "A format of `full_multigrid` has far more bits than the discretization error calls for. `auto` gives each level what it needs.",
  "few-cycles":
    "`steps` gives `full_multigrid` fewer cycles on each level than the theory asks for. It is a warning below half of that number. Use `balanced`.",
  "one-level":
    "`full_multigrid` has no coarser level, and so factors the whole matrix. Give the mesh fewer `cells` and a `refine`. For splines, a number of cells that can be halved down to 256 or fewer does as well.",
  "natural-end":
    "An end of a fourth-order problem has its value fixed and no second condition, so its moment is zero: it is simply supported. Write `lap(u) = 0` to say so, or fix the slope to clamp it.",
};

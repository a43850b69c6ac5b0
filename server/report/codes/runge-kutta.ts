export const RUNGE_KUTTA_CODES = {
  "tableau-shape":
    "A `tableau` needs one row of `high` and of `low` for each weight. Both are lower triangular, and only `low` may have a diagonal.",
  "tableau-order":
    "A `tableau` misses an order condition by more than 1e-12: one that `order` asks for, or one that it nearly meets. Weights that do not add up to 1 are an error.",
  "stage-noise":
    "The step is so stiff that the rates which are evaluated at a rounded stage amplify its error to a sizeable part of the solution. The noise may then feed on itself, although the scheme is stable in exact arithmetic.",
  "stiff-corrections":
    "A correction multiplies a stage's rounding error by dt times the stage's diagonal coefficient times the Jacobian. On this step that factor is above 1, so corrections do harm.",
  "stage-rounding":
    "The low format's rounding is expected to exceed the error of the time steps. On short steps a correction or the `increment` form removes it cheaply; on stiff steps only a wider format does.",
  "stage-tolerance":
    "A stage solver is asked for a residual near or below its format's roundoff. It takes extra iterations, or never gets there.",
  "stage-overflow":
    "The entries of the Jacobian, such as 2d/h^2, exceed the largest number of a format that must hold them.",
  "high-format-floor":
    "Each step rounds in the format of `runge_kutta`, and over all the steps that may exceed the tolerance, however well the stages are solved.",
  "fast-diagonal":
    "`fast_diagonal` solves the implicit stages of one linear equation with constant coefficients, in central finite differences. Along an axis that is not periodic it leaves advection out, and can then only precondition.",
};

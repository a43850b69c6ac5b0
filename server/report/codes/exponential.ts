export const EXPONENTIAL_CODES = {
  "phi-floor":
    "The rounding or the tolerance of the phi-functions is expected to leave more error than `require` allows, or than the discretization does. With the standard step, more steps do not lower it. Use `reformulated = true`, widen `krylov`, or tighten its `tolerance`. [Exponential integrators](exponential.md) has the bounds.",
  "working-rounding":
    "The working format of `exponential` rounds f and the step's sums by more than the tolerance. Widen it, and leave the narrow format to `krylov`.",
  "stiff-reformulation":
    "The step is too stiff for the reformulation to lower the rounding error. Take more steps, or keep `krylov` wide and give it a `middle` format.",
  "gamma-cancels":
    "With `gamma = one` or `growth`, a stiff step is the small difference of two large terms, which amplifies rounding and may overflow. Use `gamma = projection`.",
  "idle-reformulation":
    "The working format is no wider than that of `krylov`, so the reformulation gains nothing. Widen `precision` of `exponential`, or turn it off.",
  "narrow-products":
    "Every product with the Jacobian is in a format whose roundoff exceeds `tolerance`. The Krylov estimate does not see rounding, so the tolerance is missed silently, and `exprk4s6` stops converging. Keep the first products wide, with `middle_from` and `lowest_from`.",
  "product-schedule":
    "The formats of `krylov` should narrow from `precision` to `middle` to `lowest`, and `middle_from` should not come after `lowest_from`. Exchange them.",
  "unused-format":
    "No basis of `krylov` reaches the switch point of `middle` or `lowest`, so that format is never used. Lower the switch point.",
  "jacobian-range":
    "An entry of the Jacobian, or its product with a unit vector, may exceed a format of `krylov`. Use `tf32` or `bf16`, which have the range of `fp32`.",
  "subnormal-correction":
    "With `dt_in = phi`, the reformulated step's correction falls below the normal range of `krylov`'s format, and loses its digits. Use `dt_in = working`.",
  "mixed-products-cost":
    "With `exprk4s6` and a tight tolerance, narrow products tend to lengthen the bases by as much as they save. Compare the effective count with that of a run without them.",
  "phi-overflow":
    "A product with the Jacobian, or a phi-function, was not finite. Use a format with a wider range, take more steps, or check that the equation can be differentiated at the solution.",
  "phi-stalled":
    "`krylov` needed too many substeps for one step. Take more steps, raise `basis` or `tolerance`, or use an implicit scheme.",
};

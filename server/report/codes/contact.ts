export const CONTACT_CODES = {
  "contact-sign":
    "The contact force pulls a membrane into the obstacle instead of pushing it away, so the problem is not one of least energy. Change the sign of the force in that line, or of the gap.",
  "contact-infeasible":
    "The boundary values lie beyond the obstacle, or make the membranes cross, so there is no solution. Change the boundary values or the gap.",
  "contact-semismooth":
    "`newton` with no `smoothing` over it moves the edge of the contact set by about one cell a step, so its steps grow with the mesh. Put `smoothing` over it.",
  "contact-width":
    "`smoothing` is expected to stop at a width whose error exceeds that of the mesh. Stop it with `balanced`.",
  "contact-rounding":
    "A format is expected to spoil a contact problem: rounding hides the gap or the width of the smoothing, or the matrix is too inexact for `newton` to converge. Widen the format, or use a coarser mesh.",
  "contact-stalled":
    "A narrower width no longer lowered the error of smoothing, so `smoothing` stopped. Rounding hides the gap, or the layers under it solve too loosely. Widen the format of `newton`, tighten the inner stops, or bring `factor` nearer to 1.",
};

export const RICHARDS_CODES = {
  "richards-unsmoothed":
    "Newton's method on the Richards equation as it is written often diverges, where the soil is dry or just saturated. Put `smoothing` over it, or use `picard`.",
  "dry-start":
    "The effective saturation at the start is below 0.027, the least for which the method was published to work. Expect retries and halved steps. Start wetter if the run fails.",
  "step-halved":
    "`smoothing` could not make the linearization converge in a time step, so the step was halved. The result stands. More steps avoid the wasted solves.",
  "mass-defect":
    "The water that the soil gained differs from what entered it by more than 5 % of the water that moved. The message names the cause: the smoothing of the storage, an early stop of the linearization, or rounding.",
  "pressure-precision":
    "The format of the pressure, or of the residual, is expected to spoil the flux of the Richards equation by more than `require` or the mesh allows. A gradient loses as many digits as the mesh has cells across.",
};

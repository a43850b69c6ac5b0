export const WAVE_RUN_CODES = {
  shock:
    "The solution of a nonlinear system has become far rougher than its start, or starts with a jump that moves. `ader` has no limiter, so the run ends there and keeps its last state. End `time` earlier, smooth the start, or refine the mesh if the front is only steep.",
  "no-wave-speed":
    "A state has no real wave speed, as when a density, a pressure or a depth is negative. The message gives the time, the place and the likely cause: a shock, too coarse a mesh, too long a step, or rounding.",
  "wave-overflow":
    "A value in a kernel of `ader` left the range of its role's format. The message names the step, the place, the kernel and the role. Widen that role, scale the unknowns, or use `predictor = scaled`.",
  "wave-undefined":
    "A kernel of `ader` gave NaN. The message names the step, the place, the kernel and the role, and says whether the same steps are sound in fp64.",
  "wave-lost":
    "A run of `ader` reached its end, but its error exceeds a quarter of the largest norm that the solution had. The message marks the mesh or the role that is to blame.",
  "wave-exact-unused":
    "The error of a hyperbolic system is measured over all unknowns, so `exact` is used only if each has one.",
  "wave-memory":
    "The arrays of one pass of `ader` would take more than 1 GB. Use fewer cells or a lower degree.",
};

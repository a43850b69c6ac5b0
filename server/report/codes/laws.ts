export const LAW_CODES = {
  "law-not-monotone":
    "The flux s a(s) falls, stays level or is undefined somewhere, so the energy is not strictly convex. The run goes on, but there may be no solution, or many. Change the law.",
  "law-constant-wrong":
    "Samples of the flux's slope contradict the stated `monotonicity` or `lipschitz`, so it is not used. Both bound the slope of s a(s), and not a(s).",
  "law-constant-sampled":
    "Interval arithmetic could not prove the lower bound on the flux's slope that samples show, so the error gets an estimate and no bound. State `monotonicity` if you know it, or write the law so that no large terms cancel.",
  "linearization-unsuited":
    "This linearization may diverge or be very slow on this law. `newton` with its line search suits every monotone law, and `smoothing` over it helps at a sharp kink. It is an error only if `zarantonello` has nothing to choose its damping from.",
  "flat-start":
    "The law degenerates where the gradient vanishes, and the given `start` is constant. Remove `start`, or give one that varies.",
  "nested-stop":
    "The `stop` of a smoothing, a linearization or the solver under it lets that layer's error dominate, wastes work, or leaves the theory of `adapt`.",
};

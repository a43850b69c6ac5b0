export const EULER_CODES = {
  "stagnant-step":
    "Each step's change is below half a unit in the last place of the state, so rounding to nearest drops it and the run returns its start. Round stochastically, widen `state`, or take longer steps.",
  "state-rounding":
    "The last addition of each step adds up to more than the tolerance, or than the expected error in space and time. Rounded to nearest, this error grows as the step shrinks. Stochastic rounding makes it grow far more slowly.",
  "change-rounding":
    "The format of a step's change, or of its solve, is too narrow for the tolerance. The direct form and the naive stencil round terms of the size of the solution, so they err far more than the delta form with nested differences.",
  "lost-identity":
    "The step is so long that the identity in an implicit step's matrix is rounded away beside the rest. Take shorter steps, or solve in a wider format.",
  "step-range":
    "A difference's coefficient or a rate of change overflows the format, or the step is subnormal in it. Use a format with a wider range, or rescale the problem.",
};

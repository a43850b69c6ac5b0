export const TIME_CODES = {
  "unstable-step":
    "The time step lies outside the scheme's region of stability for some eigenvalue of the problem at its start. It is a warning if that mode grows more than tenfold over the run. Take more steps, or use an implicit scheme.",
  "blow-up":
    "The solution left the format's range, became undefined, or grew a million times larger than a more accurate pass. The message gives the step, the place and the cause. The report keeps what came before.",
  "frozen-state":
    "The last addition of each step dropped every update, so the solution stopped before the end. That is not a steady state. Round stochastically, widen `state`, or take longer steps.",
  "time-overflow":
    "A value overflowed while stepping in time, and was saturated or had no visible effect. Use a format with a wider range, or scale the equation.",
  "split-incomplete":
    "One of the passes from which the error is split could not finish, so a part and the total are unknown. It is usually a sign of a step near the limit of stability.",
  overdamped:
    "The scheme or the mesh damped a wave or a growing mode that the equation keeps. All passes lose it, so their differences at the end understate the error, which is taken from earlier times or from their sizes instead. Take far more steps, refine the mesh, or use a scheme that damps less.",
  "idle-ensemble":
    "`ensemble` runs further seeds, and no format rounds stochastically, so all would give the same bits.",
};

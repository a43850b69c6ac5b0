export const RUN_CODES = {
  "time-limit":
    "The run was stopped at its time limit. Raise the limit, or use a coarser mesh or a lower degree.",
  "engine-failure":
    "The engine ran out of memory or ended unexpectedly. Raise the memory limit or make the problem smaller. If the problem is small, this is a fault in mpde.",
};

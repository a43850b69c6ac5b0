export const TUNING_CODES = {
  "tune-needs-require": "Tuning needs a tolerance to meet. Add `require error <= ...`.",
  "tune-unreachable":
    "The problem misses its tolerance or fails even in fp64, so no narrower format can help. The message names what to change instead.",
  "tune-stopped":
    "The search, or one of its runs, was cut short. An answer still meets the tolerance, but a cheaper one may exist.",
  "tune-ends-sweep":
    "The answer's formats take the place of a name that the `study` sweeps, so once they are written the sweep changes nothing.",
  "tune-unit-dropped": "No formats that the tile unit takes met the tolerance, so the answer uses no unit.",
};

import { integer, type Parameter } from "../entry";

export const MOST_STEPS = 100_000_000;

/** What every layer that steps in time takes. */
export const TIME_PARAMETERS: Parameter[] = [
  {
    name: "steps",
    type: integer(1, MOST_STEPS),
    otherwise: "100, or as many as an explicit scheme needs to be stable",
    help: "The number of equal steps.",
  },
  {
    name: "dt",
    type: { kind: "number", above: 0 },
    otherwise: "the interval over `steps`",
    help: "The longest step, in the place of `steps`. It is shortened so that equal steps fill the interval.",
  },
  {
    name: "ensemble",
    type: integer(1, 10_000),
    default: "1",
    help: "With stochastic rounding, the number of seeds to run. The report adds the mean and spread of the rounding error and of each output.",
  },
];

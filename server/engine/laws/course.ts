import { hasKinks } from "../../model/expression/smoothing";
import type { Law } from "../../model/law/law";
import { nestedLayers } from "../../model/law/layers";
import type { Layer, Problem } from "../../model/problem";
import { Smoothing } from "../nonlinear/smoothing";
import { Trace } from "../nonlinear/trace";
import { EnergyDemand } from "./inner-stops";

/** What the nested loops carry from one mesh to the next. */
export interface Course {
  trace: Trace;
  smoothing?: Smoothing;
  demand?: EnergyDemand;
}

export function courseOf({ layers, equation, mesh }: Problem): Course {
  const { adapt, smoothing, linearization, linear } = nestedLayers(layers);
  const lines = {
    discretization: (adapt ?? mesh).range,
    regularization: smoothing?.range,
    linearization: linearization?.range,
    algebraic: linear[0].range,
    remainder: linear[0].range,
  };
  return {
    trace: new Trace(lines, (linearization ?? linear[0]).range),
    smoothing: smoothing && hasKinks((equation.law as Law).flux) ? new Smoothing(smoothing) : undefined,
    demand: linearization?.name === "kacanov" ? new EnergyDemand(linearization) : undefined,
  };
}

/** A linear law needs no layer of its own: one step solves it, in the format of the linear solver. */
export function oneStep({ precision, range }: Layer): Layer {
  const stop = { ...precision, value: { kind: "steps", value: 1 } as const, written: false };
  return { name: "picard", precision, stop, options: {}, range, written: false };
}

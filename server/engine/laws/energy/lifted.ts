// Where no flux is equilibrated: estimates from liftings of the step's residual on vertex patches.
import { liftedEstimate } from "../../estimators/discretization-error";
import { inQuadrature, rootSumSquare } from "../../estimators/energy";
import { fluxComponent } from "../../estimators/residual";
import { cellCount } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import { lengthAt, SizeFunctions } from "../point-law";
import { type LinearStep, StepResidual } from "../step";
import { FluxDefects, scaledTo, type Split } from "./split";

/** It needs no constant of the law. Near the solution, the measure is the energy norm of Newton's matrix. */
export function splitByLifting(step: LinearStep, ruleDegree: number, monitor: Monitor): Split {
  const residual = new StepResidual(step, ruleDegree);
  const { map, rule, fields } = residual;
  const { dimension: d } = map.mesh;
  const defects = new FluxDefects(step);
  const slope = new SizeFunctions([step.smoothed.slope]);
  const sizes = new Float64Array(rule.count);
  // The iterate's energy by M and by Newton's matrix: their ratio carries norms from one to the other.
  let [byStep, byNewton] = [0, 0];
  for (let cell = 0; cell < cellCount(map.mesh); cell++) {
    const { tensor, gradient } = fields.at(map.moveTo(cell));
    defects.record(map, rule.weights, fields);
    for (let q = 0; q < rule.count; q++) sizes[q] = lengthAt(gradient, q, d);
    map.evaluate(step.linear.space, step.iterate);
    const slopes = slope.at(map, sizes);
    for (let q = 0; q < rule.count; q++) {
      const weight = rule.weights[q] * map.measures[q];
      if (sizes[q] > 0) byNewton += weight * slopes[q] * sizes[q] ** 2;
      for (let i = 0; i < d; i++)
        byStep +=
          weight *
          gradient[q * d + i] *
          fluxComponent(tensor, tensor.length / rule.count, d, map.solution, q, i);
    }
    if (cell % 256 === 0) monitor.tick();
  }
  const ratio = byStep / byNewton;
  const weight = ratio > 0 && ratio < Infinity ? Math.sqrt(ratio) : 1;
  const { estimate: linear, cells: shares } = liftedEstimate(residual, monitor);
  const iteration = rootSumSquare(defects.both);
  const total = weight * Math.hypot(linear, iteration);
  const balance = defects.balance(total, shares, defects.parts(weight, linear));
  const cells = scaledTo(total, inQuadrature(shares, defects.both));
  return { balance, causes: balance, cells, linear, iteration, weight, resistances: defects.resistances };
}

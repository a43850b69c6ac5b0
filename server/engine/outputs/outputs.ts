import { compile } from "../../model/expression/compile";
import { constant, type Operator } from "../../model/expression/scalar";
import type { Measurement, Output } from "../../model/problem";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import type { Space } from "../elements/space";
import type { Monitor } from "../monitor";
import { integralOverCells, integralOverSides } from "./integral";
import { maximum } from "./maximum";
import { valueAt } from "./point-value";
import type { Probe } from "./probe";

/** Computes the outputs in fp64. One that fails gets an error on its line, and the others go on. */
export function measureOutputs(
  space: Space,
  values: Float64Array,
  outputs: Output[],
  monitor: Monitor,
): { outputs: Record<string, number>; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  const known = new Map<Measurement, number>();
  const entries = outputs.map(({ name, measurement, range }): [string, number] => {
    const probe: Probe = { space, values, monitor, range };
    try {
      const value = measure(probe, measurement, known);
      if (!Number.isFinite(value)) {
        const message = `The output ${name} is ${value}${causeOf(probe)}`;
        diagnostics.push({ code: "output-not-finite", severity: "error", message, range });
      }
      return [name, value];
    } catch (error) {
      if (!(error instanceof DiagnosticError)) throw error;
      diagnostics.push(error.diagnostic);
      return [name, NaN];
    }
  });
  return { outputs: Object.fromEntries(entries), diagnostics };
}

function causeOf({ values, notFiniteAt }: Probe): string {
  if (!values.every(Number.isFinite)) return ", because the solution is not finite. Mend the solve first.";
  const place = notFiniteAt ? `, because its expression is not finite at ${notFiniteAt}` : "";
  return `${place}. Look for a division by zero, an overflow, or a root or logarithm of a negative number.`;
}

/** Outputs may share measurements, so each is taken once. */
function measure(probe: Probe, measurement: Measurement, known: Map<Measurement, number>): number {
  const take = (): number => {
    switch (measurement.kind) {
      case "constant":
        return measurement.value;
      case "integral":
        return measurement.sides
          ? integralOverSides(probe, measurement.integrand, measurement.sides)
          : integralOverCells(probe, measurement.integrand);
      case "value":
        return valueAt(probe, measurement.field, measurement.point);
      case "maximum":
        return maximum(probe, measurement.field);
      case "apply":
        return apply(
          measurement.operator,
          measurement.operands.map((operand) => measure(probe, operand, known)),
        );
    }
  };
  const value = known.get(measurement) ?? take();
  known.set(measurement, value);
  return value;
}

function apply(operator: Operator, operands: number[]): number {
  const result = new Float64Array(1);
  compile([{ kind: "apply", operator, operands: operands.map(constant) }])(
    { count: 1, points: result, group: 0 },
    result,
  );
  return result[0];
}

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

export interface Measured {
  outputs: Record<string, number>;
  diagnostics: Diagnostic[];
}

/** A measurement that looks at the solution. */
export type Reading = Exclude<Measurement, { kind: "constant" | "apply" }>;

type Trace = Pick<Probe, "values" | "notFiniteAt">;

/** Computes the outputs in fp64. With a time, `values` holds one unknown after another. */
export function measureOutputs(
  space: Space,
  values: Float64Array,
  outputs: Output[],
  monitor: Monitor,
  time?: number,
): Measured {
  return measureEach(outputs, ({ range }): Probe => ({ space, values, time, monitor, range }), readOnMesh);
}

function readOnMesh(probe: Probe, reading: Reading): number {
  if (reading.kind === "value") return valueAt(probe, reading.field, reading.point);
  if (reading.kind === "maximum") return maximum(probe, reading.field);
  return reading.sides
    ? integralOverSides(probe, reading.integrand, reading.sides)
    : integralOverCells(probe, reading.integrand);
}

/** An output that fails gets an error on its line, and the others go on. */
export function measureEach<View extends Trace>(
  outputs: Output[],
  probeFor: (output: Output) => View,
  read: (probe: View, reading: Reading) => number,
): Measured {
  const diagnostics: Diagnostic[] = [];
  const known = new Map<Measurement, number>();
  const entries = outputs.map((output): [string, number] => {
    const { name, measurement, range } = output;
    const probe = probeFor(output);
    try {
      const value = measure((reading) => read(probe, reading), measurement, known);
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

function causeOf({ values, notFiniteAt }: Trace): string {
  if (!values.every(Number.isFinite)) return ", because the solution is not finite. Mend the solve first.";
  const place = notFiniteAt ? `, because its expression is not finite at ${notFiniteAt}` : "";
  return `${place}. Look for a division by zero, an overflow, or a root or logarithm of a negative number.`;
}

/** Outputs may share measurements, so each is taken once. */
function measure(
  read: (reading: Reading) => number,
  measurement: Measurement,
  known: Map<Measurement, number>,
): number {
  const take = (): number => {
    switch (measurement.kind) {
      case "constant":
        return measurement.value;
      case "apply":
        return apply(
          measurement.operator,
          measurement.operands.map((operand) => measure(read, operand, known)),
        );
      default:
        return read(measurement);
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

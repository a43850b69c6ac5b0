import type { Scalar } from "../expression/scalar";
import { Fault } from "../reporter";
import { soilValue } from "../soil/laws";
import { asScalar, field, type Item, type Value } from "../value";
import type { Evaluator } from "./evaluator";
import { numberArgument } from "./types";

/** The value of a soil law. The evaluator remembers it, so that `smoothing` can regularize it. */
export function soilOf({ algebra, soils }: Evaluator, item: Item): Value {
  const [pressure, ...others] = item.entry.parameters.map(({ name }) => name);
  const constants = Object.fromEntries(others.map((name) => [name, numberArgument(item, name)]));
  if (constants.residual >= constants.saturated)
    throw new Fault(
      "wrong-value",
      "`residual` must be below `saturated`: wet soil holds more water than dry.",
    );
  const law = { name: item.entry.name, pressure: asScalar(item.args.get(pressure)) as Scalar, constants };
  const value = soilValue(algebra, law);
  soils.set(value, law);
  return field(value);
}

import type { Checker } from "./checker";
import { checkComponents } from "./equation/evolution";
import type { Evolution } from "./evolution";
import type { MeshChoice } from "./problem";
import { checkEvolutionSpace } from "./statements/evolution-space";
import { checkPrecision } from "./statements/precision";
import { checkExact, checkOutputs, checkRequirement } from "./statements/results";
import { checkRichardsSpace } from "./statements/richards-stack";
import { checkTime } from "./statements/time";
import { checkTimeStack } from "./statements/time-stack";
import { asksForWaves, checkWaves } from "./waves/check";

/** The parts of a problem in time that do check. */
export function checkEvolution(checker: Checker, mesh: MeshChoice | undefined): Partial<Evolution> {
  if (asksForWaves(checker)) return checkWaves(checker, mesh);
  const time = checkTime(checker);
  const space = checkEvolutionSpace(checker, mesh);
  const { choices, fallback, state } = checkPrecision(checker, space?.name === "lagrange");
  const read = checkComponents(checker, time);
  const exact = checkExact(checker);
  const components = read?.map((component) => ({ ...component, exact: exact.get(component.name) }));
  if (components?.[0].richards) checkRichardsSpace(checker, { mesh, space });
  const layers = checkTimeStack(checker, fallback, { time, components });
  const stepper = layers?.[0].precision;
  const kept = state && !state.written && stepper ? { ...stepper, slot: state.slot, written: false } : state;
  return {
    time,
    mesh,
    space,
    components,
    precision: choices && kept && { ...choices, state: kept },
    layers,
    outputs: checkOutputs(checker, time?.end),
    requirement: checkRequirement(checker),
  };
}

export function wholeEvolution(parts: Partial<Evolution>): Evolution | undefined {
  const { time, components, precision, layers, outputs = [] } = parts;
  return (
    time && components && precision && layers && { ...parts, time, components, precision, layers, outputs }
  );
}

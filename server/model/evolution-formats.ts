// Every format of an evolution, wherever it is chosen.
import type { Format } from "../engine/arithmetic/format";
import type { Evolution } from "./evolution";
import type { Choice, Layer, LayerOption } from "./problem";

export interface FormatUse {
  /** A role, a layer, or a layer's argument. */
  owner: string;
  choice: Choice<Format>;
}

const isFormat = (value: unknown): value is Format =>
  typeof value === "object" && value !== null && "bits" in value;

/** The state first, and then the layers, outermost first. Only finite elements have kernels. */
export function formatUses({ precision, layers, space }: Evolution): FormatUse[] {
  const ofLayer = ({ name, precision: choice, options }: Layer): FormatUse[] => [
    { owner: name, choice },
    ...Object.entries(options).flatMap(([owner, option]) =>
      [option.value as unknown]
        .flat()
        .filter(isFormat)
        .map((value) => ({ owner, choice: { ...option, value } })),
    ),
  ];
  const roles = space?.name === "lagrange" ? Object.entries(precision.roles) : [];
  return [
    { owner: "state", choice: precision.state },
    ...layers.flatMap(ofLayer),
    ...roles.map(([owner, choice]) => ({ owner, choice })),
  ];
}

/** The same problem wholly in one format, on no tile unit. */
export function inOneFormat(problem: Evolution, format: Format): Evolution {
  const swap = <Chosen extends Choice<unknown>>(choice: Chosen): Chosen => {
    const replaced = (value: unknown): unknown =>
      Array.isArray(value) ? value.map(replaced) : isFormat(value) ? format : value;
    return { ...choice, value: replaced(choice.value) };
  };
  const swapAll = <Chosen extends Choice<LayerOption>>(choices: Record<string, Chosen>): typeof choices =>
    Object.fromEntries(Object.entries(choices).map(([name, choice]) => [name, swap(choice)]));
  const { roles, state, unit } = problem.precision;
  return {
    ...problem,
    precision: {
      ...problem.precision,
      roles: swapAll(roles),
      state: swap(state),
      unit: { ...unit, value: "none" },
    },
    layers: problem.layers.map((layer) => ({
      ...layer,
      precision: swap(layer.precision),
      options: swapAll(layer.options),
    })),
  };
}

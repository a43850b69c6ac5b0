import type { Arithmetic } from "../../engine/arithmetic/arithmetic";
import { type Real, toNumber } from "../../engine/arithmetic/real";
import type { Layer } from "../problem";
import type { SchemeFacts } from "../time-scheme";
import { amplificationOf } from "./amplification";
import { classicalOrder } from "./order";
import { NAMED_SCHEMES, widerThan } from "./schemes";
import { mapTableau, type Tableau, usesLowFormat } from "./tableau";

export type Form = "stage" | "increment" | "delta" | "direct";

export const schemeName = ({ options }: Layer): string => options.scheme.value as string;

export const correctionsOf = ({ options }: Layer): number => options.corrections.value as number;

export const formOf = ({ options }: Layer): Form => options.form.value as Form;

/** Whether a `runge_kutta` layer runs as a pair of tableaux. */
export const isTwoTableau = (layer: Layer): boolean => ["stage", "increment"].includes(formOf(layer));

/** Without its corrections. */
export const coefficientsIn = (wide: Arithmetic, layer: Layer): Tableau<Real> =>
  layer.tableau ?? NAMED_SCHEMES[schemeName(layer)].coefficients(wide);

export const namedTableau = (name: string): Tableau =>
  mapTableau(NAMED_SCHEMES[name].coefficients(widerThan(53)), toNumber);

/** In fp64, without its corrections. */
export const tableauOf = (layer: Layer): Tableau => layer.tableau ?? namedTableau(schemeName(layer));

const titleOf = (layer: Layer): string =>
  layer.tableau ? "this tableau" : NAMED_SCHEMES[schemeName(layer)].title;

export function rungeKuttaFacts(layer: Layer): SchemeFacts {
  const tableau = tableauOf(layer);
  return {
    title: titleOf(layer),
    order: classicalOrder(tableau).order,
    explicit: !usesLowFormat(tableau),
    amplification: amplificationOf(tableau),
  };
}

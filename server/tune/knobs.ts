// What a search may change: the formats of a checked problem, wherever they are chosen.
import { type Format, formatLabel } from "../engine/arithmetic/format";
import { findEntry, FORMAT_TYPE, type Parameter } from "../model/catalogue";
import { type AnyProblem, isEvolution } from "../model/evolution";
import type { Choice, FormatChoice, Layer } from "../model/problem";
import { choosesFormats } from "../model/statements/solver";
import { activeRoles } from "../model/waves/system";
import type { Choices } from "../report/tuning";

/** A format, a format for each level, a switch point, or a word: `auto`, or the name of a unit. */
export type Setting = Format | Format[] | number | string;

/** By the knobs' names. An argument that is absent is not written. */
export type Settings = Record<string, Setting | undefined>;

export interface Knob {
  name: string;
  /** An `argument` follows its layer's precision unless it is written. A `tier` is a format from a `switch` point on. */
  kind: "unit" | "role" | "layer" | "argument" | "tier" | "switch";
  /** Under which name a report counts its cost. */
  owner: string;
  /** Of a layer's argument: the knob of that layer's precision. */
  parent?: string;
  /** Whether it takes a format for each level. */
  takesList?: boolean;
  /** Whether `auto` is a schedule of formats here, which no single format can stand for. */
  schedules?: boolean;
  /** Absent for an argument that is not written and has no default. */
  choice?: Choice<Setting> & { auto?: boolean };
}

export const isFormat = (setting: Setting | undefined): setting is Format =>
  typeof setting === "object" && !Array.isArray(setting);

export function spell(setting: Setting): string {
  if (Array.isArray(setting)) return `[${setting.map(formatLabel).join(", ")}]`;
  return isFormat(setting) ? formatLabel(setting) : String(setting);
}

export const choicesOf = (knobs: Knob[], settings: Settings): Choices =>
  Object.fromEntries(
    knobs.flatMap(({ name }) => (settings[name] === undefined ? [] : [[name, spell(settings[name])]])),
  );

/** A choice comes after any that it may inherit from. */
export function knobsOf(problem: AnyProblem): Knob[] {
  const role = (name: string, choice: FormatChoice): Knob => ({ name, kind: "role", owner: name, choice });
  const evolves = isEvolution(problem);
  if (evolves && problem.waves) {
    const { settings } = problem.waves;
    return activeRoles(settings).map((name) => role(name, settings.roles[name]));
  }
  const { unit, roles } = problem.precision;
  const space = problem.space?.name;
  // Splines are integrated in wide precision, and only stored in a format.
  const isUsed = (name: string): boolean =>
    evolves ? space === "lagrange" : space !== "bspline" || name === "storage";
  return [
    ...problem.layers.flatMap((_, index) => layerKnobs(problem.layers, index)),
    ...(evolves ? [role("state", problem.precision.state)] : []),
    ...Object.entries(roles).flatMap(([name, choice]) => (isUsed(name) ? [role(name, choice)] : [])),
    ...(unit.written ? [{ name: "unit", kind: "unit", owner: "unit", choice: unit } as const] : []),
  ];
}

function layerKnobs(layers: Layer[], index: number): Knob[] {
  const layer = layers[index];
  const { name: owner, options } = layer;
  const parameters = findEntry("layer", owner)?.parameters ?? [];
  const has = (name: string): boolean => parameters.some((parameter) => parameter.name === name);
  if (!has("precision")) return [];
  const earlier = layers.slice(0, index).filter(({ name }) => name === owner).length;
  const parent = earlier === 0 ? owner : `${owner}#${earlier + 1}`;
  const schedules = choosesFormats(layer);
  const argument = (name: string, kind: Knob["kind"], takesList = false): Knob => {
    const choice = options[name] as Choice<Setting> | undefined;
    return { name: `${parent}.${name}`, kind, owner, parent, takesList, schedules, choice };
  };
  const knobs = ({ name, type }: Parameter): Knob[] => {
    const takesList = type.kind === "list" && type.item === FORMAT_TYPE;
    if (name === "precision" || (type !== FORMAT_TYPE && !takesList)) return [];
    if (!has(`${name}_from`)) return [argument(name, "argument", takesList)];
    return [argument(name, "tier"), argument(`${name}_from`, "switch")];
  };
  return [
    { name: parent, kind: "layer", owner, schedules, choice: layer.precision },
    ...parameters.flatMap(knobs),
  ];
}

/** What a knob is set to. An `auto` that the bounds resolve counts as its format. */
export function settingOf({ parent, schedules, choice }: Knob): Setting | undefined {
  if (!choice || (parent && !choice.written)) return undefined;
  return choice.auto && schedules ? "auto" : choice.value;
}

export const settingsOf = (knobs: Knob[]): Settings =>
  Object.fromEntries(knobs.map((knob) => [knob.name, settingOf(knob)]));

import { CompletionItemKind } from "vscode-languageserver";
import type { Statement, StatementOf } from "../../../../grammar/tree";
import { UNIT_NAMES, UNITS } from "../../../engine/arithmetic/units";
import type { MeshPart } from "../../../engine/mesh/mesh";
import {
  CATALOGUE,
  type Entry,
  EXPRESSION_ENTRIES,
  type LayerEntry,
  layersAfter,
  optionsOf,
  type ValueType,
} from "../../../model/catalogue";
import { ADER } from "../../../model/catalogue/waves";
import type { Binding, CheckedFile } from "../../../model/checked-file";
import { traitsOf } from "../../../model/equation/evolution/traits";
import { spellPart } from "../../../model/evaluation/mesh-parts";
import { entryIn, lacksNewton, servesKind } from "../../../model/statements/layer-order";
import { handsNothingOn } from "../../../model/statements/time-stack";
import { describeKind, type Value } from "../../../model/value";
import { bindingHelp } from "../hover/bindings";
import { isInString, type Site } from "../site";
import { layerOn, linesAbove } from "../stack-lines";
import { suggestEntry, type Suggestion } from "./suggestion";

/** The mesh's names, the file's names and the built-in names that have the expected type, in this order. */
export function suggestValues(file: CheckedFile, site: Site, type: ValueType, offset: number): Suggestion[] {
  const item = sweptType(file, site) ?? (type.kind === "list" ? type.item : type);
  const inString = isInString(site);
  const parts = item.kind === "side" ? file.domain?.sides : item.kind === "region" && file.domain?.regions;
  const ofMesh = (parts || []).map((part) => suggestPart(part, item.kind, inString));
  if (inString) return ofMesh;
  if (item.kind === "output")
    return file.bindings
      .filter(({ kind }) => kind === "output")
      .map((output) => suggestBinding(file, output));

  const visible = file.bindings.filter(
    (binding) => binding.name !== "" && isVisible(binding, site.statement),
  );
  const entries = entriesFor(file, site, item, offset).filter(
    (entry) => !visible.some(({ name }) => name === entry.name),
  );
  const bindings = visible.filter((binding) => fits(binding, item) && !isSwept(binding, site.statement));
  return [
    ...ofMesh,
    ...bindings.map((binding) => suggestBinding(file, binding)),
    ...entries.map(suggestEntry),
  ];
}

/** In the list of a swept name that holds a format, a unit or the like: the others of its category. */
function sweptType({ bindings }: CheckedFile, { statement, before, call }: Site): ValueType | undefined {
  if (statement?.kind !== "study" || call || before.at(2)?.image !== "[") return undefined;
  const value = bindings.find(({ kind, name }) => kind === "let" && name === before[0].image)?.value;
  const category = value?.kind === "item" ? value.entry.category : value?.kind;
  if (category !== "format" && category !== "unit" && value?.kind !== "item") return undefined;
  return {
    kind: "choice",
    noun: category ?? "",
    options: EXPRESSION_ENTRIES.filter((entry) => entry.category === category),
  };
}

/** No sweep's values may depend on a swept name. */
const isSwept = ({ name }: Binding, statement: Statement | undefined): boolean =>
  statement?.kind === "study" && statement.block.items.some((sweep) => sweep.name.name === name);

function suggestPart(part: MeshPart, noun: string, inString: boolean): Suggestion {
  const label = spellPart(part);
  const detail = `${noun} of the mesh${part.tag === undefined ? "" : `, tag ${part.tag}`}`;
  const filter = inString ? `"${part.name ?? label}"` : part.name;
  return { label, kind: CompletionItemKind.EnumMember, detail, filter };
}

export function suggestBinding(file: CheckedFile, binding: Binding): Suggestion {
  const { name, kind, value } = binding;
  const called = kind === "function";
  return {
    label: name,
    kind: called ? CompletionItemKind.Function : CompletionItemKind.Variable,
    detail: kind === "let" && value ? describeKind(value) : kind,
    help: bindingHelp(file, binding),
    snippet: called ? `${name}($1)` : undefined,
  };
}

function isVisible({ kind, statement: declaration }: Binding, statement: Statement | undefined): boolean {
  if (kind === "parameter") return declaration === statement;
  if (kind === "unknown") return ["pde", "let", "output"].includes(statement?.kind ?? "");
  return declaration !== statement && (kind !== "output" || statement?.kind === "output");
}

const NUMERIC: Value["kind"][] = ["field", "condition", "list"];

const KINDS_BY_TYPE: Partial<Record<ValueType["kind"], Value["kind"][]>> = {
  boolean: ["condition"],
  path: ["string"],
  side: ["side", "string"],
  region: ["region", "string"],
};

function fits({ kind, value }: Binding, type: ValueType): boolean {
  if (type.kind === "any") return true;
  if (type.kind === "choice") {
    if (value?.kind === "item") return type.options.includes(value.entry);
    return type.options.some(({ category }) => category === value?.kind);
  }
  const kinds = KINDS_BY_TYPE[type.kind];
  if (kinds) return value !== undefined && kinds.includes(value.kind);
  return kind === "function" || value === undefined || NUMERIC.includes(value.kind);
}

function entriesFor(file: CheckedFile, site: Site, type: ValueType, offset: number): Entry[] {
  const { statement } = site;
  if (type.kind === "choice") return optionsHere(file, site, optionsOf(type), offset);
  if (type.kind === "side") return CATALOGUE.side;
  if (type.kind === "boolean") return CATALOGUE.value.filter(({ name }) => ["true", "false"].includes(name));
  if (type.kind === "region" || type.kind === "path") return [];

  const absent = absentNames(file);
  const numeric = [
    ...(statement?.kind === "output" ? CATALOGUE.measurement : []),
    ...CATALOGUE.value,
    ...CATALOGUE.function,
  ].filter(({ name }) => !absent.includes(name));
  // Only the whole value of a `let` is likely to be a format, a unit or the like.
  const standsAlone = ["=", "[", ",", "in"].includes(site.before.at(-1)?.image ?? "");
  if (type.kind !== "any" || !standsAlone) return numeric;
  const others = EXPRESSION_ENTRIES.filter(
    ({ category }) => !["value", "function", "measurement"].includes(category),
  );
  return [...numeric, ...others];
}

/** The built-in names that need an axis, a mesh or a time that the file does not have. */
function absentNames({ domain, evolution, tree }: CheckedFile): string[] {
  const axes = ["x", "y", "z"];
  if (evolution && tree.statements.every(({ kind }) => kind !== "mesh"))
    return [
      ...axes,
      "normal",
      "grad",
      "div",
      "lap",
      "inside",
      ...CATALOGUE.measurement.map(({ name }) => name),
    ];
  // `ddt` stays, since writing it is how a problem in time begins.
  return [...axes.slice(domain?.dimension ?? 3), ...(evolution ? [] : ["t"])];
}

function optionsHere(
  file: CheckedFile,
  { statement, before }: Site,
  options: Entry[],
  offset: number,
): Entry[] {
  if (statement?.kind === "solver" && options === CATALOGUE.layer) return layersHere(file, statement, offset);
  if (statement?.kind !== "precisionBlock" || options !== CATALOGUE.format) return options;
  const taken = formatsTaken(file, statement, before[0].image);
  return taken ? options.filter(({ name }) => name === "auto" || taken.includes(name)) : options;
}

function layersHere(file: CheckedFile, solver: StatementOf<"solver">, offset: number): Entry[] {
  const above = linesAbove(file, solver, offset).at(-1);
  const { evolution } = file;
  const { equation, space } = file.parts;
  const situation = { evolution: evolution && traitsOf(evolution.components), equation, space };
  const following = (outer?: LayerEntry): Entry[] =>
    layersAfter(outer, evolution !== undefined).filter(
      (entry) => servesKind(entry, situation) && !lacksNewton(entry, outer, situation),
    );
  if (space?.name === "discontinuous") return above ? [] : [ADER];
  // With no `space`, `ader` brings its own.
  const isOpen = file.domain && file.tree.statements.every(({ kind }) => kind !== "space");
  const mayBeWaves =
    isOpen && evolution && (evolution.components ?? []).every(({ diffusion }) => diffusion.length === 0);
  if (!above) return [...following(), ...(mayBeWaves ? [ADER] : [])];
  const stepper = evolution?.layers?.[0];
  if (stepper?.written && handsNothingOn(stepper)) return [];
  const outer = layerOn(file, above);
  return outer ? following(entryIn(outer, situation)) : CATALOGUE.layer;
}

/** The formats that the block's unit takes in a role, if it has a say in that role. */
function formatsTaken(
  file: CheckedFile,
  { block }: StatementOf<"precisionBlock">,
  role: string,
): string[] | undefined {
  const chosen = block.items.map(({ value }) => file.values.get(value));
  const unit = UNIT_NAMES.find((name) =>
    chosen.some(
      (value) => value?.kind === "item" && value.entry.category === "unit" && value.entry.name === name,
    ),
  );
  if (unit === undefined || unit === "none") return undefined;
  if (role === "storage") return UNITS[unit].modes.map(({ input }) => input);
  return role === "accumulate" ? UNITS[unit].modes.map(({ accumulator }) => accumulator) : undefined;
}

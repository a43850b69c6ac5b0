export type Category =
  | "statement" | "mesh" | "space" | "layer" | "stop rule" | "role" | "format" | "unit" | "kernel form"
  | "option" | "function" | "value" | "side" | "measurement" | "requirement"; // prettier-ignore

/** A constant. `least` and `most` are allowed; `above` and `below` are not. */
export interface NumberType {
  kind: "number";
  integer?: boolean;
  least?: number;
  most?: number;
  above?: number;
  below?: number;
}

export type ValueType =
  | NumberType
  /** A constant. `single`: one item may stand for all of them. */
  | { kind: "list"; item: ValueType; length?: number; single?: boolean }
  /** One of these entries, with its own arguments. `noun` names them in messages. */
  | { kind: "choice"; noun: string; options: Entry[] }
  /** Constants. An interval is `[low, high]`; a path is a string. */
  | { kind: "boolean" | "path" | "interval" }
  /** These may vary in space. A tensor is a field, a vector or a matrix. */
  | { kind: "field" | "condition" | "vector" | "tensor" }
  | { kind: "side" | "region" | "output" | "any" };

export interface Parameter {
  name: string;
  type: ValueType;
  help: string;
  /** As a problem file would write it. */
  default?: string;
  /** In words, what leaving it out means, if no `default` can say it. With neither, it must be given. */
  otherwise?: string;
  /** Takes any further positional arguments too. */
  repeats?: boolean;
  /** Of a layer: it has no meaning when the layer is applied once, as a preconditioner. */
  solverOnly?: boolean;
}

export interface Entry {
  name: string;
  category: Category;
  /** In positional order. An entry whose parameters may all be left out needs no brackets. */
  parameters: Parameter[];
  /** One paragraph of Markdown. */
  help: string;
  citation?: string;
  /** What other tools call it. These are suggested, not accepted. */
  aliases?: string[];
}

export interface StatementEntry extends Entry {
  example: string;
  /** What follows the keyword, if it is one value. */
  type?: ValueType;
}

/** A line of the `precision` block. */
export type RoleEntry = Entry & Pick<Parameter, "type" | "default" | "otherwise">;

/** What a layer can be handed. The outermost one gets the whole `problem`, its `linear system`, or an `evolution`. */
export type Task =
  | "problem" | "linear system" | "preconditioning" | "nonlinear system" | "smooth system"
  | "evolution" | "stages" | "phi functions"; // prettier-ignore

/** A `system` is linear or not, as the problem is. The last two take a preconditioner, which is applied once, or else a solver. */
export type Handover = Task | "system" | "flexible preconditioning" | "corrections";

export interface LayerEntry extends Entry {
  accepts: Task[];
  /**
   * What it hands to the next layer. Only preconditioning may be left undone: else the default stack is put
   * under it, or `default` where that suits the problem. `symmetric`: the convection is not handed on.
   */
  inner?: { task: Handover; default?: string; symmetric?: boolean };
  /** False if products with the operator, and its diagonal, are enough. */
  needsMatrix: boolean;
  /** As a solver, it cannot work on a problem with convection. */
  needsSymmetry?: boolean;
  /** It works on the diffusion of a stationary equation, which the stages of a time step do not have. */
  stationaryOnly?: boolean;
  /** It discretizes the equation anew on coarser meshes, so it cannot serve a law of diffusion. */
  linearOnly?: boolean;
  /** It solves linear systems only if they are the stages of a time step. */
  needsTime?: boolean;
}

export const isRequired = (parameter: Parameter): boolean =>
  parameter.default === undefined && parameter.otherwise === undefined;

export const choice = (noun: string, options: Entry[]): ValueType => ({ kind: "choice", noun, options });

/** A choice among plain words, each given with its help. */
export function words(noun: string, helpByWord: Record<string, string>): ValueType {
  const options = Object.entries(helpByWord).map(([name, help]): Entry => ({
    name,
    category: "option",
    parameters: [],
    help,
  }));
  return choice(noun, options);
}

export const integer = (least: number, most?: number): NumberType => ({
  kind: "number",
  integer: true,
  least,
  most,
});

/** The entries that may stand where this type is expected. */
export function optionsOf(type: ValueType | undefined): Entry[] {
  if (type?.kind === "list") return optionsOf(type.item);
  return type?.kind === "choice" ? type.options : [];
}

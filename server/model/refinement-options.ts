import type { Format } from "../engine/arithmetic/format";
import type { Layer } from "./problem";

export const isSafeguarded = ({ name, options }: Layer): boolean =>
  name === "refinement" && options.safeguard.value === true;

/** The format in which `refinement` holds its solution. */
export const updateFormat = ({ options, precision }: Layer): Format =>
  "update" in options ? (options.update.value as Format) : precision.value;

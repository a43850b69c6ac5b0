import { choice, type LayerEntry, optionsOf, type Parameter, words } from "../entry";
import { PRECISION } from "./parameters";
import { TIME_PARAMETERS } from "./time-parameters";

export const CROCI_GILES =
  "Croci and Giles (2022), Effects of round-to-nearest and stochastic rounding in the numerical solution of the heat equation in low precision";

export const ONE_FORMAT_FORMS = optionsOf(
  words("form", {
    delta: "The change over a step is summed first, and added to the state once.",
    direct: "The new state is computed outright, so every term is rounded at the size of the solution.",
  }),
);

const FORM: Parameter = {
  name: "form",
  type: choice("form", ONE_FORMAT_FORMS),
  default: "delta",
  help: "The order of the operations. It changes the rounding errors, not the scheme.",
};

const PARAMETERS = [PRECISION, ...TIME_PARAMETERS, FORM];

export const EULER_LAYERS: LayerEntry[] = [
  {
    name: "forward_euler",
    category: "layer",
    parameters: PARAMETERS,
    accepts: ["evolution"],
    needsMatrix: false,
    help: "Explicit steps of order 1, which diffusion limits to the square of the cell size. Rounded to nearest, the error grows as the step shrinks, until the solution freezes. Stochastic rounding of `state` cures that.",
    citation: CROCI_GILES,
    aliases: ["euler", "explicit_euler"],
  },
  {
    name: "backward_euler",
    category: "layer",
    parameters: PARAMETERS,
    accepts: ["evolution"],
    inner: { task: "stages" },
    needsMatrix: false,
    help: "Implicit steps of order 1, stable at any length. The layers under it solve for each step's change. In a narrow format there is a best step: shorter ones drop updates, and longer ones round away the identity in the matrix.",
    citation: CROCI_GILES,
    aliases: ["implicit_euler"],
  },
];

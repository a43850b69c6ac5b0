import { choice, type Parameter } from "../entry";
import { FORMAT_TYPE } from "../formats";
import { STOP_RULES } from "./stop-rules";

export const PRECISION: Parameter = {
  name: "precision",
  type: FORMAT_TYPE,
  otherwise: "the `default` role",
  help: "The format of the layer's vectors and of every operation on them.",
};

export const STOP: Parameter = {
  name: "stop",
  type: choice("stop rule", STOP_RULES),
  default: "balanced(0.1)",
  help: "When the iteration ends.",
  solverOnly: true,
};

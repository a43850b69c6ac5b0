import type { LayerMethod } from "../layer";
import { direct } from "./direct";

export const fullMultigrid: LayerMethod = direct;

import type { LayerMethod } from "../layer";
import { direct } from "./direct";

export const multigrid: LayerMethod = direct;

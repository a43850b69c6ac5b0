import type { LayerEntry } from "../entry";

export const ADAPTIVE_LAYERS: LayerEntry[] = [];

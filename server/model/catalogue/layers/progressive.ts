import type { LayerEntry } from "../entry";

export const PROGRESSIVE_LAYERS: LayerEntry[] = [];

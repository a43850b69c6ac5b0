import type { LayerEntry } from "../entry";

export const MULTIGRID_LAYERS: LayerEntry[] = [];

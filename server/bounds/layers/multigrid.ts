import type { LayerModel } from ".";

export const MULTIGRID_LAYERS: Record<string, LayerModel> = {};

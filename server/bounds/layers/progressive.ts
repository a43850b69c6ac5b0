import type { LayerModel } from ".";

export const PROGRESSIVE_LAYERS: Record<string, LayerModel> = {};

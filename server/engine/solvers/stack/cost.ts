import type { LayerCost } from "../../../report/report";
import { type Format, formatLabel, valueBytes } from "../../arithmetic/format";
import type { LayerRun } from "../layer";

const INDEX_BYTES = 4;

/** Of a matrix in compressed rows (Rappaport 2024, (5.9)). */
export function matrixBytes(rows: number, entries: number, format: Format): number {
  return (valueBytes(format) + INDEX_BYTES) * entries + INDEX_BYTES * (rows + 1);
}

/** The work since the last call, by layer and format. */
export function collectCost(runs: LayerRun[]): LayerCost[] {
  const costs = new Map<string, LayerCost>();
  for (const { layer, allKernels } of runs) {
    for (const { arithmetic, work } of allKernels) {
      if (work.values === 0 && work.operations === 0) continue;
      const format = formatLabel(arithmetic.format);
      const key = `${layer.name} ${format}`;
      const cost = costs.get(key) ?? { layer: layer.name, format, operations: 0, bytes: 0 };
      cost.operations += work.operations;
      cost.bytes += work.values * valueBytes(arithmetic.format);
      costs.set(key, cost);
      work.operations = work.values = 0;
    }
  }
  return [...costs.values()];
}

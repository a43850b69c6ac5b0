// The tables that the terminal and the panel share, so that both say the same.
import { figure } from "./quantity";
import type { LayerCost, Table } from "./report";
import { grouped } from "./text-style";

const MOST_FORMATS = 5;

/** A whole number in full, any other to three digits. */
export function cellText(cell: string | number): string {
  if (typeof cell === "string") return cell;
  return Number.isInteger(cell) && Math.abs(cell) < 1e12 ? grouped(cell) : figure(cell);
}

export function byteSize(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(rounded) / 3)));
  return `${Number((rounded / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Progressive precision has a format for each level. Of a layer's formats, the lesser ones share a row. */
function mainRows(costs: LayerCost[]): LayerCost[] {
  return [...new Set(costs.map(({ layer }) => layer))].flatMap((layer) => {
    const own = costs.filter((cost) => cost.layer === layer).sort((a, b) => b.bytes - a.bytes);
    if (own.length <= MOST_FORMATS) return own;
    const rest = own.splice(MOST_FORMATS - 1);
    const sum = (key: "operations" | "bytes"): number => rest.reduce((total, cost) => total + cost[key], 0);
    return [
      ...own,
      { layer, format: `${rest.length} others`, operations: sum("operations"), bytes: sum("bytes") },
    ];
  });
}

export function layerCostTable(layers: LayerCost[]): Table {
  const total = layers.reduce((sum, { bytes }) => sum + bytes, 0);
  const share = (bytes: number): string => (total > 0 ? `${Math.round((100 * bytes) / total)}%` : "");
  return {
    title: "Solver cost (a model)",
    description:
      "Operations, and the bytes of values read and written, as counted. They do not measure speed.",
    columns: ["layer", "format", "operations", "bytes", "share of bytes"],
    rows: mainRows(layers).map(({ layer, format, operations, bytes }) => [
      layer,
      format,
      Math.round(operations),
      byteSize(bytes),
      share(bytes),
    ]),
  };
}

import type { Table } from "../../../report/report";
import { type Format, formatLabel } from "../../arithmetic/format";
import type { LayerRun } from "../layer";
import { matrixBytes } from "../stack/cost";

/** Rappaport (2024), (5.9), for the steps that were really taken in each format. Absent if nothing is stored. */
export function storageModel(
  { operator, layer }: LayerRun,
  narrow: Format,
  steps: { narrow: number; wide: number },
): Table | undefined {
  if (operator.kind !== "matrix" || steps.narrow + steps.wide === 0) return undefined;
  const { rows, rowStart } = operator.matrix;
  const wide = layer.precision.value;
  const [wideBytes, narrowBytes] = [wide, narrow].map((format) => matrixBytes(rows, rowStart[rows], format));
  const total = steps.narrow + steps.wide;
  const meanBytes = (steps.narrow * narrowBytes + steps.wide * wideBytes) / total;
  const row = (label: string, count: number, bytes: number): Table["rows"][number] => [
    label,
    count,
    Math.round(bytes),
    wideBytes / bytes,
  ];
  return {
    title: "Storage model of refinement",
    description: `A model, not a timing: the bytes of the matrix with 32-bit indices, and the speed-up over ${formatLabel(wide)} if memory traffic alone decided the time of a correction.`,
    columns: ["format", "corrections", "matrix bytes", "speed-up at most"],
    rows: [
      row(formatLabel(wide), steps.wide, wideBytes),
      row(formatLabel(narrow), steps.narrow, narrowBytes),
      row("this run", total, meanBytes),
    ],
  };
}

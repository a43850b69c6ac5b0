export interface Row {
  work: string;
  baseline: string;
  ours: string;
  ratio: number;
  target: string;
}

export function printRows(rows: Iterable<Row>) {
  printHead("Work", "Baseline", "mpde", "Ratio", "Target");
  for (const row of rows) printRow(row);
}

export const printHead = (...columns: string[]) =>
  console.log(`| ${columns.join(" | ")} |\n${"|---".repeat(columns.length)}|`);

export const printRow = ({ work, baseline, ours, ratio, target }: Row) =>
  console.log(
    `| ${work} | ${baseline} | ${ours} | ${Number.isNaN(ratio) ? "" : ratio.toFixed(2)} | ${target} |`,
  );

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

import type { Table } from "../../server/report/report";
import { cellText } from "../../server/report/text-tables";
import { caption, prose, section, table } from "../dom";
import { fold } from "../fold";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";

/** The first table is shown unfolded, unless it has more rows than this. */
const MOST_OPEN_ROWS = 12;

export function tablesSection(tables: Table[], host: Host): HTMLElement | undefined {
  const folds = tables
    .filter(({ rows }) => rows.length > 0)
    .map((figures, index) =>
      foldedTable(figures, host, index === 0 && figures.rows.length <= MOST_OPEN_ROWS),
    );
  return folds.length > 0 ? section("tables", "The method in figures", ...folds) : undefined;
}

export function foldedTable(
  { title, description, columns, rows, range }: Table,
  host: Host,
  open = false,
): HTMLElement {
  const id = `table-${title.replace(/\s/g, "-")}`;
  const about = caption(...prose(description), range && " ", range && lineLabel(range));
  return fold(
    { id, title, open },
    host,
    range ? linkToSource(about, `${id}-line`, range, host) : about,
    table(
      columns,
      rows.map((row) => row.map(cellText)),
    ),
  );
}

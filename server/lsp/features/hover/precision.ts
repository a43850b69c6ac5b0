import type { Span } from "../../../../grammar/positions";
import { formatLabel } from "../../../engine/arithmetic/format";
import { UNITS, unitMode } from "../../../engine/arithmetic/units";
import type { Entry } from "../../../model/catalogue";
import type { OpenDocument } from "../../open-document";
import { chosenFormat, evolutionOf, partsOf, rolesOf } from "../choices";
import { citationOf, helpOf } from "../entry-help";
import { type Block, code, joined, type Page, strong } from "../markup";
import { startsOn } from "../syntax";
import { boundFigures, boundsOf, boundsTable, derivation } from "./bounds";
import { partsOn } from "./results";

const RELATIVE = " Relative errors:";
const NO_BOUNDS: Block = ["The error bounds appear here once the file has no errors."];

/** A hyperbolic system is in time too, but has roles of its own, as a stationary problem does. */
function roundsInState(document: OpenDocument): boolean {
  const evolution = evolutionOf(document);
  return evolution !== undefined && !evolution.waves;
}

/** What rounding in one role costs. Empty if the name is no role that this problem rounds in. */
export function roleBounds(document: OpenDocument, role: string, line: Span): Page {
  const choice = rolesOf(document).find(([name]) => name === role)?.[1];
  if (!choice) return [];
  if (!document.inspection.problem) return [NO_BOUNDS];
  if (roundsInState(document)) return evolutionBounds(document, line);
  const bounds = boundsOf(document, role);
  if (bounds.length === 0) return [];
  const { dominant } = boundsOf(document, "all").find((bound) => bound.dominant) ?? {};
  const rank =
    dominant === role
      ? [" It is the ", strong("dominant"), " term."]
      : [` The dominant term is that of ${dominant}.`];
  return [
    [
      code(`${role} = ${chosenFormat(document, choice)}`),
      ", with every other role exact.",
      ...(dominant ? rank : []),
      RELATIVE,
    ],
    boundFigures(document, bounds),
    ...derivation(bounds),
    ...partsOn(document, line, role),
  ];
}

/** What rounding in all roles together costs, and the share of each. */
export function precisionBounds(document: OpenDocument, lines: Span): Page {
  if (!document.inspection.problem) return [NO_BOUNDS];
  if (roundsInState(document)) return evolutionBounds(document, lines);
  const bounds = boundsOf(document, "all");
  const roles = rolesOf(document).map(([role, choice]): [string, string] => [
    role,
    chosenFormat(document, choice),
  ]);
  const { dominant } = bounds.find((bound) => bound.dominant) ?? {};
  return [
    [
      `All roles of ${evolutionOf(document) ? "ADER-DG" : "the element kernels"} together.`,
      ...(dominant ? [" The dominant term is that of ", strong(dominant), "."] : []),
      bounds.length > 0 ? RELATIVE : "",
    ],
    boundFigures(document, bounds),
    boundsTable(document, roles),
    ...partsOn(document, lines),
    // The table has already given the symbols that stand for a role's own term.
    ...derivation(
      bounds.map((bound) => ({
        ...bound,
        symbols: bound.symbols.filter(({ symbol }) => !roles.some(([role]) => role === symbol)),
      })),
    ),
  ];
}

/** The formats of a problem in time, and the bounds on rounding in those that these lines choose. */
function evolutionBounds(document: OpenDocument, lines: Span): Page {
  const { file, report } = document.inspection;
  const layers = (partsOf(document).layers ?? []).map(({ name, precision }) => [name, precision] as const);
  const owners = [...rolesOf(document), ...layers];
  const formats = owners.map(([name, choice]) => [`${name} in `, code(chosenFormat(document, choice))]);
  const chosenHere = owners.flatMap(([name, { range }]) => (startsOn(file, lines, range) ? name : []));
  const bounds = report.bounds.filter(
    ({ role, range }) => chosenHere.includes(role) || startsOn(file, lines, range),
  );
  return [
    ["The problem rounds its ", ...joined(formats, ", "), ".", bounds.length > 0 ? RELATIVE : ""],
    boundFigures(document, bounds),
    ...partsOn(document, lines),
    ...derivation(bounds),
  ];
}

/** With the mode that the file's formats select, if this is the file's unit. */
export function unitHover(document: OpenDocument, entry: Entry): Page {
  const { unit, roles } = partsOf(document).precision ?? {};
  const used = unit?.value === entry.name && unit.value !== "none" ? unit.value : undefined;
  const mode = used && roles && unitMode(used, roles.storage.value, roles.accumulate.value);
  if (!mode) return [helpOf(entry), citationOf(entry.citation)];
  const { block, tile, flushes, status } = mode;
  const flushed = [flushes.inputs && "inputs", flushes.results && "results"].filter(Boolean).join(" and ");
  return [
    [
      strong(UNITS[used].title),
      `, ${formatLabel(roles.storage.value)} into ${mode.accumulator}: `,
      strong(status === "measured" ? "hardware-measured" : "only documented"),
    ],
    {
      list: [
        [`Products join the sum in blocks of ${block}`],
        [`One instruction multiplies ${tile.rows} × ${tile.depth} by ${tile.depth} × ${tile.columns}`],
        [flushed ? `Subnormal ${flushed} become zero` : "Subnormals are kept"],
      ],
    },
    helpOf(entry),
    citationOf(entry.citation),
  ];
}

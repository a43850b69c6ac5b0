import { figure } from "../../server/report/quantity";
import type { Bound, Report } from "../../server/report/report";
import { quantityChart, quantityLegend, type QuantityRow } from "../charts/quantities";
import { caption, element, prose, section } from "../dom";
import { fold } from "../fold";
import type { Host } from "../host";
import { spoken } from "../wording";

const SUBJECTS: Partial<Record<string, { title: string; measure: string }>> = {
  matrix: { title: "Element matrices", measure: "largest entry error over largest entry, worst cell" },
  action: { title: "Element actions", measure: "largest entry error over largest entry, worst cell" },
  solution: { title: "Solution", measure: "relative error, in the error's norm" },
};

export function boundsSection(
  { bounds }: Report,
  previous: Report | undefined,
  host: Host,
): HTMLElement | undefined {
  if (bounds.length === 0) return undefined;
  const subjects = [...new Set(bounds.map(({ of }) => of))].map((of) => ({
    of,
    ...(SUBJECTS[of] ?? {
      title: spoken(of).replace(/^./, (letter) => letter.toUpperCase()),
      measure: "relative error",
    }),
    rows: bounds.filter((bound) => bound.of === of).map((bound) => boundRow(bound, previous?.bounds ?? [])),
  }));
  return section(
    "bounds",
    "What rounding can do",
    caption(
      "A priori figures, known before the run. Each row rounds one role alone; “all” rounds them together.",
    ),
    quantityLegend(subjects.flatMap(({ rows }) => rows)),
    ...subjects.map(({ of, title, measure, rows }) =>
      fold(
        { id: `bounds-${of}`, title, open: !rows.every(isNegligible) },
        host,
        quantityChart(rows, measure, host),
      ),
    ),
    fold(
      { id: "formulas", title: "Formulas and sources" },
      host,
      element("dl", { class: "formulas" }, ...bounds.flatMap(derivation)),
    ),
  );
}

/** As with fp64 throughout. Such figures are folded away. */
function isNegligible({ quantity: { upper, estimate } }: QuantityRow): boolean {
  return (estimate ?? upper ?? Infinity) < 1e-10;
}

function boundRow(bound: Bound, before: Bound[]): QuantityRow {
  const { of, role, format, dominant, range } = bound;
  const previous = before.find((old) => old.of === of && old.role === role);
  const hasFigure = (bound.upper ?? bound.estimate) !== undefined;
  return {
    id: `bound-${of}-${role}`,
    name: spoken(role),
    attributes: { "data-bound": `${of} ${role}` },
    tag: format ?? (dominant && `mostly ${dominant}`),
    quantity: bound,
    previous,
    range,
    remark: hasFigure ? undefined : bound.note,
  };
}

function derivation({ of, role, formula, symbols, source, note }: Bound): HTMLElement[] {
  const meanings = symbols.map(({ symbol, meaning, value }) =>
    element("li", {}, element("code", {}, `${symbol} = ${figure(value)}`), `: ${meaning}`),
  );
  return [
    element("dt", {}, `${spoken(of)}, ${spoken(role)}`),
    element(
      "dd",
      {},
      element("code", {}, formula),
      element("ul", {}, ...meanings),
      note && element("p", {}, ...prose(note)),
      caption(source),
    ),
  ];
}

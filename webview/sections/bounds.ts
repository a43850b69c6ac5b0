import { figure, scaleOf } from "../../server/report/quantity";
import type { Bound, Report } from "../../server/report/report";
import { quantityChart, quantityLegend, type QuantityRow } from "../charts/quantities";
import { caption, element, prose, section } from "../dom";
import { fold } from "../fold";
import type { Host } from "../host";
import { spoken } from "../wording";

const SUBJECTS: Record<string, { title: string; measure: string }> = {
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
  const charts = chartsOf(bounds, previous?.bounds ?? []);
  return section(
    "bounds",
    "What rounding can do",
    caption(
      "A priori figures, known before the run. Each row rounds one role alone; “all” rounds them together.",
    ),
    quantityLegend(charts.flatMap(({ rows }) => rows)),
    ...charts.map(({ measure, rows, ...heading }) => fold(heading, host, quantityChart(rows, measure, host))),
    fold(
      { id: "formulas", title: "Formulas and sources" },
      host,
      element("dl", { class: "formulas" }, ...bounds.flatMap(derivation)),
    ),
  );
}

interface Chart {
  id: string;
  title: string;
  open: boolean;
  measure: string;
  rows: QuantityRow[];
}

/** A common subject has a row for each role. A layer's own subjects are rows of one folded chart. */
function chartsOf(bounds: Bound[], before: Bound[]): Chart[] {
  const common = Object.entries(SUBJECTS).map(([of, subject]): Chart => {
    const rows = bounds
      .filter((bound) => bound.of === of)
      .map((bound) => boundRow(bound, bound.role, before));
    const scale = of === "solution" ? scaleOf(bounds) : undefined;
    const measure =
      scale === undefined ? subject.measure : `error over the solution's expected size, ${figure(scale)}`;
    return { id: `bounds-${of}`, ...subject, measure, open: !rows.every(isNegligible), rows };
  });
  const others = bounds.filter(({ of }) => !(of in SUBJECTS));
  const ofLayers = [...new Set(others.map(({ role }) => role))].map((role): Chart => {
    const rows = others
      .filter((bound) => bound.role === role)
      .map((bound) => boundRow(bound, bound.of, before));
    return {
      id: `bounds-in-${role}`,
      title: `Within ${spoken(role)}`,
      measure: "relative size",
      open: false,
      rows,
    };
  });
  return [...common, ...ofLayers].filter(({ rows }) => rows.length > 0);
}

/** As with fp64 throughout. Such figures are folded away. */
function isNegligible({ quantity: { upper, estimate } }: QuantityRow): boolean {
  return (estimate ?? upper ?? Infinity) < 1e-10;
}

function boundRow(bound: Bound, name: string, before: Bound[]): QuantityRow {
  const { of, role, format, dominant, range } = bound;
  const previous = before.find((old) => old.of === of && old.role === role);
  const hasFigure = (bound.upper ?? bound.estimate) !== undefined;
  return {
    id: `bound-${of}-${role}`,
    name: spoken(name),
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

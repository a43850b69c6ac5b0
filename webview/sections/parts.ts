import { figure, sizeOf } from "../../server/report/quantity";
import type { ErrorReport, Report, Verdict } from "../../server/report/report";
import { largestPart, normName } from "../../server/report/summary";
import { extent } from "../charts/axis";
import { quantityChart, quantityLegend, type QuantityRow } from "../charts/quantities";
import { caption, section } from "../dom";
import type { Host } from "../host";
import { spoken } from "../wording";

export function partsSection(
  { error, verdict }: Report,
  previous: Report | undefined,
  host: Host,
): HTMLElement | undefined {
  if (!error) return undefined;
  // Errors in different norms cannot share an axis.
  const before = previous?.error?.norm === error.norm ? previous.error : undefined;
  const largest = largestPart(error)?.name;
  const rows: QuantityRow[] = [
    {
      id: "total",
      name: "total",
      attributes: { class: "row total" },
      quantity: error.total,
      previous: before?.total,
    },
    ...Object.entries(error.parts).map(([name, part]) => ({
      id: `part-${name}`,
      name: spoken(name),
      attributes: { "data-part": name },
      tag: name === largest ? "largest" : undefined,
      quantity: part,
      previous: before?.parts[name],
      range: part.range,
    })),
  ];
  const tolerance = verdict && absoluteTolerance(verdict, error);
  const scale = extent([sizeOf(error.total) ?? NaN, tolerance ?? NaN], true);
  const negligible = scale && scale[0] * 1e-6;
  return section(
    "parts",
    "Where the error comes from",
    quantityLegend(rows, tolerance === undefined ? undefined : `tolerance, ${figure(tolerance)} absolute`),
    quantityChart(rows, `absolute error, ${normName(error)}`, host, { tolerance, negligible }),
    caption(
      "The parts do not add up to the total.",
      host.send && " Click one to go to the line that causes it.",
    ),
  );
}

/** A relative tolerance is put where it stands to the total as it does in the verdict. */
function absoluteTolerance(verdict: Verdict, error: ErrorReport): number | undefined {
  const judgedNorm = (error.total[verdict.judgedOn] ?? NaN) / verdict.value;
  const norm = judgedNorm > 0 && judgedNorm < Infinity ? judgedNorm : error.solutionNorm;
  const tolerance = verdict.tolerance * (verdict.relative ? norm : 1);
  return tolerance > 0 && tolerance < Infinity ? tolerance : undefined;
}

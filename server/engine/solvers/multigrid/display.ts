// What a multigrid layer shows in the report.

import type { CycleName } from "../../../model/multigrid-options";
import type { Series, Table } from "../../../report/report";
import { FP64 } from "../../arithmetic/format";
import { surveyData } from "../../estimators/survey";
import { ENERGY_LABEL } from "../iteration/curves";
import type { LayerRun } from "../layer";
import { isUniform } from "../stack/reassembly";
import type { LevelAccount } from "./cycle";

const TITLE = "Multigrid levels";
const LEVELS =
  "From the coarsest level up. The coarser matrices are Galerkin products in fp64, then rounded.";
const SHARES: Record<CycleName, string> = {
  symmetric: "",
  line_search:
    " The errors are estimates, in the levels' own formats: each is what its level removed in the last cycle, in the energy norm. In exact arithmetic their root sum of squares is a lower bound on the error before that cycle.",
  lifting:
    " The errors are estimates: the energy norms of each level's local solutions in the last cycle. They do not add up to the bound.",
};

/** The lower bound needs a symmetric, positive definite matrix. The data prove that of one assembled in fp64. */
export function isProvenDefinite({ arithmetic, settings: { origin, monitor } }: LayerRun): boolean {
  if (!origin || !arithmetic.fitsFp64 || origin.discretization.equation.convection.length > 0) return false;
  if (origin.precision && !isUniform(origin.precision, FP64)) return false;
  // The matrix of a linearization is checked at each quadrature point as it is assembled.
  if (origin.discretization.equation.frozen) return true;
  return surveyData(origin.discretization, monitor).doubt === undefined;
}

/** It joins the history with its first point. */
export function boundCurve(
  { layer, settings }: LayerRun,
  proven: boolean,
): (step: number, bound: number) => Series {
  const series: Series = {
    name: proven ? "multigrid lower bound" : "multigrid step length",
    xLabel: "iteration",
    yLabel: ENERGY_LABEL,
    kind: proven ? "lower" : "estimate",
    x: [],
    y: [],
    range: layer.range,
  };
  return (step, bound) => {
    if (series.x.length === 0) settings.monitor.history.push(series);
    series.x.push(step);
    series.y.push(bound);
    return series;
  };
}

const errorOn = ({ gain }: LevelAccount, unit: number): number => Math.sqrt(Math.max(gain, 0)) * unit;

/** `unit` is the factor by which the last cycle's load was divided. */
export function errorByLevel({ layer }: LayerRun, accounts: LevelAccount[], unit: number): Series {
  const points = accounts
    .toReversed()
    .map((account, level) => [level, errorOn(account, unit)])
    .filter(([, error]) => error > 0 && error < Infinity);
  return {
    name: "multigrid error by level",
    xLabel: "level",
    yLabel: ENERGY_LABEL,
    kind: "estimate",
    x: points.map(([level]) => level),
    y: points.map(([, error]) => error),
    range: layer.range,
  };
}

/** Puts the table in the report, in place of the layer's last. With a `unit` it has the errors by level. */
export function showLevels(
  { layer, settings }: LayerRun,
  accounts: LevelAccount[],
  shares?: { cycle: CycleName; unit: number; bound?: Series },
): void {
  const split = shares && shares.cycle !== "symmetric" ? shares : undefined;
  const rows: Table["rows"] = accounts.toReversed().map((account, level) => {
    const { grid, format, method } = account;
    const space = grid.space ? `mesh ${grid.space.mesh}, degree ${grid.space.degree}` : "aggregates";
    const changed = grid.window?.changed.reduce((sum, flag) => sum + flag, 0);
    const row = [
      level,
      space,
      grid.unknowns,
      method ? (changed ?? grid.unknowns) : 0,
      method ?? "none",
      format,
    ];
    return split ? [...row, errorOn(account, split.unit) || 0] : row;
  });
  const bound = shares?.bound;
  const ofBound =
    bound?.kind === "lower"
      ? " The last row is a proven lower bound on the algebraic error before the last step, evaluated in fp64."
      : "";
  if (bound && ofBound) {
    rows.forEach((row) => split ?? row.push(""));
    rows.push(["all", "lower bound", "", "", "", "fp64", bound.y[bound.y.length - 1]]);
  }
  const table: Table = {
    title: TITLE,
    description: LEVELS + (split ? SHARES[split.cycle] : "") + ofBound,
    columns: [
      "level",
      "space",
      "unknowns",
      "corrected",
      "by",
      "format",
      ...(split || ofBound ? ["error"] : []),
    ],
    rows,
    range: layer.range,
  };
  const { tables } = settings.monitor;
  const place = tables.findIndex(({ title, range }) => title === TITLE && range === layer.range);
  tables[place < 0 ? tables.length : place] = table;
}

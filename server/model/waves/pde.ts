// The `pde` block of a hyperbolic system.
import type { Fix } from "../../report/diagnostic";
import type { Checker } from "../checker";
import { reportMissing } from "../equation/evolution";
import { sortLines } from "../equation/evolution/lines";
import { readStart } from "../equation/evolution/start";
import { linearForm } from "../equation/linear-form";
import { checkSides, residualOf } from "../equation/pde";
import { Probe } from "../equation/probe";
import type { Context } from "../equation/terms";
import type { Component, Evolution } from "../evolution";
import type { Algebra } from "../expression/algebra";
import { derivativesBy } from "../expression/derivative";
import { dependsOn, isConstant, type Scalar } from "../expression/scalar";
import { allVanish, readWaveEquation, type WaveEquation } from "./equation";
import { assignedUnknown, type ExteriorState, exteriorStates, readExteriorState } from "./exterior";
import type { WaveGrid, WaveSystem } from "./system";

export interface ReadSystem {
  components: Component[];
  system: WaveSystem;
  /** What each flux damps the jump of. `well_balanced` is absent if it would be the same. */
  levels: { rusanov: Scalar[]; well_balanced?: Scalar[] };
}

export function checkWavePde(
  checker: Checker,
  grid: WaveGrid | undefined,
  time: Evolution["time"] | undefined,
  otherMethod: Fix[],
): ReadSystem | undefined {
  const { reporter, evaluator } = checker;
  const statement = checker.first("pde");
  if (!statement) return undefined;
  const { domain, algebra } = evaluator;
  const residuals = new Map(
    statement.block.items.map((line) => {
      const residual = residualOf(checker, line);
      // In `p = p on left` the unknown cancels, and still owns the line.
      return [line, (residual && line.sides && assignedUnknown(checker, line)) ?? residual];
    }),
  );
  const { byUnknown, isComplete } = sortLines(checker, statement, residuals);
  if (!domain || !grid) return undefined;
  if (isComplete) reportMissing(checker, statement, byUnknown);

  const { start, end } = time ?? { start: 0, end: 1 };
  const probe = new Probe(domain, [start, end]);
  const count = statement.unknowns.length;
  const read = [...byUnknown].map(([name, { equation, initial, conditions: owned }]) => {
    const context: Context = { checker, algebra, domain, probe, unknown: name };
    const value =
      initial && reporter.attempt(initial.line.span, () => readStart(context, initial.residual, start));
    const terms =
      equation &&
      reporter.attempt(equation.line.span, () =>
        readWaveEquation(context, equation.line, equation.residual, count, otherMethod),
      );
    const lines = owned.map(({ line }) => line);
    const sides = checkSides(checker, lines, `Give each side one for \`${name}\`.`);
    const conditions = owned.map(({ line, residual }) => {
      const named = sides.get(line);
      return named && reporter.attempt(line.span, () => readExteriorState(context, line, residual, named));
    });
    if (!value || !terms || !conditions.every((each) => each !== undefined)) return undefined;
    const [range, startRange] = [equation, initial].map(({ line }) => reporter.range(line.span));
    return { name, terms, conditions, initial: { value, range: startRange }, range };
  });
  if (read.length !== count || !read.every((each) => each !== undefined)) return undefined;

  return reporter.attempt(checker.header, () => {
    const unknowns = read.map(({ name }, index) =>
      algebra.leaf({ kind: "unknown", name, axes: [], ...(index > 0 && { index }) }),
    );
    const states: ExteriorState[][] = read.map(({ conditions }) => conditions);
    const equations = read.map(({ terms }) => terms);
    const system = {
      ...systemOf(algebra, unknowns, equations),
      exterior: exteriorStates(algebra, domain, grid.periodic, unknowns, states),
    };
    const components = read.map(({ terms: { flux, source }, ...own }) => ({
      ...own,
      capacity: algebra.one,
      diffusion: [],
      transport: flux,
      remainder: source,
    }));
    const rusanov = unknowns.map((unknown, index) => (system.steady[index] ? algebra.zero : unknown));
    const balanced = rusanov.map((level, index) => withBeds(algebra, probe, system, unknowns, level, index));
    const differs = balanced.some((level, index) => level !== rusanov[index]);
    return { components, system, levels: { rusanov, ...(differs && { well_balanced: balanced }) } };
  });
}

function systemOf(
  algebra: Algebra,
  unknowns: Scalar[],
  equations: WaveEquation[],
): Omit<WaveSystem, "exterior"> {
  const fluxes = equations[0].flux.map((_, axis) => equations.map(({ flux }) => flux[axis]));
  const products = fluxes.map((_, axis) => equations.map((equation) => equation.products[axis]));
  const sources = equations.map(({ source }) => source);
  const jacobians = fluxes.map((flux, axis) => {
    const columns = unknowns.map((unknown) => derivativesBy(algebra, flux, unknown));
    return products[axis].map((row, i) => row.map((entry, j) => algebra.add(columns[j][i], entry)));
  });
  const slopes = unknowns.map((unknown) => derivativesBy(algebra, sources, unknown));
  const sourceJacobian = sources.map((_, i) => slopes.map((column) => column[i]));
  const isHomogeneous = (flux: Scalar): boolean => {
    const form = linearForm(algebra, flux, "unknown");
    return form !== undefined && isConstant(form.free, 0);
  };
  return {
    fluxes,
    ...(!allVanish(products.flat(2)) && { products }),
    ...(!allVanish(sources) && { sources }),
    ...(!allVanish(sourceJacobian.flat()) && { sourceJacobian }),
    jacobians,
    steady: equations.map((each) => allVanish([...each.flux, ...each.products.flat(), each.source])),
    linear:
      allVanish(sources) && fluxes.flat().every(isHomogeneous) && !dependsOn(products.flat(2), "unknown"),
    uniform: jacobians.flat(2).every(({ kind }) => kind === "constant"),
  };
}

/** An unknown plus c b, for each steady b whose column of B is c times the unknown's own. */
function withBeds(
  algebra: Algebra,
  probe: Probe,
  { products = [], steady }: WaveSystem,
  unknowns: Scalar[],
  level: Scalar,
  index: number,
): Scalar {
  const columnOf = (j: number): Scalar[] => products.flat().map((row) => row[j]);
  const own = columnOf(index);
  const first = own.findIndex((entry) => !isConstant(entry, 0));
  if (steady[index] || first < 0) return level;
  return unknowns.reduce((sum, bed, j) => {
    const ratio = steady[j] ? probe.constantValue(algebra.divide(columnOf(j)[first], own[first])) : undefined;
    if (!ratio) return sum;
    const times = (scalar: Scalar): Scalar => algebra.multiply(algebra.constant(ratio), scalar);
    return probe.equal(own.map(times), columnOf(j)) ? algebra.add(sum, times(bed)) : sum;
  }, level);
}

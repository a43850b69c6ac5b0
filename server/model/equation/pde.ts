import type { Equation as Line } from "../../../grammar/tree";
import type { Checker } from "../checker";
import { toSides } from "../evaluation/mesh-parts";
import type { Scalar } from "../expression/scalar";
import type { BoundaryCondition, Equation, Side, SpaceChoice } from "../problem";
import { Echo } from "../reporter";
import { requireSmoothSpace } from "../statements/space";
import { asScalar } from "../value";
import { BENDING_PAIRS, isOnSlope, orderOf, readBending, readEndCondition } from "./bending";
import { readCondition } from "./conditions";
import { hasNonlinearFlux, readNonlinearCondition, readNonlinearOperator } from "./nonlinear";
import { readOperator } from "./operator";
import { Probe } from "./probe";
import type { Context } from "./terms";

/** Checks the `pde` block of a stationary problem: one equation, and its conditions. */
export function checkPde(checker: Checker, space: SpaceChoice | undefined): Equation | undefined {
  const { reporter, evaluator } = checker;
  const statement = checker.first("pde");
  if (!statement || statement.unknowns.length > 1) return undefined;
  const lines = statement.block.items;
  const residuals = new Map(lines.map((line) => [line, residualOf(checker, line)]));
  const main = equationLine(checker, lines, statement.block.closed);
  const orderOn = (line: Line | undefined): number | undefined => {
    const residual = line && residuals.get(line);
    return residual && orderOf(residual);
  };
  // A faulty equation may have been meant to be of fourth order, with two conditions at each end.
  const bends = (orderOn(main) ?? 0) > 2;
  const mayBend = bends || (orderOn(main) === undefined && evaluator.domain?.dimension === 1);
  const onSlope = lines.filter((line) => mayBend && line.sides && isOnSlope(orderOn(line) ?? 1));
  const cure = bends ? BENDING_PAIRS : "Give each side one.";
  const sides = checkSides(
    checker,
    lines.filter((line) => !onSlope.includes(line)),
    cure,
  );
  const slopeSides = checkSides(checker, onSlope, cure);
  const { domain, algebra } = evaluator;
  if (!domain) return undefined;

  const context: Context = {
    checker,
    algebra,
    domain,
    probe: new Probe(domain),
    unknown: statement.unknowns[0].name,
  };
  const read = <Result>(line: Line, reader: (residual: Scalar) => Result): Result | undefined => {
    const residual = residuals.get(line);
    return residual && reporter.attempt(line.span, () => reader(residual));
  };
  const readAll = (
    from: Map<Line, Side[] | undefined>,
    reader: (line: Line, residual: Scalar, named: Side[]) => BoundaryCondition,
  ): BoundaryCondition[] | undefined => {
    const conditions = [...from].map(([line, named]) =>
      read(line, (residual) => named && reader(line, residual, named)),
    );
    return conditions.every((condition) => condition !== undefined) ? conditions : undefined;
  };
  const { unknown } = context;
  if (main && bends) {
    const bent = read(main, (residual) => readBending(context, main, residual));
    if (!bent) return undefined;
    requireSmoothSpace(checker, main.span);
    const [conditions, ofSlope] = [sides, slopeSides].map((from) =>
      readAll(from, (line, residual, named) => readEndCondition(context, line, residual, named, bent)),
    );
    if (!conditions || !ofSlope) return undefined;
    const { stiffness, ...operator } = bent;
    const bending = { stiffness, conditions: ofSlope };
    return { ...operator, bending, unknown, conditions, range: reporter.range(main.span) };
  }
  const stated = main && residuals.get(main);
  if (stated && (space?.name === "crouzeix_raviart" || hasNonlinearFlux(context, stated))) {
    const nonlinear = read(main, (residual) => readNonlinearOperator(context, main, residual));
    const conditions = readAll(sides, (line, residual, named) =>
      readNonlinearCondition(context, line, residual, named, nonlinear),
    );
    if (!nonlinear || !conditions) return undefined;
    return { ...nonlinear.operator, unknown, conditions, range: reporter.range(main.span) };
  }
  const operator = main && read(main, (residual) => readOperator(context, main, residual));
  const conditions = readAll(sides, (line, residual, named) =>
    readCondition(context, line, residual, named, operator),
  );
  if (!operator || !conditions) return undefined;
  return { ...operator, unknown, conditions, range: reporter.range(main.span) };
}

/** The left side less the right. */
export function residualOf(checker: Checker, line: Line): Scalar | undefined {
  const [left, right] = [line.left, line.right].map((side) =>
    asScalar(checker.value(side, { kind: "field" }, "A side of an equation")),
  );
  if (!left || !right || checker.reporter.isBroken(line.span)) return undefined;
  return checker.reporter.attempt(line.span, () => checker.evaluator.algebra.subtract(left, right));
}

/** The one line without `on`. Among several, the one that has a divergence is taken to be it. */
function equationLine({ reporter, header }: Checker, lines: Line[], closed: boolean): Line | undefined {
  const bare = lines.filter((line) => !line.sides);
  if (bare.length === 0 && closed && !lines.some(({ span }) => reporter.isBroken(span))) {
    reporter.error(
      "missing",
      header,
      "This `pde` has no equation: add a line without `on`, such as `-lap(u) = 1`.",
    );
  }
  const sound = bare.filter(({ span }) => !reporter.isBroken(span));
  if (sound.length < bare.length) return undefined;
  const main = bare.find(({ span }) => /\b(div|lap)\b/.test(reporter.slice(span))) ?? bare.at(0);
  for (const { span } of bare.filter((line) => line !== main)) {
    const fix = reporter.replacement(
      { start: span.end, end: span.end },
      " on boundary",
      "Apply it on the boundary",
    );
    reporter.error(
      "duplicate",
      span,
      "A `pde` has one equation. If this is a condition, end it with `on` and a side.",
      [fix],
    );
  }
  return main;
}

/** The sides of each condition; absent if one is faulty, or an earlier condition has it. */
export function checkSides(checker: Checker, lines: Line[], cure: string): Map<Line, Side[] | undefined> {
  const { reporter, evaluator } = checker;
  const owners = new Map<unknown, Line>();
  const keysOf = (side: Side): unknown[] =>
    side.kind === "groups" ? side.groups : [side.kind === "where" ? side.condition : side.kind];
  const checked = new Map<Line, Side[] | undefined>();
  for (const line of lines) {
    const named = line.sides?.map((node) =>
      reporter.attempt(node.span, () => {
        const value = checker.value(node, { kind: "side" });
        if (!value) throw new Echo();
        const sides = toSides(reporter, evaluator.needDomain(), value, node);
        const keys = sides.flatMap(keysOf);
        const earlier = keys.map((key) => owners.get(key)).find((owner) => owner && owner !== line);
        for (const key of earlier ? [] : keys) owners.set(key, line);
        if (!earlier) return sides;
        const message = `${reporter.quote(node.span)} already has a condition, on line ${reporter.lineOf(earlier.span.start) + 1}. ${cure}`;
        return reporter.error("sides-overlap", node.span, message);
      }),
    );
    if (named) checked.set(line, named.every((sides) => sides !== undefined) ? named.flat() : undefined);
  }
  return checked;
}

import type { Span } from "../../../grammar/positions";
import { fillSlot } from "../../report/diagnostic";
import { MOST_STAGES } from "../catalogue/layers/runge-kutta";
import { numbersIn } from "../evaluation/types";
import type { Layer } from "../problem";
import type { Reporter } from "../reporter";
import { argumentChoice, reportNoEffect } from "../statements/choices";
import type { StackLine } from "../statements/layer-order";
import { asNumber, type Item, type ValueOf } from "../value";
import { correctionsOf, type Form, formOf, isTwoTableau, schemeName, tableauOf } from "./method";
import { classicalOrder, roundingOrder } from "./order";
import { largestDiagonal, padded, type Tableau } from "./tableau";

/** A condition that is missed by less than this fraction of the least value of its order was meant to hold. */
const NEAR_MISS = 1e-3;

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** The schemes that have the forms `delta` and `direct`. */
const DELTA_SCHEMES = ["rk4", "crank_nicolson"];

/** Stands in for a faulty tableau, so that the rest of the file can be checked. */
const PLACEHOLDER = padded({ low: [[1]], weights: [1] });

/** Checks that the arguments of `runge_kutta` suit each other, and gives the layer its form and any written tableau. */
export function checkRungeKutta(reporter: Reporter, { item, place }: StackLine, plain: Layer): Layer {
  const scheme = item.args.get("scheme") as Item;
  const isWritten = scheme.entry.name === "tableau";
  const tableau = isWritten ? writtenTableau(reporter, scheme, place.blame) : undefined;
  const form = argumentChoice(reporter, item, place, "form", defaultForm(plain));
  const layer: Layer = {
    ...plain,
    options: { form, ...plain.options },
    ...(isWritten && { tableau: tableau ?? PLACEHOLDER }),
  };
  if (!isTwoTableau(layer) && !DELTA_SCHEMES.includes(schemeName(layer))) {
    const { range, slot } = layer.options.form;
    const message = `Only \`rk4\` and \`crank_nicolson\` have the form \`${formOf(layer)}\`. Use \`increment\` or \`stage\`.`;
    const fixes = ["increment", "stage"].map((form) => fillSlot(`Set form to ${form}`, slot, form));
    reporter.error("wrong-value", reporter.span(range), message, fixes);
  } else if (correctionsOf(layer) > 0) {
    if (largestDiagonal(tableauOf(layer)) === 0)
      reportNoEffect(reporter, item, "corrections", "this scheme has no implicit stage");
    else if (!isTwoTableau(layer))
      reportNoEffect(reporter, item, "corrections", `the form \`${formOf(layer)}\` has none`);
  }
  return layer;
}

function defaultForm(layer: Layer): Form {
  const name = schemeName(layer);
  return name === "rk4" || (name === "crank_nicolson" && correctionsOf(layer) === 0) ? "delta" : "increment";
}

function writtenTableau(reporter: Reporter, item: Item, line: Span): Tableau | undefined {
  const spanOf = (name: string): Span => {
    const span = item.written.get(name)?.span;
    return span && reporter.isInFile(span) ? span : line;
  };
  const weights = numbersIn(item.args.get("weights"));
  const [high, low] = ["high", "low"].map((name) =>
    (item.args.get(name) as ValueOf<"list"> | undefined)?.items.map(numbersIn),
  );
  const faults = Object.entries(
    weights.length < 1 || weights.length > MOST_STAGES
      ? { weights: `has ${weights.length} entries. Give one for each stage, from 1 to ${MOST_STAGES}.` }
      : { high: high && shapeFault(high, weights.length, 0), low: low && shapeFault(low, weights.length, 1) },
  ).filter(([, fault]) => fault !== undefined);
  for (const [name, fault] of faults) reporter.error("tableau-shape", spanOf(name), `\`${name}\` ${fault}`);
  if (faults.length > 0) return undefined;

  const tableau = padded({ high, low, weights });
  const { order, miss } = classicalOrder(tableau);
  if (order === 0) {
    const sum = weights.reduce((a, b) => a + b);
    const message = `The weights add up to ${sum}, so the scheme has order p = 0 and does not converge. Make them add up to 1, with fractions such as \`1/3\` for exact values.`;
    return reporter.error("tableau-order", spanOf("weights"), message);
  }
  const intended = asNumber(item.args.get("order"));
  const isNear = miss > 0 && miss * factorial(order + 1) < NEAR_MISS;
  if (intended === undefined ? isNear : order < intended) {
    const m = roundingOrder(tableau).order;
    const rounding = Number.isFinite(m) ? `, and m = ${m} in the rounding error O(eps dt^m)` : "";
    const cure = isNear
      ? "Give the coefficients to 15 digits or as formulas"
      : "Correct the coefficients, or lower `order`";
    const message = `This tableau misses a condition of order ${order + 1} by ${miss.toExponential(1)}, so it has order p = ${order}${rounding}. ${cure}.`;
    reporter.add("warning", "tableau-order", spanOf(intended === undefined ? "weights" : "order"), message);
  }
  return tableau;
}

/** Row i may have entries in its first i + `diagonals` columns. */
function shapeFault(rows: number[][], stages: number, diagonals: 0 | 1): string | undefined {
  if (rows.length !== stages)
    return `needs one row for each of the weights, which is ${stages}, and has ${rows.length}. Write \`[0]\` for a row of zeros.`;
  for (const [i, row] of rows.entries()) {
    if (row.length > stages)
      return `has ${row.length} entries in row ${i + 1}, which is more than there are weights. Shorten the row.`;
    const j = row.findIndex((entry, column) => entry !== 0 && column >= i + diagonals);
    if (j === i)
      return `has a diagonal entry in row ${i + 1}, but the layer below solves all implicit stages. Move the entry to \`low\`.`;
    if (j > i)
      return `has an entry above the diagonal, in row ${i + 1} and column ${j + 1}. A stage may use only itself and earlier stages: make the entry 0.`;
  }
  return undefined;
}

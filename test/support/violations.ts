import type { Quantity, Report } from "../../server/report/report";

/** `actual` is itself a quadrature, which stops at this relative change. */
const MEASUREMENT = 1e-6;

/** Every figure that a report holds, by name. */
function quantitiesOf({ error, bounds, outputErrors = {}, meshes = [] }: Report): [string, Quantity][] {
  return [
    ...Object.entries<Quantity>(error ? { total: error.total, ...error.parts } : {}),
    ...Object.entries(outputErrors),
    ...bounds.map((bound): [string, Quantity] => [`a priori, ${bound.of}, ${bound.role}`, bound]),
    ...meshes.map((mesh): [string, Quantity] => [`mesh ${mesh.step}`, mesh.error]),
  ];
}

/** The figures of a report that break `lower <= actual <= upper`, or are not numbers. */
export function violations(report: Report): string[] {
  return quantitiesOf(report).flatMap(([name, { lower, actual, upper }]) => {
    const known = [lower, actual, upper].filter((value) => value !== undefined);
    const ordered = known.every((value, k) => value * (1 + MEASUREMENT) >= (k > 0 ? known[k - 1] : 0));
    return ordered ? [] : [`${name}: lower ${lower}, actual ${actual}, upper ${upper}`];
  });
}

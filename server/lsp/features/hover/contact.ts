// How the lines of a contact problem were understood, and what a run can prove of it.
import type { Equation as Line } from "../../../../grammar/tree";
import type { CheckedFile, Domain } from "../../../model/checked-file";
import type { Contact, Membrane } from "../../../model/contact/contact";
import { constant, type Scalar } from "../../../model/expression/scalar";
import { code, type Inline, type Page, strong } from "../markup";
import { startsOn } from "../syntax";
import { OTHERWISE } from "./guarantees";
import { spellScalar } from "./scalars";

/** The membrane that a boundary condition speaks of. */
export const membraneOn = (file: CheckedFile, line: Line, { membranes }: Contact): Membrane | undefined =>
  membranes.find(({ conditions }) => conditions.some(({ range }) => startsOn(file, line.span, range)));

/** As it follows another term. */
function signed(factor: number, name: string): string {
  const size = Number(Math.abs(factor).toPrecision(6));
  return ` ${factor < 0 ? "-" : "+"} ${size === 1 ? "" : `${size} * `}${name}`;
}

const leading = (sum: string): string => sum.replace(/^ \+ /, "").replace(/^ - /, "-");

export function describeContact({ membranes, multiplier, obstacle }: Contact, domain: Domain): Page {
  const isPair = membranes.length > 1;
  const numbered = (symbol: string, k: number): string => (isPair ? `${symbol}${k + 1}` : symbol);
  const bending = membranes.map(({ unknown }, k) => `-${numbered("b", k)} * lap(${unknown})`);
  const gap = `${leading(membranes.map(({ coupling, unknown }) => signed(coupling, unknown)).join(""))} - g`;
  const [{ coupling: side }] = membranes;
  const lines = multiplier
    ? [
        ...membranes.map(
          ({ coupling }, k) =>
            `${bending[k]}${signed(-coupling * multiplier.sign, multiplier.unknown)} = ${numbered("f", k)}`,
        ),
        `min(${gap}, ${leading(signed(multiplier.sign, multiplier.unknown))}) = 0`,
      ]
    : [`min(${gap}, ${side > 0 ? `${bending[0]} - f` : `${bending[0].slice(1)} + f`}) = 0`];
  const data: [string, Scalar][] = [
    ...membranes.flatMap(({ tension, source }, k): [string, Scalar][] => [
      [numbered("b", k), constant(tension)],
      [numbered("f", k), source],
    ]),
    ["g", obstacle],
  ];
  const title = isPair ? "Contact of two membranes" : `Membrane ${side > 0 ? "over" : "under"} an obstacle`;
  return [
    [strong(title), " ", ...lines.flatMap((line) => [code(line), ", "]), "with"],
    { list: data.map(([name, value]) => [code(`${name} = ${spellScalar(value, domain)}`)]) },
  ];
}

export const CONTACT_GUARANTEE: Inline[] = [
  "A run gives ",
  strong("a guaranteed upper bound"),
  " on the error in the energy norm, wherever its loops stop and rounding included, and one on the error of the force. There is no lower bound.",
  OTHERWISE,
];
